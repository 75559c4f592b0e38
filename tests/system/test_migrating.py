"""A first start makes its tables from the models, and must end where the migrations do."""

import sqlite3
from contextlib import closing

from tests.servers import Installation


def describe(site):
    with closing(sqlite3.connect(site.folder / "data/negawatt.sqlite3")) as database:

        def rows(sql, *values):
            return sorted(database.execute(sql, values), key=str)

        tables = {
            table: (
                rows('SELECT name, type, "notnull", pk FROM pragma_table_info(?)', table),
                rows('SELECT "from", "table", "to" FROM pragma_foreign_key_list(?)', table),
                sorted(
                    (unique, partial, rows("SELECT seqno, name FROM pragma_index_info(?)", index))
                    for index, unique, partial in rows(
                        'SELECT name, "unique", partial FROM pragma_index_list(?)', table
                    )
                ),
                sql.count("CHECK"),
                rows(f'SELECT count(*) FROM "{table}"'),
            )
            for table, sql in rows(
                "SELECT name, sql FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
            )
        }
        return tables, rows("SELECT app, name FROM django_migrations")


def test_a_first_start_gives_the_tables_and_rows_that_migrating_gives(tmp_path_factory):
    migrated, started = (Installation(tmp_path_factory.mktemp(name)) for name in ("migrated", "started"))
    creating = ["createsuperuser", "--no-input", "--username", "pjm", "--email", "pjm@example.com"]
    results = [migrated.run("migrate"), migrated.run(*creating), started.run(*creating)]
    assert [result.returncode for result in results] == [0, 0, 0]
    assert describe(started) == describe(migrated)
