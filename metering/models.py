"""Meters, the files that feed them, and their versioned readings."""

from __future__ import annotations

from typing import Any

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import Job, Organisation, Role, StoredFile, User


class Upload(StoredFile):
    """A file of hourly values, and the batch that its rows belong to. They count once it is published."""

    class Kind(models.TextChoices):
        GENERATOR = "generator", "Generator output"
        MANUAL = "manual", "Manual baseline"
        PROSPECT = "prospect", "Prospect's load"
        METER = "meter", "Meter data"
        MARKET = "market", "Market data"
        MEMBER_LOADS = "member_loads", "LSE loads and exports"
        COMPARISON = "comparison", "The EDC's meter data"
        TEMPERATURES = "temperatures", "Temperatures"

    class Status(models.TextChoices):
        READING = "reading", "Being read"
        QUESTION = "question", "Needs an answer"
        UNREADABLE = "unreadable", "Cannot be read"
        READY = "ready", "Ready to import"
        IMPORTING = "importing", "Importing"
        IMPORTED = "imported", "Imported"
        FAILED = "failed", "Failed"
        DISCARDED = "discarded", "Discarded"

    AT_WORK = (Status.READING, Status.IMPORTING)

    kind = models.CharField(max_length=20, choices=Kind.choices)
    stage = models.CharField(max_length=12, choices=Status.choices, default=Status.READING, editable=False)
    version = models.PositiveIntegerField(default=0, help_text="Rises with every act, to catch a stale page.")
    options = models.JSONField(default=dict, help_text="What the user has said about the file.")
    recalled = models.JSONField(null=True, help_text="The remembered choices that its preview used.")
    report = models.JSONField(default=dict, help_text="How the file was understood, and what it holds.")
    message = models.TextField(blank=True, help_text="The question, the refusal or the outcome.")
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+")
    published_at = models.DateTimeField(null=True, db_index=True)

    class Meta:
        ordering = ["-uploaded_at", "id"]

    def get_absolute_url(self) -> str:
        return reverse("upload-detail", args=[self.pk])

    @property
    def status(self) -> Status:
        """Its stage, unless its job has failed: a killed worker cannot record that here."""
        has_failed = self.stage in self.AT_WORK and self.job and self.job.status == Job.Status.FAILED
        return self.Status.FAILED if has_failed else self.Status(self.stage)

    @property
    def outcome(self) -> str:
        return self.job.message if self.job and self.status == self.Status.FAILED else self.message

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(organisation=user.organisation_id), Role.PJM: Q()}


class RememberedChoice(models.Model):
    """What an organisation last said about the files of one sender, such as an EDC."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    sender = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=20, choices=Upload.Kind.choices)
    option = models.CharField(max_length=30)
    value = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["organisation", "sender", "kind", "option"], name="one_choice")
        ]

    def __str__(self) -> str:
        return f"{self.option}: {self.value}"


class DayValues(models.Model):
    """One operating day of one `series`, packed by `metering.packing`. A correction is a newer row.

    A subclass adds the foreign key `series`, to a table with integer ids, and an index on (series, day).
    """

    id = models.BigAutoField(primary_key=True)
    day = models.DateField()
    packed = models.BinaryField()
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")

    class Meta:
        abstract = True

    @classmethod
    def published(cls) -> models.QuerySet[Any]:
        """Every read starts here: other rows are of an import that is under way, or that failed."""
        return cls._default_manager.filter(upload__published_at__isnull=False)


class Meter(models.Model):
    """One organisation's series of readings. Only that organisation's uploads can change it."""

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Meter {self.pk}"


class ReadingDay(DayValues):
    """In Wh."""

    series = models.ForeignKey(Meter, models.PROTECT, related_name="days", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["series", "day"])]

    def __str__(self) -> str:
        return f"{self.series} on {self.day}"
