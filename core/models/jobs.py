"""Background work, and the changed inputs that cause recalculation."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from django.core.cache import cache
from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models.base import Public
from core.models.people import Organisation, Role, User
from core.queues import Queue
from core.refusals import LimitsAway


class Progress(NamedTuple):
    percent: int
    message: str


class Job(Public):
    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    OPEN = (Status.QUEUED, Status.RUNNING)

    kind = models.CharField(max_length=60)
    title = models.CharField(max_length=400)
    arguments = models.JSONField(default=dict)
    lane = models.CharField(max_length=100, blank=True, help_text="Jobs of one lane run one at a time.")
    queue = models.CharField(max_length=30, default=Queue.LARGE.value)
    user = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    status = models.CharField(max_length=10, choices=Status.choices, default=Status.QUEUED)
    percent = models.PositiveSmallIntegerField(default=0)
    message = models.TextField(blank=True, help_text="The step under way, the outcome, or why it failed.")
    result = models.JSONField(null=True, blank=True, help_text="The outcome's figures, for code to read.")
    url = models.CharField(max_length=200, blank=True, help_text="Where the outcome can be seen.")
    is_private = models.BooleanField(default=False, help_text="It works on a file that PJM may not see.")
    attempts = models.PositiveSmallIntegerField(default=0)
    lease_until = models.DateTimeField(help_text="After this the sweeper sends the job again.")
    created_at = models.DateTimeField()
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        indexes = [models.Index(fields=["status", "lease_until"])]
        constraints = [
            models.UniqueConstraint(
                fields=["lane"], condition=Q(status="running") & ~Q(lane=""), name="one_job_per_lane"
            )
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("job-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        own = Q(organisation=user.organisation_id)
        return {user.role: own, Role.PJM: own | Q(is_private=False)}

    @property
    def is_finished(self) -> bool:
        return self.status in (self.Status.DONE, self.Status.FAILED)

    @property
    def progress_key(self) -> str:
        return f"progress:{self.pk}:{self.attempts}"

    @property
    def progress(self) -> Progress:
        """Nobody can read the row of a job that is inside a transaction, so it reports to the cache."""
        stored, cached = Progress(self.percent, self.message), None
        with suppress(LimitsAway):
            cached = cache.get(self.progress_key) if self.status == self.Status.RUNNING else None
        return Progress(*cached) if cached and cached[0] >= self.percent else stored


class InputChange(models.Model):
    """An input that changed over a half-open period, until recalculation has dealt with it."""

    class Kind(models.TextChoices):
        METER = "meter"
        EVENT_DAY = "event_day"  # keyed by site
        LOCATION = "location"
        REGISTRATION = "registration"
        NODE = "node"
        EVERYTHING = "everything"

    kind = models.CharField(max_length=20, choices=Kind.choices)
    key = models.CharField(max_length=40, blank=True)
    first_day = models.DateField()
    stop_day = models.DateField(null=True)
    cause = models.CharField(max_length=200, help_text="Every party to a settlement may read this.")

    def __str__(self) -> str:
        return self.cause
