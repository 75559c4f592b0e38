"""Restore a backup into an unused database: all of it or nothing."""

import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import orjson
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, models, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from core.db.bulk import insert_values
from core.db.schema import create_tables_at_once, migrate
from core.files.storage import reaching_storage
from core.models import Organisation, User
from core.ops.backups import archive
from core.refusals import Conflict, Invalid

DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, KeyError, ValueError, TypeError),
    *(FieldDoesNotExist, ValidationError, IntegrityError, DataError),
)


def restore(path: Path) -> archive.Tally:
    """Make the tables as the backup's release had them, fill them, and then migrate to this release."""
    try:
        with ZipFile(path) as zipped:
            manifest = _manifest(zipped)
            _require_unused_database()
            # SQLite changes its schema only with foreign keys off, and ignores that inside a transaction.
            with connection.constraint_checks_disabled(), transaction.atomic():
                tally = _load(zipped, manifest)
    except OSError as error:
        where = f" ({error.filename})" if error.filename and Path(error.filename) != path else ""
        raise Invalid(f"Nothing was restored from {path}: {error.strerror or error}{where}.") from error
    except DAMAGE as error:
        cause = " ".join(str(error).split())[:200]
        raise Invalid(f"Nothing was restored: {path} is damaged, or is no backup ({cause}).") from error
    migrate()
    return tally


def _manifest(zipped: ZipFile) -> dict[str, Any]:
    manifest: dict[str, Any] = json.loads(zipped.read(archive.MANIFEST))
    known = MigrationLoader(None).graph.nodes
    if manifest["format"] > archive.FORMAT or any(
        tuple(migration) not in known for migration in manifest["migrations"]
    ):
        raise Invalid("A later release of Negawatt made this backup. Upgrade, and restore it then.")
    return manifest


def _require_unused_database() -> None:
    if User._meta.db_table in connection.introspection.table_names() and (
        User.objects.exists() or Organisation.objects.count() > 1
    ):
        raise Conflict(
            "This database is in use, and a restore never overwrites data. "
            "Set NEGAWATT_DATA or DATABASE_URL to a new one."
        )


def _load(zipped: ZipFile, manifest: dict[str, Any]) -> archive.Tally:
    _drop_our_tables()
    newest = [tuple(migration) for migration in manifest["migrations"]]
    if set(newest) == set(MigrationLoader(None).graph.leaf_nodes()):
        create_tables_at_once()
    state = MigrationExecutor(connection).migrate(newest)
    tally, tables = archive.Tally(), archive.tables_of(state.apps)
    if unknown := set(manifest["tables"]) - {model._meta.db_table for model in tables}:
        raise ValueError(f"no migration makes {', '.join(sorted(unknown))}")
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")  # Migrations leave some immediate.
    for model in tables:
        described = manifest["tables"][model._meta.db_table]
        insert_values(model, described["columns"], _rows(zipped, model, described["columns"]))
        if (count := model._base_manager.count()) != described["rows"]:
            raise ValueError(f"{model._meta.db_table} has {count:,} of {described['rows']:,} rows")
        tally.rows += count
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), tables):
            cursor.execute(statement)
    tally.missing_files = manifest["missing_files"]
    for name in archive.stored_file_names(tables):
        if name not in tally.missing_files:
            _store(zipped, name)
            tally.files += 1
    return tally


def _drop_our_tables() -> None:
    """Drop the tables. They hold only a first start's rows, whose ids differ from the backup's."""
    ours = {*connection.introspection.django_table_names(), "django_migrations"}
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.schema_editor() as editor:
        for table in ours.intersection(connection.introspection.table_names()):
            editor.execute(f"DROP TABLE {editor.quote_name(table)}{cascade}")


def _rows(zipped: ZipFile, model: archive.Table, columns: list[str]) -> Iterator[list[Any]]:
    fields: list[Any] = [model._meta.get_field(column) for column in columns]
    with zipped.open(archive.table_entry(model)) as entry:
        for line in entry:
            yield [_value(field, saved) for field, saved in zip(fields, json.loads(line), strict=True)]


def _value(field: Any, saved: Any) -> Any:
    if isinstance(field, models.JSONField) and saved is not None:
        # SQLite compares JSON as text, so it is stored as Django spells it.
        return orjson.Fragment(json.dumps(saved))
    return field.to_python(saved) if isinstance(saved, str) else saved


def _store(zipped: ZipFile, name: str) -> None:
    """Put a file in the storage. One that is there is kept, unless an earlier restore cut it short."""
    entry = zipped.getinfo(archive.upload_entry(name))
    with reaching_storage():
        if default_storage.exists(name):
            if default_storage.size(name) == entry.file_size:
                return
            default_storage.delete(name)
    # Saving reads the backup too, and a folder's faults have a clearer message of their own.
    with zipped.open(entry) as stream, reaching_storage(but_for=(OSError, *DAMAGE)):
        default_storage.save(name, File(stream, name))
