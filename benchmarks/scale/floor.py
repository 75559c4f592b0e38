"""What the database alone takes to hand over the readings and to take in the results, on one connection.

Nothing is decoded, calculated or encoded. The results go into empty twins of their tables, which have the
same indexes and checks, but no foreign keys.
"""

import sqlite3
from collections.abc import Iterable
from contextlib import closing
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter

from django.db import connection, transaction
from django.db.models import Model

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


def write_seconds(results: Iterable[type[Model]]) -> float:
    return sum(map(_copy if connection.vendor == "postgresql" else _insert, results))


def _select(model: type[Model]) -> str:
    """Select the run's rows in their stored order. The world also has other cases' history and work items."""
    where = "WHERE subject_kind = 'settlement'" if hasattr(model, "subject_kind") else ""
    physical = "ctid" if connection.vendor == "postgresql" else "rowid"
    return f"SELECT * FROM {model._meta.db_table} {where} ORDER BY {physical}"


def _copy(model: type[Model]) -> float:
    with connection.cursor() as cursor, TemporaryFile() as file:
        with cursor.copy(f"COPY ({_select(model)}) TO STDOUT (FORMAT binary)") as copy:
            file.writelines(copy)
        file.seek(0)
        cursor.execute(f"CREATE TABLE twin (LIKE {model._meta.db_table} INCLUDING ALL)")
        started = perf_counter()
        with transaction.atomic(), cursor.copy("COPY twin FROM STDIN (FORMAT binary)") as copy:
            while block := file.read(BLOCK):
                copy.write(block)
        seconds = perf_counter() - started
        cursor.execute("DROP TABLE twin")
    return seconds


def _insert(model: type[Model]) -> float:
    """SQLite has no COPY."""
    table = model._meta.db_table
    with (
        closing(sqlite3.connect(connection.settings_dict["NAME"])) as source,
        TemporaryDirectory() as folder,
        closing(sqlite3.connect(f"{folder}/twin.sqlite3")) as twin,
    ):
        twin.execute("PRAGMA journal_mode=WAL")
        schema = "SELECT sql FROM sqlite_master WHERE tbl_name = ? AND type != 'trigger' AND sql IS NOT NULL"
        for (statement,) in source.execute(f"{schema} ORDER BY type DESC", [table]):
            twin.execute(statement)
        found = source.execute(_select(model))
        marks, values = ", ".join("?" * len(found.description)), found.fetchall()
        started = perf_counter()
        with twin:
            twin.executemany(f"INSERT INTO {table} VALUES ({marks})", values)
        return perf_counter() - started
