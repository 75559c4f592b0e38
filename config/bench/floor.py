"""What the database alone takes to hand over the readings and to take in the results, on one connection.

Nothing is decoded, calculated or encoded. The results go into empty twins of their tables, which have the
same indexes and checks, but no foreign keys.
"""

import sqlite3
from contextlib import closing
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter
from typing import Any

from django.db import connection, transaction
from django.db.models import QuerySet

from metering.models import ReadingDay

BLOCK = 1 << 17


def read_seconds() -> float:
    """The world holds no readings but those that the event reads."""
    select = f"SELECT series_id, day, packed FROM {ReadingDay._meta.db_table}"
    started = perf_counter()
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY ({select}) TO STDOUT (FORMAT binary)") as copy:
                for _ in copy:
                    pass
        else:
            # As text, or the driver would make dates of the days.
            cursor.execute(select.replace(" day,", " CAST(day AS text),"))
            while cursor.fetchmany(10_000):
                pass
    return perf_counter() - started


def write_seconds(results: list[QuerySet[Any]]) -> float:
    return sum(map(_copy if connection.vendor == "postgresql" else _insert, results))


def _select(rows: QuerySet[Any]) -> tuple[str, Any]:
    ids, parameters = rows.order_by().values("pk").query.sql_with_params()
    physical = "ctid" if connection.vendor == "postgresql" else "rowid"
    return f"SELECT * FROM {rows.model._meta.db_table} WHERE id IN ({ids}) ORDER BY {physical}", parameters


def _copy(rows: QuerySet[Any]) -> float:
    select, parameters = _select(rows)
    with connection.cursor() as cursor, TemporaryFile() as file:
        with cursor.copy(f"COPY ({select}) TO STDOUT (FORMAT binary)", parameters) as copy:
            file.writelines(copy)
        file.seek(0)
        cursor.execute(f"CREATE TABLE twin (LIKE {rows.model._meta.db_table} INCLUDING ALL)")
        started = perf_counter()
        with transaction.atomic(), cursor.copy("COPY twin FROM STDIN (FORMAT binary)") as copy:
            while block := file.read(BLOCK):
                copy.write(block)
        seconds = perf_counter() - started
        cursor.execute("DROP TABLE twin")
    return seconds


def _insert(rows: QuerySet[Any]) -> float:
    """SQLite has no COPY."""
    table, (select, parameters) = rows.model._meta.db_table, _select(rows)
    with (
        closing(sqlite3.connect(connection.settings_dict["NAME"])) as source,
        TemporaryDirectory() as folder,
        closing(sqlite3.connect(f"{folder}/twin.sqlite3")) as twin,
    ):
        twin.execute("PRAGMA journal_mode=WAL")
        schema = "SELECT sql FROM sqlite_master WHERE tbl_name = ? AND type != 'trigger' AND sql IS NOT NULL"
        for (statement,) in source.execute(f"{schema} ORDER BY type DESC", [table]):
            twin.execute(statement)
        found = source.execute(select.replace("%s", "?"), parameters)
        marks, values = ", ".join("?" * len(found.description)), found.fetchall()
        started = perf_counter()
        with twin:
            twin.executemany(f"INSERT INTO {table} VALUES ({marks})", values)
        return perf_counter() - started
