"""Install triggers by which the database itself refuses to change or delete an `AppendOnly` row.

They are found from the models after each migration run, so a new model needs nothing. None fires on INSERT.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.apps import apps
from django.db import connection, transaction

from core.models import AppendOnly

PREFIX = "append_only_"
MESSAGE = "is append-only: its rows are never changed or deleted"
FUNCTION = f"""
CREATE OR REPLACE FUNCTION {PREFIX}refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE integrity_constraint_violation USING MESSAGE = TG_TABLE_NAME || ' {MESSAGE}';
END $$
"""


def guarded_tables() -> set[str]:
    return {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)}


def install_guards(**signal: Any) -> None:
    """Create only the missing triggers, so that a start with nothing to do locks no table."""
    installed = _installed()
    missing = [
        statement
        for table in sorted(guarded_tables() & set(connection.introspection.table_names()))
        for name, statement in _triggers(table).items()
        if (table, name) not in installed
    ]
    if missing:
        _run([FUNCTION, *missing] if connection.vendor == "postgresql" else missing)


def lift_guards_for(plan: list[Any] | None = None, **signal: Any) -> None:
    """Drop the triggers before migrations run, since one may fill a new column in old rows."""
    if plan:
        _drop()


@contextmanager
def guards_lifted() -> Iterator[None]:
    """Drop the triggers to empty or restore a database, in one transaction so that nobody else sees it."""
    with transaction.atomic():
        _drop()
        yield
        install_guards()


def _triggers(table: str) -> dict[str, str]:
    quoted = connection.ops.quote_name(table)
    if connection.vendor == "postgresql":
        # By row, since deleting an unused parent sends a DELETE that matches nothing.
        kinds = {"rows": ("UPDATE OR DELETE", "ROW"), "table": ("TRUNCATE", "STATEMENT")}
        return {
            f"{PREFIX}{kind}": f"CREATE OR REPLACE TRIGGER {PREFIX}{kind} BEFORE {events} ON {quoted} "
            f"FOR EACH {level} EXECUTE FUNCTION {PREFIX}refuse()"
            for kind, (events, level) in kinds.items()
        }
    return {
        f"{PREFIX}{event}_{table}": f"CREATE TRIGGER IF NOT EXISTS {PREFIX}{event}_{table} BEFORE {event} "
        f"ON {quoted} BEGIN SELECT RAISE(ABORT, '{table} {MESSAGE}'); END"
        for event in ("update", "delete")
    }


def _installed() -> set[tuple[str, str]]:
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT relname, tgname FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid "
            "WHERE NOT tgisinternal AND pg_table_is_visible(tgrelid)"
            if connection.vendor == "postgresql"
            else "SELECT tbl_name, name FROM sqlite_master WHERE type = 'trigger'"
        )
        return {(table, name) for table, name in cursor.fetchall() if name.startswith(PREFIX)}


def _drop() -> None:
    quote, names_table = connection.ops.quote_name, connection.vendor == "postgresql"
    _run(
        [
            f"DROP TRIGGER {quote(name)}{f' ON {quote(table)}' if names_table else ''}"
            for table, name in sorted(_installed())
        ]
    )


def _run(statements: list[str]) -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)
