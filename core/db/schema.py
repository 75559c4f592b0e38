"""Bring the database's tables up to date."""

from django.apps import apps
from django.core.management import call_command
from django.db import connection, migrations
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


def pending_migrations() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def migrate() -> None:
    if not connection.introspection.table_names():
        create_tables_at_once()
    call_command("migrate", verbosity=0, interactive=False)


def create_tables_at_once() -> None:
    """Create an empty database's tables from the models, which is seconds faster than migrating."""
    steps = MigrationLoader(None).graph.nodes
    if any(
        isinstance(operation, migrations.RunSQL) for step in steps.values() for operation in step.operations
    ):
        return  # Raw SQL can make what no model describes.
    recorder = MigrationRecorder(connection)
    with connection.schema_editor() as editor:
        editor.create_model(recorder.migration_qs.model)
        for model in apps.get_models():
            if model._meta.can_migrate(connection):
                editor.create_model(model)
        recorder.migration_qs.bulk_create(recorder.Migration(app=app, name=name) for app, name in steps)
