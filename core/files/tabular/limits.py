"""Limit how much a file may hold. Together these limits keep reading under 1 GB of memory."""

from core.files.tabular.errors import UnreadableFile

MEGABYTE = 1_000_000

FILE_BYTES = 600 * MEGABYTE
UNPACKED_BYTES = 2_000 * MEGABYTE
PACKED_FILES = 10_000
ROWS = 12_500_000
READINGS = 12_000_000
SERIES = 200_000
COLUMNS = 16_384
LINE_CHARACTERS = 1_000_000
XML_DEPTH = 50
# These are loaded whole by the libraries that read them.
WORKBOOK_BYTES = 250 * MEGABYTE
BINARY_WORKBOOK_BYTES = 50 * MEGABYTE
WORKBOOK_TEXT_BYTES = 150 * MEGABYTE


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise UnreadableFile(f"{what} is over the limit of {limit // MEGABYTE:,} MB. Send it in parts.")


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise UnreadableFile(f"The file is over the limit of {limit:,} {what}.")
