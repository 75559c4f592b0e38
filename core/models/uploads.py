"""Give every uploaded file its statuses and the acts between them, and store spreadsheets of records."""

from typing import NamedTuple
from uuid import UUID

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models.base import HasPage
from core.models.files import StoredFile
from core.models.jobs import Job
from core.models.people import User


class UploadStatus(models.TextChoices):
    READING = "reading", "Being read"
    QUESTION = "question", "Needs an answer"
    UNREADABLE = "unreadable", "Cannot be read"
    INVALID = "invalid", "Has errors"
    READY = "ready", "Ready to import"
    IMPORTING = "importing", "Importing"
    IMPORTED = "imported", "Imported"
    FAILED = "failed", "Failed"
    DISCARDED = "discarded", "Discarded"
    TAKING_BACK = "taking_back", "Being taken back"
    TAKEN_BACK = "taken_back", "Taken back"
    RESTORING = "restoring", "Being restored"


class Transition(NamedTuple):
    sources: tuple[UploadStatus, ...]
    target: UploadStatus


class BaseUpload(HasPage, StoredFile):
    """An upload is a file that is previewed, and then imported whole or not at all."""

    Status = UploadStatus
    OPEN = (Status.QUESTION, Status.UNREADABLE, Status.INVALID, Status.READY, Status.FAILED)
    TRANSITIONS = {
        "preview": Transition(OPEN, Status.READING),
        "import": Transition((Status.READY,), Status.IMPORTING),
        "discard": Transition(OPEN, Status.DISCARDED),
        "take_back": Transition((Status.IMPORTED,), Status.TAKING_BACK),
        "restore": Transition((Status.TAKEN_BACK,), Status.RESTORING),
    }
    # A job moves the file on from each of these stages. If the job fails, the file has the status beside it.
    AFTER_FAILURE = {
        Status.READING: Status.FAILED,
        Status.IMPORTING: Status.FAILED,
        Status.TAKING_BACK: Status.IMPORTED,
        Status.RESTORING: Status.TAKEN_BACK,
    }
    AT_WORK = tuple(AFTER_FAILURE)
    # These refuse an act that its status rules out, and one on a preview that has been replaced.
    OUT_OF_TURN = "You cannot {verb} this upload, whose status is “{status}”."
    READ_AGAIN = "The file has been read again since you looked. Check the new preview."

    kind = models.CharField(max_length=40, help_text="The name of its kind.")
    stage = models.CharField(max_length=12, choices=Status.choices, default=Status.READING, editable=False)
    options = models.JSONField(default=dict, help_text="What the user has said about the file.")
    report = models.JSONField(default=dict, help_text="How the file was understood, and what it holds.")
    message = models.TextField(blank=True, help_text="The question, the refusal or the outcome.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    published_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        abstract = True
        ordering = ["-uploaded_at", "id"]

    @property
    def is_private(self) -> bool:
        """Tell whether the file and its jobs are closed to PJM."""
        return True

    @property
    def organisation_in_charge(self) -> UUID:
        """Return the organisation that may act on the file."""
        return self.organisation_id

    @property
    def revision(self) -> int | str:
        """Identify the current preview, so that an act on an earlier one can be refused."""
        return str(self.report.get("fingerprint", ""))

    @property
    def has_failed(self) -> bool:
        return bool(self.stage in self.AT_WORK and self.job and self.job.status == Job.Status.FAILED)

    @property
    def status(self) -> UploadStatus:
        """Return its stage, unless its job has failed: a killed worker cannot record that here."""
        stage = UploadStatus(self.stage)
        return self.AFTER_FAILURE[stage] if self.has_failed else stage

    @property
    def outcome(self) -> str:
        return self.job.message if self.job and self.has_failed else self.message

    def allows(self, act: str) -> bool:
        return self.status in self.TRANSITIONS[act].sources

    def begin(self, act: str) -> None:
        """Move to the stage that the act leads to. The caller saves."""
        self.stage = self.TRANSITIONS[act].target

    def choose(self, choices: dict[str, str]) -> None:
        """Take the user's choices of how the file is read, for the next preview. The caller saves."""
        self.options = choices


class RecordFile(BaseUpload):
    """This is an uploaded file of records. Its `options` are what its kind asks once for the whole file."""

    # Its pages and its API speak of a check and a dry run, and never of a preview.
    OUT_OF_TURN = "That cannot be done now. The file's status is “{status}”."
    READ_AGAIN = "The file has been checked again since you looked. Look at the new dry run."

    answers = models.JSONField(default=dict, help_text="How its dates and numbers are written.")

    def get_absolute_url(self) -> str:
        return reverse("import-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        """Hide it even from PJM: an EDC's file may hold accounts that nobody has registered."""
        return {user.role: Q(organisation=user.organisation_id)}

    @property
    def status_code(self) -> str:
        """Return its status as the API and exports spell it."""
        return "checking" if self.status == self.Status.READING else self.status.value

    def allows(self, act: str) -> bool:
        """Rule out taking records back, and reading a file again that no answer can make readable."""
        is_hopeless = act == "preview" and self.status == self.Status.UNREADABLE
        return act != "take_back" and not is_hopeless and super().allows(act)

    def choose(self, choices: dict[str, str]) -> None:
        self.answers |= choices
