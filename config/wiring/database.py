"""Say what is done to the database around a migration, and to each new connection."""

from typing import Any

from django.apps import apps
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate, pre_migrate

from config.reference_data import install_reference_data
from core.db.guards import install_guards, lift_guards_for
from core.db.search import install_search_indexes


def connect() -> None:
    # Django sends these for every app that has models, so naming one app makes each receiver run once.
    core = apps.get_app_config("core")
    pre_migrate.connect(lift_guards_for, sender=core)
    post_migrate.connect(install_reference_data, sender=core)
    post_migrate.connect(install_guards, sender=core)
    post_migrate.connect(install_search_indexes, sender=core)

    connection_created.connect(turn_jit_off)


def turn_jit_off(connection: Any, **signal: Any) -> None:
    """Keep PostgreSQL from compiling a query to machine code, which takes longer than ours take to run."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")
