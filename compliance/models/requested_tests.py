"""Store a CSP's request for a test or a retest."""

from datetime import date, datetime
from typing import Any

from django.db import models

from compliance.models.base import OfDeliveryYear
from compliance.models.results import CapacityResult
from core.models import Case, Organisation, User, Zone
from registrations.models import Registration
from tariff.baselines.steps import count_of
from tariff.delivery_years import year_period
from tariff.events import ONE_MINUTE, describe_span
from tariff.hours import ONE_DAY

PREFERENCES = ("first_choice", "second_choice", "third_choice")


class CapacityTestRequest(OfDeliveryYear, Case):
    """A CSP asks PJM to test some of its registrations in one zone and Delivery Year."""

    PREFIX = "TR"
    SEEN_BY_CSP = "csp"

    class Status(models.TextChoices):
        REQUESTED = "requested", "Awaiting PJM"
        SCHEDULED = "scheduled", "Scheduled"
        TESTED = "tested", "Tested"
        REFUSED = "refused", "Refused"
        WITHDRAWN = "withdrawn", "Withdrawn"
        EXPIRED = "expired", "Expired"
        VOID = "void", "Void"

    OPEN = (Status.REQUESTED, Status.SCHEDULED)

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    delivery_year = models.PositiveSmallIntegerField()
    retest_of = models.ForeignKey(
        CapacityResult, models.PROTECT, null=True, related_name="+", help_text="The failed test's result."
    )
    registrations: models.ManyToManyField[Registration, Any] = models.ManyToManyField(
        Registration, related_name="test_requests"
    )
    registration_count = models.PositiveIntegerField()
    first_choice = models.DateTimeField(null=True, help_text="The start that the CSP prefers.")
    second_choice = models.DateTimeField(null=True)
    third_choice = models.DateTimeField(null=True)
    minutes = models.PositiveIntegerField(help_text="How long the CSP would have it last.")
    note = models.TextField(blank=True)
    scheduled_at = models.DateTimeField(null=True, help_text="When it got its test.")
    event = models.ForeignKey(
        "markets.Event", models.PROTECT, null=True, related_name="+", help_text="The test that answers it."
    )

    class Meta:
        verbose_name = "test request"
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"{self.reference}, {self.kind} for {self.csp} in {self.zone}"

    @property
    def kind(self) -> str:
        return "retest" if self.retest_of_id else "test"

    @property
    def last_day(self) -> date:
        return year_period(self.delivery_year)[1] - ONE_DAY

    @property
    def preferred_starts(self) -> dict[str, datetime]:
        """Map the name of each choice that was made to its start, the best first."""
        return {name: start for name in PREFERENCES if (start := getattr(self, name))}

    @property
    def preferred_spans(self) -> list[str]:
        return [describe_span(start, self.end_after(start)) for start in self.preferred_starts.values()]

    def end_after(self, start: datetime) -> datetime:
        return start + self.minutes * ONE_MINUTE

    def headline(self, user: User) -> str:
        return f"It names {count_of(self.registration_count, 'registration')}."
