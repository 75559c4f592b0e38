"""Declare what a kind of file supplies to the upload lifecycle."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

from core.files.tabular.errors import AmbiguousFile, UnreadableFile
from core.jobs.queues import Queue
from core.jobs.services import Run
from core.models import BaseUpload, UploadStatus

Report = dict[str, Any]
UploadT = TypeVar("UploadT", bound=BaseUpload)
ContentsT = TypeVar("ContentsT")


@dataclass(frozen=True)
class JobPlan:
    """A plan says how a job on a file is queued. One that runs `at_once` does so in the caller's process."""

    title: str
    queue: Queue
    lane: str = ""
    at_once: bool = False


@dataclass(frozen=True)
class Outcome:
    """An outcome says where a job leaves a file. `columns` has values for any further fields of its model."""

    stage: UploadStatus
    message: str
    report: Report
    columns: Mapping[str, Any] = field(default_factory=dict)


class UploadKind(ABC, Generic[UploadT, ContentsT]):
    """This is one kind of file, listed in `config.wiring.files`. Stored files hold its `name`, so keep that.

    For hourly values, subclass `SeriesKind`. For records, subclass `Importer`, which `RecordKind` runs.
    """

    model: type[UploadT]
    name: str
    roles: Sequence[str]
    # What a user is told who imports a file whose preview no longer holds.
    stale_message: ClassVar[str]
    keeps_discarded_file: ClassVar[bool] = False
    # Whether the import of an unreadable file fails its job, which sends the organisation a notice.
    fails_if_unreadable: ClassVar[bool] = True

    @abstractmethod
    def plan(self, upload: UploadT) -> JobPlan:
        """Plan the job for the upload's stage, which is `reading` or `importing`."""

    @abstractmethod
    def check(self, run: Run, upload: UploadT) -> ContentsT:
        """Read and check the file, and write nothing. Raise `UnreadableFile` or `AmbiguousFile`."""

    @abstractmethod
    def preview(self, run: Run, upload: UploadT, contents: ContentsT) -> Outcome:
        """Work out what importing the contents would do."""

    @abstractmethod
    def is_as_previewed(self, upload: UploadT, contents: ContentsT) -> bool:
        """Tell whether an import would do just what the stored preview showed, if there is one."""

    @abstractmethod
    def write(self, run: Run, upload: UploadT, contents: ContentsT) -> AbstractContextManager[Outcome]:
        """Write all of the contents or none, and yield inside the transaction that makes them count."""

    def report_on_refusal(self, upload: UploadT, error: UnreadableFile) -> Report:
        """Return the report of a file that cannot be read, with the question that would settle it."""
        if isinstance(error, AmbiguousFile):
            return {"question": {"option": error.option, "choices": error.choices}}
        return {}


# The kinds by name, which `config.wiring.files` fills in.
KINDS: dict[str, UploadKind[Any, Any]] = {}


def mention_warnings(report: Report) -> str:
    """Return the sentence that ends the outcome of a file with warnings, or nothing."""
    count = report["warning_count"]
    return f" Check {count:,} warning{'s' * (count != 1)}." if count else ""
