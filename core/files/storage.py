"""Reach the uploads' storage, and turn the faults of any kind of storage into one refusal."""

import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast
from uuid import uuid4

from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, Storage, default_storage

from core.refusals import StorageUnavailable

logger = logging.getLogger(__name__)

TRIAL_BYTES = 64_000


@contextmanager
def reaching_storage(but_for: tuple[type[Exception], ...] = (FileNotFoundError,)) -> Iterator[None]:
    """Turn errors into `StorageUnavailable`, except those in `but_for`. Wrap only calls to the storage."""
    try:
        yield
    except but_for:
        raise
    except Exception as error:  # Each kind of storage has errors of its own.
        logger.error("The uploads' storage could not be used: %s", error)
        raise StorageUnavailable from error


def fetch(name: str, storage: Storage = default_storage) -> BinaryIO:
    with reaching_storage():
        file = storage.open(name, "rb")
        file.seek(0)  # S3 sends the content only now. A reader would take its fault for one of the file's.
    return cast(BinaryIO, file)


def require_storage() -> None:
    with suppress(FileNotFoundError), reaching_storage():  # The first upload makes the folder.
        default_storage.listdir("")


def try_storage() -> None:
    """Write, read and delete a small file, because a full or read-only storage can still be listed."""
    content, name, storage = os.urandom(TRIAL_BYTES), f".health-{uuid4().hex}", default_storage
    with tempfile.TemporaryFile() as spool:  # A large upload arrives here first.
        spool.write(content)
    require_storage()
    if isinstance(storage, FileSystemStorage):
        # A check made as root must not make a folder that the server cannot write to.
        folder = Path(storage.location)
        storage = FileSystemStorage(next(path for path in (folder, *folder.parents) if path.exists()))
    try:
        with storage.open(storage.save(name, ContentFile(content))) as stored:
            stored.read()
    finally:
        storage.delete(name)
