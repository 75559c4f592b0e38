"""Store background jobs, the changed inputs that wait for them, and what processes tell each other."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.core.cache import cache
from django.db import models
from django.db.models import Q

from core.jobs.queues import Queue
from core.models.base import HasPage, Public, Role
from core.models.people import Organisation, User
from core.refusals import CacheUnavailable


class Progress(NamedTuple):
    percent: int
    message: str


class Job(HasPage, Public):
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

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        of_organisation = Q(organisation=user.organisation_id)
        return {user.role: of_organisation, Role.PJM: of_organisation | Q(is_private=False)}

    @property
    def is_finished(self) -> bool:
        return self.status in (self.Status.DONE, self.Status.FAILED)

    @property
    def progress_key(self) -> str:
        return f"progress:{self.pk}:{self.attempts}"

    @property
    def progress(self) -> Progress:
        """Return the latest progress. A job in a transaction reports to the cache, as its row is unseen."""
        stored, cached = Progress(self.percent, self.message), None
        with suppress(CacheUnavailable):
            cached = cache.get(self.progress_key) if self.status == self.Status.RUNNING else None
        return Progress(*cached) if cached and cached[0] >= self.percent else stored


class InputChange(models.Model):
    """This names inputs that changed over a half-open period, until one subscriber has dealt with them.

    A row of a kind in `MARKS` names the subscriber's own result instead, once that has been found.
    """

    class Subscriber(models.TextChoices):
        SETTLEMENTS = "settlements"
        ALLOCATIONS = "allocations"
        CAPACITY_RESULTS = "capacity_results"
        CAPACITY_EARNINGS = "capacity_earnings"
        DEFICIENCY = "deficiency"
        ADD_BACKS = "add_backs"

    class Kind(models.TextChoices):
        METER = "meter"
        EVENT_DAY = "event_day"  # Its keys are sites.
        LOCATION = "location"
        DISPATCH = "dispatch"  # Its keys are the locations whose part in an emergency or a test changed.
        CUSTOMER = "customer"  # Its keys are the locations that changed hands.
        REGISTRATION = "registration"
        APPROVAL = "approval"  # Its keys are capacity registrations.
        NODE = "node"
        EVERYTHING = "everything"
        RESULT = "result"
        RESULT_PRICING = "result_pricing"  # The result need not be measured again.

    MARKS = (Kind.RESULT, Kind.RESULT_PRICING)

    subscriber = models.CharField(max_length=20, choices=Subscriber.choices)
    kind = models.CharField(max_length=20, choices=Kind.choices, default=Kind.RESULT)
    keys = models.JSONField(default=list, help_text="The ids of what changed, as text.")
    first_day = models.DateField(default=date.min)
    stop_day = models.DateField(null=True)
    cause = models.CharField(max_length=200, help_text="Every party to a settlement may read this.")
    not_before = models.DateTimeField(null=True, help_text="Some results wait for a dispatch or day to end.")

    @property
    def ids(self) -> list[Any]:
        """Return the keys as primary keys. Meters and sites have numbers, and all else has UUIDs."""
        parse = int if self.kind in (self.Kind.METER, self.Kind.EVENT_DAY) else UUID
        return [parse(key) for key in self.keys]

    def is_due(self, now: datetime) -> bool:
        return self.not_before is None or self.not_before <= now


class Heartbeat(models.Model):
    """A heartbeat records when a worker or a scheduler last said that it is alive."""

    class Kind(models.TextChoices):
        WORKER = "worker"
        SCHEDULER = "scheduler"

    name = models.CharField(max_length=300, primary_key=True)
    kind = models.CharField(max_length=10, choices=Kind.choices)
    queues = models.JSONField(default=list)
    at = models.DateTimeField()

    class Meta:
        ordering = ["kind", "name"]

    def __str__(self) -> str:
        return self.name


class Click(models.Model):
    """A click is one sending of a form, remembered so that a second click, or Back and Save, adds nothing."""

    digest = models.CharField(max_length=64, primary_key=True)
    until = models.DateTimeField()
    led_to = models.TextField(blank=True, help_text="Empty while the first request is at work.")
