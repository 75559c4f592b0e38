"""Define the archive's format, which docs/operating/backups.md describes."""

from base64 import b64encode
from collections.abc import Iterator
from datetime import date, time
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.apps.registry import Apps
from django.db import models

FORMAT = 1
MANIFEST = "manifest.json"
# These hold only for the processes and browsers of the moment.
LEFT_OUT = {"core.Heartbeat", "core.Click", "sessions.Session"}

Table = type[models.Model]


def tables_of(apps: Apps) -> list[Table]:
    return [
        model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy and model._meta.label not in LEFT_OUT
    ]


def columns_of(model: Table) -> list[Any]:
    return [field for field in model._meta.local_fields if field.concrete and not field.generated]


def table_entry(model: Table) -> str:
    return f"tables/{model._meta.db_table}.jsonl"


def upload_entry(name: str) -> str:
    return f"uploads/{name}"


def stored_file_names(tables: list[Table]) -> Iterator[str]:
    """Yield each stored file's name once, though rows may share a file."""
    seen = {"", None}
    for model in tables:
        for field in columns_of(model):
            if isinstance(field, models.FileField):
                names = set(model._base_manager.values_list(field.attname, flat=True)) - seen
                seen |= names
                yield from sorted(names)


def as_text(value: Any) -> str:
    """Spell what JSON lacks as the field's `to_python` reads it. Django's encoder drops microseconds."""
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, UUID | Decimal):
        return str(value)
    raise TypeError(f"A backup cannot hold {type(value).__name__}.")


class Tally:
    def __init__(self) -> None:
        self.rows, self.files = 0, 0
        self.missing_files: list[str] = []

    def __str__(self) -> str:
        return f"{self.rows:,} rows and {self.files:,} uploaded files"
