"""Store acts on more cases than a request can take, and the news that waits for a job's end."""

from __future__ import annotations

import json
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from typing import Any
from uuid import UUID

from django.core.files.base import ContentFile, File
from django.db import models

from core.models.base import Public, Visible
from core.models.jobs import Job
from core.models.people import Organisation, User


class BulkAct(Public):
    """This is one act on many cases. Until it has a job it is a selection that its user must confirm."""

    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    workflow = models.CharField(max_length=40)
    act = models.CharField(max_length=30)
    chosen_at = models.DateTimeField()
    size = models.PositiveIntegerField()
    passed_over = models.PositiveIntegerField(
        help_text="Those that matched, but were not ready to be chosen."
    )
    job = models.OneToOneField(Job, models.PROTECT, null=True, related_name="bulk_act")
    asked_at = models.DateTimeField(null=True, help_text="Deadlines are judged as of this moment.")
    typed = models.TextField(default="{}", help_text="The form's input, until the act is over.")
    outcome = models.TextField(blank=True)

    @property
    def waiting(self) -> models.QuerySet[ChosenCase]:
        return self.cases.filter(refusal="")

    @property
    def left_out(self) -> models.QuerySet[ChosenCase]:
        return self.cases.exclude(refusal="")

    def versions(self) -> dict[UUID, int]:
        return dict(self.waiting.values_list("case_id", "version"))

    def keep_input(self, values: Mapping[str, Sequence[str | File]]) -> None:
        self.typed = json.dumps(values, default=_packed)

    def kept_input(self) -> dict[str, list[str | File]]:
        packed = json.loads(self.typed)
        return {name: [_unpacked(value) for value in values] for name, values in packed.items()}


def _packed(file: File) -> list[str]:
    return [str(file.name), b64encode(b"".join(file.chunks())).decode()]


def _unpacked(value: Any) -> str | File:
    return value if isinstance(value, str) else ContentFile(b64decode(value[1]), value[0])


class ChosenCase(Visible):
    """This is a case of a bulk act. The row is deleted as the case is acted on, or stays with its refusal."""

    SEEN_BY_MEMBER = "bulk_act__job__organisation"

    bulk_act = models.ForeignKey(BulkAct, models.CASCADE, related_name="cases", db_index=False)
    case_id = models.UUIDField()
    version = models.BigIntegerField(help_text="As the user saw it.")
    title = models.CharField(max_length=400, blank=True)
    url = models.CharField(max_length=200, blank=True)
    refusal = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["bulk_act", "case_id"], name="case_chosen_once")]

    def __str__(self) -> str:
        return f"{self.title}: {self.refusal}"

    @classmethod
    def left_out_of(cls, job: Job, user: User | None) -> models.QuerySet[ChosenCase]:
        return cls.visible_to(user).filter(bulk_act__job=job).exclude(refusal="")


class News(models.Model):
    """This is what one act means to one organisation. It is stored only while a job gathers it with more."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    organisation = models.ForeignKey(Organisation, models.CASCADE, related_name="+", db_index=False)
    user = models.ForeignKey(User, models.CASCADE, null=True, related_name="+", db_index=False)
    subject = models.CharField(max_length=100, help_text="The kind of case, in the plural.")
    url = models.CharField(max_length=200, help_text="Of their list.")
    happened = models.TextField()
    count = models.PositiveIntegerField()
    first_due = models.DateField(null=True)
    lines = models.JSONField(default=list, help_text="A text and a URL for each case, if they are few.")

    class Meta:
        verbose_name_plural = "news"

    def __str__(self) -> str:
        return f"{self.count:,} {self.subject}: {self.happened}."
