"""Meter files as utilities send them, read into hourly series. Nothing here touches the database."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from core.files.tabular.errors import AmbiguousFile, UnreadableFile
from metering.readers.options import ReadOptions
from metering.readers.results import Assumption, MeterFile, Series

__all__ = [
    "AmbiguousFile",
    "Assumption",
    "MeterFile",
    "ReadOptions",
    "Series",
    "UnreadableFile",
    "read_meter_file",
]

NO_OPTIONS = ReadOptions()


def read_meter_file(
    source: Path | BinaryIO,
    options: ReadOptions = NO_OPTIONS,
    progress: Callable[[float], None] | None = None,
) -> MeterFile:
    """`progress` is called now and then with the share that is done, from 0 to 1."""
    # Imported here so that a command's --help does not wait for pandas.
    from metering.readers.services import read

    return read(source, options, progress or (lambda share: None))
