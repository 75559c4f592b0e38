"""Store cases, and the history, work items and notices that acts on them leave."""

from collections.abc import Collection, Sequence
from operator import attrgetter
from typing import Any, ClassVar, Self
from uuid import UUID

from django.apps import apps
from django.db import models
from django.db.models import Q

from core.models.base import AppendOnly, HasPage, Public, Role
from core.models.people import Organisation, User

Parties = dict[str, Collection[UUID]]
# The statuses in which a registration or a settlement stands while an objection to it is answered.
OBJECTED = ("denied", "disputed")
COMMENT_WITHHELD = "The comment is not shown, because it may concern a location that you do not serve."


class Case(HasPage, Public):
    """A case is something that moves through a workflow. Only `core.workflow` writes the fields below.

    A subclass declares `status` with its own choices.
    """

    PREFIX: ClassVar[str]
    COMMENT_READERS: ClassVar[str] = "Everyone who can see the case can read this."
    workflow: ClassVar[Any]  # `config.wiring.workflows` gives it its `Workflow`.

    status = models.CharField(max_length=30, editable=False)
    version = models.PositiveIntegerField(default=1, editable=False)
    due = models.DateField(null=True, editable=False, db_index=True)
    lapse = models.CharField(
        max_length=30, blank=True, editable=False, help_text="The act that silence takes."
    )
    created_at = models.DateTimeField(editable=False)
    changed_at = models.DateTimeField(editable=False)

    class Meta:
        abstract = True

    @property
    def reference(self) -> str:
        return f"{self.PREFIX}-{self.id.hex[:8].upper()}"

    def headline(self, user: User) -> str:
        """Give the sentence that its notices lead with, such as the amount that stands, if it has one."""
        return ""

    @classmethod
    def with_reference(cls, word: str) -> Q:
        prefix, dash, start = word.upper().partition("-")
        return Q(id__istartswith=start) if dash and prefix == cls.PREFIX else Q()

    @classmethod
    def parties(cls, cases: Sequence[Self]) -> dict[UUID, Parties]:
        """Map each case to the organisations other than PJM that may see it now, by role.

        A model overrides this unless it is `SEEN_BY_CSP` or `SEEN_BY_PJM_ALONE`.
        """
        if cls.SEEN_BY_PJM_ALONE:
            return {case.pk: {} for case in cases}
        csp_of = attrgetter(f"{cls.SEEN_BY_CSP.replace('__', '.')}_id")
        return {case.pk: {Role.CSP: [csp_of(case)]} for case in cases}


class HistoryEntry(AppendOnly):
    """An entry records one act or edit. It is shown only beside its subject, to those who may see that."""

    subject_kind = models.CharField(max_length=40)
    subject_id = models.UUIDField(db_index=True)
    at = models.DateTimeField(help_text="For a lapse, the end of the deadline, however late it was applied.")
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    stands_for = models.CharField(
        max_length=8, choices=Role.choices, blank=True, help_text="Whose act a shadow's staff recorded."
    )
    act = models.CharField(max_length=30)
    from_status = models.CharField(max_length=30, blank=True)
    to_status = models.CharField(max_length=30, blank=True)
    text = models.TextField()
    reason = models.CharField(max_length=40, blank=True)
    comment = models.TextField(blank=True)
    hidden_from = models.CharField(max_length=20, blank=True, help_text="The roles that may not read it.")
    restricted = models.JSONField(
        null=True,
        blank=True,
        help_text="Parts of the text, each with its topic and what others read instead.",
    )

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "history"
        indexes = [models.Index(fields=["act", "at"], name="history_by_act")]

    def __str__(self) -> str:
        return self.text

    def text_for(self, subject: Public, reader: User) -> str:
        """Return the text without the restricted parts that the subject withholds from this reader."""
        text = self.text
        for topic, part, instead in self.restricted or ():
            if subject.withholds(topic, reader):
                text = text.replace(part, instead, 1)
        return text

    @classmethod
    def of(cls, subject: Public, reader: User | None = None) -> models.QuerySet[Self]:
        """List the entries that the reader may read, or with no reader those that every party may."""
        entries = cls.objects.filter(subject_id=subject.pk).select_related("user", "organisation")
        if reader is None:
            return entries.filter(hidden_from="")
        if reader.role in (Role.EDC, Role.LSE):
            # Neither is told who else serves a location, or served it before.
            peers = Organisation.objects.filter(role=reader.role).exclude(pk=reader.organisation_id)
            entries = entries.exclude(organisation__in=peers)
        return entries.filter(subject.history_for(reader)).exclude(hidden_from__contains=reader.role)

    @classmethod
    def as_read_by(cls, subject: Public, reader: User) -> list[Self]:
        """Give the reader's entries in the words that it may have. They are for showing, not for saving.

        Where comments are withheld, it still gets its own, and the answers to its own objection.
        """
        entries = list(cls.of(subject, reader))
        withholds = any(entry.comment for entry in entries) and subject.withholds_comments_from(reader)
        is_objecting = False
        for entry in entries:
            is_own = entry.organisation_id == reader.organisation_id
            entry.text = entry.text_for(subject, reader)
            if withholds and entry.comment and not (is_own or is_objecting):
                entry.text, entry.comment = f"{entry.text} {COMMENT_WITHHELD}", ""
            if entry.to_status:
                is_objecting = entry.to_status in OBJECTED and (is_own or is_objecting)
        return entries


class WorkItem(Public):
    """A work item says what one organisation has to do, by when, and what happens if it does nothing."""

    SEARCH_INDEXED = ("title", "task")

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    subject_kind = models.CharField(max_length=40)
    subject_id = models.UUIDField(db_index=True)
    title = models.CharField(max_length=400)
    url = models.CharField(max_length=200)
    task = models.CharField(max_length=400)
    due = models.DateField(null=True)
    silence = models.CharField(max_length=400, blank=True)
    opened_at = models.DateTimeField()

    class Meta:
        ordering = [models.F("due").asc(nulls_last=True), "opened_at", "id"]
        indexes = [models.Index(fields=["organisation", "due", "opened_at", "id"], name="work_in_order")]

    def __str__(self) -> str:
        return f"{self.task}: {self.title}"

    @classmethod
    def with_reference(cls, word: str) -> Q:
        cases = [
            model for model in apps.get_models() if issubclass(model, Case) and model.with_reference(word)
        ]
        kinds = [model._meta.model_name for model in cases]
        return Q(subject_kind__in=kinds, subject_id__istartswith=word.partition("-")[2]) if kinds else Q()

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q() if user.access.records_for_others else Q(organisation=user.organisation_id)}


class Reminder(models.Model):
    """This records that a reminder was sent. It outlives the work item, which every act replaces."""

    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="+")
    subject_id = models.UUIDField()
    due = models.DateField()
    business_days = models.PositiveSmallIntegerField(help_text="Before the deadline.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["subject_id", "organisation", "due", "business_days"], name="one_reminder"
            )
        ]

    def __str__(self) -> str:
        return f"Reminder {self.business_days} business days before {self.due}"


class Notice(Public):
    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    at = models.DateTimeField()
    text = models.TextField()
    url = models.CharField(max_length=200)
    read_at = models.DateTimeField(null=True)
    emailed_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-at", "id"]
        indexes = [
            models.Index(fields=["user", "-at"]),
            models.Index(fields=["user"], condition=Q(emailed_at=None), name="notice_to_email"),
            models.Index(fields=["user"], condition=Q(read_at=None), name="notice_unread"),
        ]

    def __str__(self) -> str:
        return self.text

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(user=user)}
