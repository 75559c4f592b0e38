"""The first start's shortcut. tests/system/test_migrating.py holds it equal to migrating."""

from django.db import connection

from core.db.schema import create_tables_at_once
from tests.databases import DATABASE_URL, connected_to, postgresql_database, sqlite_database


def test_no_migration_makes_a_first_start_replay_them_all(django_db_setup, django_db_blocker):
    empty = postgresql_database if DATABASE_URL else sqlite_database
    with empty() as name, django_db_blocker.unblock(), connected_to(name):
        create_tables_at_once()
        assert "settlements_settlement" in connection.introspection.table_names()
