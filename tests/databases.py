"""The tests' databases. Each worker has an empty one and, once a test asks for it, one with the demo."""

import os
from contextlib import contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest
from django.conf import settings
from django.db import connection

from core.db.schema import migrate

DATABASE_URL = os.environ.get("DATABASE_URL", "")
on_postgresql_only = pytest.mark.skipif(
    not DATABASE_URL, reason="it runs when DATABASE_URL names a PostgreSQL server"
)


def database_url(name):
    return f"postgres://{urlsplit(DATABASE_URL).netloc}/{name}"


@contextmanager
def postgresql_database():
    """Give the name of a new database, and drop it afterwards."""
    name = f"test_negawatt_{uuid4().hex}"
    with psycopg.connect(DATABASE_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield name
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def sqlite_database():
    """Give a file's path. It is on disk, so that threads lock each other out as they do in use."""
    yield str(settings.DATA_FOLDER / f"test-{uuid4().hex}.sqlite3")


@contextmanager
def connected_to(name):
    """Point every thread's connection at another database."""
    connection.close()
    before, connection.settings_dict["NAME"] = connection.settings_dict["NAME"], name
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = before


@contextmanager
def new_database(blocker):
    """Make it as a first start does, which tests/system/test_migrating.py holds equal to migrating."""
    with (postgresql_database if DATABASE_URL else sqlite_database)() as name:
        with blocker.unblock(), connected_to(name):
            migrate()
        yield name
