"""Store the pilots that admit customers who have no hourly meter."""

from datetime import date

from django.db import models
from django.db.models import F, Q

from registrations.models.base import PrivateCase
from tariff.hours import ONE_DAY


class Pilot(PrivateCase):
    """This is a way to measure customers who have no hourly meter, for a period and up to a stated size."""

    PREFIX = "PI"

    class Status(models.TextChoices):
        PROPOSED = "proposed", "Proposed"
        APPROVED = "approved", "Approved"
        AWAITING_EVALUATION = "awaiting_evaluation", "Awaiting evaluation"
        EVALUATED = "evaluated", "Evaluated"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"

    class Verdict(models.TextChoices):
        ADOPT = "adopt", "The method should be included in the PJM Manuals"
        NOT_ADOPT = "not_adopt", "The method should not be included in the PJM Manuals"

    # In these statuses it counts against the cap, and admits locations, on the days of its period.
    GRANTED = (Status.APPROVED, Status.AWAITING_EVALUATION, Status.EVALUATED)

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    name = models.CharField(max_length=200)
    method = models.TextField()
    start = models.DateField()
    stop = models.DateField(help_text="The first day that it no longer covers.")
    watts = models.BigIntegerField()
    verdict = models.CharField(max_length=20, choices=Verdict.choices, blank=True)
    evaluation = models.TextField(blank=True)

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.CheckConstraint(condition=Q(stop__gt=F("start"), watts__gt=0), name="pilot_has_extent")
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def last_day(self) -> date:
        return self.stop - ONE_DAY

    def covers(self, day: date) -> bool:
        return self.start <= day < self.stop
