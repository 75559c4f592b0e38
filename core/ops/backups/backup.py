"""Write a backup, while the installation goes on working."""

import json
import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from tempfile import NamedTemporaryFile
from zipfile import ZIP_DEFLATED, ZipFile

from django.apps import apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader

from core.db.locks import snapshot
from core.files.storage import fetch
from core.ops.backups import archive
from core.refusals import Conflict

ROWS_AT_ONCE = 1000


def back_up(path: Path, now: datetime) -> archive.Tally:
    """Write the backup to a file that appears whole or not at all, and that only its owner can read."""
    if path.exists():
        raise Conflict(f"{path} exists already. Name a new file.")
    draft = None
    try:
        with NamedTemporaryFile(
            dir=path.parent, prefix=f"{path.name}.", suffix=".part", delete=False
        ) as file:
            draft = Path(file.name)
            with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as zipped:
                tally = _write(zipped, now)
        draft.replace(path)
    except OSError as error:
        raise Conflict(f"The backup could not be written to {path}: {error.strerror or error}.") from error
    finally:
        if draft:
            with suppress(OSError):
                draft.unlink()
    return tally


def _write(zipped: ZipFile, now: datetime) -> archive.Tally:
    tally, tables = archive.Tally(), archive.tables_of(apps)
    with snapshot():
        described = {model._meta.db_table: _write_table(zipped, model) for model in tables}
        names = list(archive.stored_file_names(tables))
    tally.rows = sum(table["rows"] for table in described.values())
    # A stored file never changes, so it can be copied after the snapshot has ended.
    for name in names:
        try:
            source = fetch(name)
        except FileNotFoundError:
            tally.missing_files.append(name)
            continue
        with source, zipped.open(archive.upload_entry(name), "w", force_zip64=True) as entry:
            shutil.copyfileobj(source, entry)
        tally.files += 1
    manifest = {
        "format": archive.FORMAT,
        "made_at": now.isoformat(),
        "database": connection.vendor,
        "migrations": MigrationLoader(None).graph.leaf_nodes(),
        "tables": described,
        "missing_files": tally.missing_files,
    }
    zipped.writestr(archive.MANIFEST, json.dumps(manifest, indent=1))
    return tally


def _write_table(zipped: ZipFile, model: archive.Table) -> dict:
    columns, count = [field.attname for field in archive.columns_of(model)], 0
    encode = json.JSONEncoder(default=archive.as_text, separators=(",", ":")).encode
    with zipped.open(archive.table_entry(model), "w", force_zip64=True) as entry:
        for row in model._base_manager.order_by().values_list(*columns).iterator(ROWS_AT_ONCE):
            entry.write(f"{encode(row)}\n".encode())
            count += 1
    return {"columns": columns, "rows": count}
