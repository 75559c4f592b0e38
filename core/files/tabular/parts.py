"""Open a file's parts, which are itself or the files in its zip, and recognize each by its first bytes."""

import codecs
import gc
import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Literal

import chardet

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile

Source = Path | IO[bytes]
Progress = Callable[[float], None]
Kind = Literal["text", "markup", "xml", "xlsx", "binary_workbook", "zip", "other"]

CHUNK_BYTES = 1 << 18
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)
OTHER_SIGNATURES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!")
MARKUP = re.compile(r"<(?:!doctype html|html|table|(?:ss:)?workbook)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """A part is one file to read. `name` is empty outside a zip. `open` gives its bytes from the start."""

    name: str
    kind: Kind
    size: int
    open: Callable[[], IO[bytes]]
    progress: Progress

    @cached_property
    def encoding(self) -> str:
        """Detect the encoding from the first chunk that is not ASCII, which may come late in a long file."""
        stream = self.open()
        head = chunk = stream.read(CHUNK_BYTES)
        while chunk and chunk.isascii():
            chunk = stream.read(CHUNK_BYTES)
        # The chunk may end in the middle of that accent, which takes up to four bytes.
        return _encoding_of((chunk or head) + stream.read(4))

    def text(self) -> Iterator[str]:
        """Yield the decoded text, a piece at a time."""
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        stream = self.open()
        chunk = stream.read(CHUNK_BYTES)
        done = 0
        while chunk:
            done += len(chunk)
            self.progress(done / self.size)
            yield decoder.decode(chunk)
            # A refusal may have moved the stream meanwhile, to quote a row.
            stream.seek(done)
            chunk = stream.read(CHUNK_BYTES)
        yield decoder.decode(b"", final=True)


@contextmanager
def open_parts(source: Source, progress: Progress = lambda share: None) -> Iterator[list[Part]]:
    """Open a file, or each file in a zip, and refuse one that is empty, too large or damaged."""
    with ExitStack() as stack:
        if gc.isenabled():
            # Millions of short-lived rows hold no cycles, and looking for some would double the time.
            gc.disable()
            stack.callback(gc.enable)
        stream = _seekable(source, stack)
        size = stream.seek(0, io.SEEK_END)
        if not size:
            raise UnreadableFile("The file is empty.")
        limits.check_bytes(size, limits.FILE_BYTES, "The file")
        try:
            kind = _kind_of(_rewound(stream))
            if kind == "other":
                raise UnreadableFile("This is not a CSV, TSV, Excel or XML file, nor a zip of them.")
            if kind == "zip":
                yield _members(stack.enter_context(zipfile.ZipFile(stream)), progress)
            else:
                yield [Part("", kind, size, partial(_rewound, stream), progress)]
        except ZIP_ERRORS as error:
            raise UnreadableFile("The file is damaged or cut short. Download it again.") from error


def _seekable(source: Source, stack: ExitStack) -> IO[bytes]:
    try:
        stream = stack.enter_context(source.open("rb")) if isinstance(source, Path) else source
    except OSError as error:
        raise UnreadableFile(f"Cannot open {source}: {error.strerror}.") from error
    if stream.seekable():
        return stream
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while chunk := stream.read(CHUNK_BYTES):
        copy.write(chunk)
        limits.check_bytes(copy.tell(), limits.FILE_BYTES, "The file")
    return copy


def _rewound(stream: IO[bytes]) -> IO[bytes]:
    stream.seek(0)
    return stream


def _encoding_of(sample: bytes) -> str:
    return chardet.detect(sample, max_bytes=len(sample), include_encodings=ENCODINGS)["encoding"] or "utf-8"


def _kind_of(stream: IO[bytes]) -> Kind:
    head = stream.read(8192)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(stream) as archive:
            _check_archive(archive)
            names = {name.lower() for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            return "xlsx"
        return "other" if names & {"[content_types].xml", "mimetype"} else "zip"
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return "binary_workbook"
    text = head.decode(_encoding_of(head), "replace")
    if head.startswith(OTHER_SIGNATURES) or len(re.findall("[\x01-\x08\x0e-\x19]", text)) > len(text) / 50:
        return "other"
    if re.match(r"\s*<[?!\w]", text) and re.search(r"</|/>|<[?!]|xmlns|>\s*<", text):
        return "markup" if MARKUP.search(text) and "naesb.org" not in text else "xml"
    return "text"


def _check_archive(archive: zipfile.ZipFile) -> None:
    # zipfile never gives more of a member than its declared size, so the declared sizes can be trusted.
    members = archive.infolist()
    limits.check_count(len(members), limits.PACKED_FILES, "files in a zip")
    limits.check_bytes(sum(m.file_size for m in members), limits.UNPACKED_BYTES, "Unpacked, the file")
    if any(member.flag_bits & 1 for member in members):
        raise UnreadableFile("The zip is protected by a password. Send it without one.")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise UnreadableFile("The zip uses an unusual compression. Unpack it, or make an ordinary zip.")


def _members(archive: zipfile.ZipFile, progress: Progress) -> list[Part]:
    members = [
        member
        for member in archive.infolist()
        if member.file_size and not re.search(r"(^|/)(__MACOSX/|\.[^./]|~\$|Thumbs\.db)", member.filename)
    ]
    total, done, unpacked, parts = sum(member.file_size for member in members), 0, 0, []
    for member in members:
        with archive.open(member) as stream:
            kind = _kind_of(stream)
            unpacked += _unpacked_size(stream) if kind == "xlsx" else member.file_size
        limits.check_bytes(unpacked, limits.UNPACKED_BYTES, "Unpacked, the file")
        if kind == "zip":
            raise UnreadableFile(f"The zip holds another zip, {member.filename}. Unpack that one first.")
        report = partial(_report_share, progress, done / total, member.file_size / total)
        parts.append(Part(member.filename, kind, member.file_size, partial(archive.open, member), report))
        done += member.file_size
    if not parts:
        raise UnreadableFile("The zip is empty.")
    return parts


def _unpacked_size(stream: IO[bytes]) -> int:
    with zipfile.ZipFile(stream) as archive:
        return sum(member.file_size for member in archive.infolist())


def _report_share(progress: Progress, before: float, weight: float, share: float) -> None:
    progress(before + weight * share)


@contextmanager
def on_disk(part: Part) -> Iterator[IO[bytes]]:
    """Open the part with cheap random access, which a zip's member lacks."""
    if not part.name:
        yield part.open()
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(part.open(), copy)
        yield _rewound(copy)
