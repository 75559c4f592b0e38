"""The database's own refusal, met with raw SQL."""

import pytest
from django.core.management import call_command
from django.db import IntegrityError, connection, transaction

from core.db.guards import guarded_tables, guards_lifted, install_guards, lift_guards_for
from core.models import HistoryEntry, ParameterValue


def is_refused(sql):
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            connection.check_constraints()  # PostgreSQL truncates nothing while checks are pending.
            cursor.execute(sql)
            transaction.set_rollback(True)
    except IntegrityError as error:
        return "append-only" in str(error)
    return False


def test_no_append_only_row_can_be_changed_or_deleted(world):
    world.registration()
    with connection.cursor() as cursor:
        filled = {
            one for one in guarded_tables() if cursor.execute(f"SELECT 1 FROM {one} LIMIT 1").fetchone()
        }
    assert {"core_historyentry", "core_parametervalue", "registrations_enrolment"} <= filled
    for table in filled:
        assert is_refused(f"UPDATE {table} SET id = id"), table
        assert is_refused(f"DELETE FROM {table}"), table
    assert not is_refused("DELETE FROM core_notice")


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has no TRUNCATE")
def test_no_append_only_table_can_be_truncated(db):
    assert {"settlements_ledgerentry", "settlements_posting", "settlements_billedentry"} <= guarded_tables()
    assert [table for table in guarded_tables() if not is_refused(f"TRUNCATE {table} CASCADE")] == []


def test_the_guards_come_back_after_a_flush_a_migration_and_a_failed_restore(committed_world):
    deleting = f"DELETE FROM {ParameterValue._meta.db_table}"
    committed_world.registration()
    call_command("flush", interactive=False, verbosity=0)
    assert (HistoryEntry.objects.count(), is_refused(deleting)) == (0, True)

    lift_guards_for(plan=[])
    assert is_refused(deleting)
    lift_guards_for(plan=["a migration"])
    assert not is_refused(deleting)
    install_guards()
    install_guards()
    with pytest.raises(OSError, match="full"), guards_lifted():
        assert not is_refused(deleting)
        raise OSError("The disk is full.")
    assert is_refused(deleting)
