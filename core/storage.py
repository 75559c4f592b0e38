"""Reaching the uploads' storage, whose faults come as one refusal whatever its kind."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

from django.core.files.storage import Storage, default_storage

from core.refusals import StorageAway

logger = logging.getLogger(__name__)


@contextmanager
def reaching_storage(but_for: tuple[type[Exception], ...] = (FileNotFoundError,)) -> Iterator[None]:
    """Around calls to the storage alone. The errors in `but_for` are left to the caller."""
    try:
        yield
    except but_for:
        raise
    except Exception as error:  # Each kind of storage has errors of its own.
        logger.error("The uploads' storage could not be used: %s", error)
        raise StorageAway from error


def fetch(name: str, storage: Storage = default_storage) -> BinaryIO:
    with reaching_storage():
        file = storage.open(name, "rb")
        file.seek(0)  # S3 sends the content only now. A reader would take its fault for one of the file's.
    return cast(BinaryIO, file)


def require_storage() -> None:
    """It writes nothing, so that a check made as root leaves no folder that the server cannot write to."""
    with suppress(FileNotFoundError), reaching_storage():  # The first upload makes the folder.
        default_storage.listdir("")
