"""Receive a file while the disk may be full."""

import logging
from contextlib import suppress
from typing import Any, NoReturn

from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import TemporaryFileUploadHandler

from core.refusals import NotStored

logger = logging.getLogger(__name__)


class LostFile(UploadedFile):
    """This stands in for a file that could not be received, so that its form keeps the other fields."""

    def read(self, *args: Any) -> NoReturn:
        raise NotStored

    seek = chunks = open = read  # type: ignore[assignment]

    def close(self) -> None:
        pass


class SpoolingHandler(TemporaryFileUploadHandler):
    """This handler survives a full disk, which Django's own answers with a server error."""

    is_lost = False

    def new_file(self, *args: Any, **kwargs: Any) -> None:
        self.is_lost = False
        self._attempt(super().new_file, *args, **kwargs)

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self._attempt(super().receive_data_chunk, raw_data, start)

    def file_complete(self, file_size: int) -> UploadedFile:
        return self._attempt(super().file_complete, file_size) or LostFile(
            name=self.file_name, size=file_size
        )

    def _attempt(self, step: Any, *args: Any, **kwargs: Any) -> Any:
        if self.is_lost:
            return None
        try:
            return step(*args, **kwargs)
        except OSError as error:
            logger.error("An upload could not be received: %s", error)
            self.is_lost = True
            with suppress(OSError, AttributeError):
                self.file.close()
            return None
