"""What the database alone takes to hand over the readings and to take in the results, on one connection.

Nothing is decoded, calculated or encoded. The results go into empty twins of their tables, which have the
same indexes and checks, but no foreign keys.
"""

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from datetime import date
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter

from django.db import connection, transaction
from django.db.models import Model

from metering.models import ReadingDay

BLOCK = 1 << 17


def read_seconds(only_day: date | None = None) -> float:
    """The world holds no readings but those that a baseline reads. A run with none reads `only_day`."""
    select = f"SELECT series_id, day, packed FROM {ReadingDay._meta.db_table}"
    select += f" WHERE day = '{only_day}'" if only_day else ""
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


def write_seconds(results: Mapping[type[Model], str]) -> float:
    """`results` has the SQL condition on the run's rows, for a table in which the world has others too."""
    write = _copy if connection.vendor == "postgresql" else _insert
    return sum(write(model, _select(model, condition)) for model, condition in results.items())


def _select(model: type[Model], condition: str) -> str:
    """Select the run's rows in their stored order."""
    where = f"WHERE {condition}" if condition else ""
    physical = "ctid" if connection.vendor == "postgresql" else "rowid"
    return f"SELECT * FROM {model._meta.db_table} {where} ORDER BY {physical}"


def _copy(model: type[Model], select: str) -> float:
    with connection.cursor() as cursor, TemporaryFile() as file:
        with cursor.copy(f"COPY ({select}) TO STDOUT (FORMAT binary)") as copy:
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


def _insert(model: type[Model], select: str) -> float:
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
        found = source.execute(select)
        marks, values = ", ".join("?" * len(found.description)), found.fetchall()
        started = perf_counter()
        with twin:
            twin.executemany(f"INSERT INTO {table} VALUES ({marks})", values)
        return perf_counter() - started
