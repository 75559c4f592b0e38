"""Store a file that a user uploaded. It is kept as it came, and served only through a permission check."""

import logging
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from hashlib import sha256
from pathlib import PurePath
from typing import Any, BinaryIO
from uuid import uuid4

from django.core.files import File
from django.db import models
from django.db.models.fields.files import FieldFile

from core.files.storage import fetch, reaching_storage
from core.jobs.queues import QUICK_BYTES, Queue
from core.models.base import Public
from core.models.people import Organisation, User
from core.refusals import FileLost, NotStored

logger = logging.getLogger(__name__)


def _stored_path(row: Any, name: str) -> str:
    """Make a random path, so that the user's name for the file never reaches the file system."""
    key = uuid4().hex
    return f"{row._meta.model_name}/{key[:2]}/{key}"


@contextmanager
def _reporting_lost_file(file: FieldFile) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        logger.error("The storage lacks %s. Do all machines have the same NEGAWATT_UPLOADS?", file.name)
        raise FileLost from error


def open_stored(file: FieldFile) -> BinaryIO:
    with _reporting_lost_file(file):
        return fetch(str(file.name), file.storage)


class StoredFile(Public):
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    file = models.FileField(upload_to=_stored_path)
    file_name = models.CharField(max_length=255)
    sha256 = models.CharField(max_length=64)
    uploaded_at = models.DateTimeField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.file_name

    def open_file(self) -> BinaryIO:
        return open_stored(self.file)

    @cached_property
    def unpacked_bytes(self) -> int:
        """Measure the file, unpacked if it is a zip or a workbook. A large one is not opened."""
        with _reporting_lost_file(self.file), reaching_storage():
            size: int = self.file.size
        if size <= QUICK_BYTES:
            with self.open_file() as stream, suppress(zipfile.BadZipFile, NotImplementedError, ValueError):
                return sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
        return size

    @property
    def queue(self) -> Queue:
        """Pick the queue for a job that reads the file."""
        return Queue.QUICK if self.unpacked_bytes <= QUICK_BYTES else Queue.LARGE

    def attach(self, file: File) -> None:
        """Write the file to storage. On SQLite, do so before the transaction if the file may be large."""
        digest = sha256()
        for chunk in file.chunks():
            digest.update(chunk)
        self.sha256 = digest.hexdigest()
        self.file_name = PurePath(file.name or "file").name[-255:]
        file.seek(0)
        storage, path = self.file.storage, _stored_path(self, self.file_name)
        try:
            self.file = storage.save(path, file)
        except Exception as error:  # Each kind of storage has errors of its own.
            logger.error("An upload could not be stored: %s", error)
            with suppress(Exception):
                storage.delete(path)
            raise NotStored from error
