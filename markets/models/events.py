"""Define emergency events and tests, with their zones, dispatches and calls to CSPs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from uuid import UUID

from django.db import models
from django.db.models import F, Q

from core.models import Case, Organisation, Public, Role, User, Visible, Zone
from core.models.cases import Parties
from registrations.models import Registration
from tariff.capacity.intervals import interval_start
from tariff.events import clock_time, days_touched, describe_span, minutes_by_hour
from tariff.hours import Hour, long_date, operating_day
from tariff.numbers import format_price
from tariff.rulesets import RuleSet, rules_on

# This key of an event's parties holds the CSPs that have yet to acknowledge it.
UNANSWERED = "unanswered"
MOST_ZONES_NAMED = 5


class Span(models.Model):
    """A span runs from `start` up to, but not including, `end`. Both are whole minutes."""

    start = models.DateTimeField()
    end = models.DateTimeField()

    class Meta:
        abstract = True

    @property
    def days(self) -> list[date]:
        return days_touched(self.start, self.end)

    @property
    def minutes_by_hour(self) -> dict[Hour, int]:
        return minutes_by_hour(self.start, self.end)

    @property
    def hours(self) -> tuple[Hour, ...]:
        """Return the hours that it covers, wholly or in part."""
        return tuple(self.minutes_by_hour)

    @property
    def span_text(self) -> str:
        return describe_span(self.start, self.end)

    def hours_on(self, day: date) -> tuple[Hour, ...]:
        return tuple(hour for hour in self.hours if hour.day == day)


class Event(Span, Case):
    """An event is posted publicly, so its row holds no CSP's data. Its span contains all its dispatches."""

    PREFIX = "EV"

    class Kind(models.TextChoices):
        EMERGENCY = "emergency", "Emergency"
        PRE_EMERGENCY = "pre_emergency", "Pre-emergency"
        TEST = "test", "Test"

    class Status(models.TextChoices):
        DECLARED = "declared", "Declared"
        ENDED = "ended", "Ended"
        CANCELLED = "cancelled", "Cancelled"

    EMERGENCIES = (Kind.EMERGENCY, Kind.PRE_EMERGENCY)
    SEEN_BY_EVERYONE = True

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    kind = models.CharField(max_length=20, choices=Kind.choices)
    notified_at = models.DateTimeField()
    zone_codes = models.JSONField(default=list, help_text="For its title. `zones` has their times.")
    products = models.JSONField(default=list, help_text="Their names. Empty for all.")
    product_ids = models.JSONField(default=list, help_text="Those products, whatever they are called now.")
    lead_minutes = models.JSONField(default=list, help_text="Empty for all.")
    calls_energy_only = models.BooleanField(default=True)
    note = models.CharField(max_length=400, blank=True, help_text="Posted publicly.")
    is_recorded = models.BooleanField(default=False, help_text="It was entered after it had ended.")
    is_zone_wide = models.BooleanField(default=False, help_text="It calls all that fit. PJM picked none.")
    bonus_rate_millionths = models.BigIntegerField(
        default=0, db_default=0, help_text="In $/MWh of surplus in a Performance Assessment Interval."
    )

    class Meta:
        ordering = ["-start", "id"]

    def __str__(self) -> str:
        count = len(self.zone_codes)
        zones = ", ".join(self.zone_codes) if count <= MOST_ZONES_NAMED else f"{count} zones"
        return f"{self.get_kind_display()} in {zones}, {long_date(self.day)}"

    @classmethod
    def parties(cls, cases: Sequence[Event]) -> dict[UUID, Parties]:
        found: dict[UUID, dict[str, list[UUID]]] = {case.pk: defaultdict(list) for case in cases}
        for call in EventCall.objects.filter(event__in=cases):
            found[call.event_id][Role.CSP].append(call.csp_id)
            if call.is_unanswered:
                found[call.event_id][UNANSWERED].append(call.csp_id)
        return {pk: dict(roles) for pk, roles in found.items()}

    @property
    def day(self) -> date:
        """Return the operating day on which it starts."""
        return operating_day(self.start)

    @property
    def scope(self) -> str:
        """Describe whom it calls, as in "Annual; 30 and 60 minutes; Energy Only invited"."""
        leads = " and ".join(map(str, self.lead_minutes))
        parts = [
            ", ".join(self.products) or "All products",
            f"{leads} minutes" if leads else "all lead times",
        ]
        return "; ".join(parts + ["Energy Only invited"] * self.calls_energy_only)

    @property
    def is_test(self) -> bool:
        return self.kind == self.Kind.TEST

    @property
    def bonus_rate_text(self) -> str:
        return f"{format_price(self.bonus_rate_millionths)}/MWh"

    @property
    def follows_registrations(self) -> bool:
        """Say whether its dispatches are simply those of the registrations in force."""
        return self.is_recorded and self.is_zone_wide


class EventZone(Span):
    """This is what PJM asked of one zone. A lead time or the minimum length can move a dispatch's times."""

    class Pais(models.TextChoices):
        """This says which times were Performance Assessment Intervals (PAIs)."""

        UNSAID = "", "Not said yet"
        NONE = "none", "None"
        ALL = "all", "All of it"
        SOME = "some", "Some times"

    event = models.ForeignKey(Event, models.PROTECT, related_name="zones")
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    is_released = models.BooleanField(default=False, help_text="PJM ended it earlier than it had said.")
    pais = models.CharField("PAIs", max_length=4, choices=Pais.choices, blank=True, default="", db_default="")
    pai_intervals = models.JSONField(
        default=list,
        help_text="Where some times were PAIs, each one's first interval and the one after its last.",
    )

    class Meta:
        ordering = ["zone__code"]
        constraints = [models.UniqueConstraint(fields=["event", "zone"], name="event_zone_once")]

    def __str__(self) -> str:
        return f"{self.zone}, {self.span_text}"

    @property
    def times_text(self) -> str:
        return self.span_text + " (released)" * self.is_released

    @property
    def pai_times(self) -> list[tuple[datetime, datetime]]:
        """Return each start and end, where some times were PAIs."""
        return [(interval_start(first), interval_start(stop)) for first, stop in self.pai_intervals]

    @property
    def pais_text(self) -> str:
        """Describe the PAIs, as in "none" or "15:20–17:45". Times name their day unless it is plain."""
        spans = (
            f"{clock_time(start)}–{clock_time(end)}"
            if self.days == days_touched(start, end) == [operating_day(self.start)]
            else describe_span(start, end)
            for start, end in self.pai_times
        )
        return ", ".join(spans) or self.Pais(self.pais).label.lower()

    @property
    def pai_spans(self) -> tuple[tuple[int, int], ...] | None:
        """Return the PAIs, or None for all intervals. Until PJM has said, all are supposed."""
        if self.pais in (self.Pais.ALL, self.Pais.UNSAID):
            return None
        return tuple((first, stop) for first, stop in self.pai_intervals)


class EventDispatch(Span, Public):
    """This is one registration's part in an event, with the offer that held when it was called.

    It stands until `voided_at` is set, by a cancellation, a correction or a change to the registration. A
    registration's standing dispatches never overlap, though two may share a partly covered hour.
    """

    event = models.ForeignKey(Event, models.PROTECT, related_name="dispatches", db_index=False)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="event_dispatches")
    notified_at = models.DateTimeField()
    minimum_price_millionths = models.BigIntegerField(help_text="In $/MWh. 0 for Capacity Only.")
    shutdown_cents = models.BigIntegerField()
    expected_watts = models.BigIntegerField()
    may_set_price = models.BooleanField(help_text="Its dispatch price is eligible to set the real-time LMP.")
    earlier_offers = models.JSONField(
        default=list, help_text="Each price and shutdown cost that was corrected, for the audit."
    )
    entered_on = models.DateField(
        null=True, help_text="When PJM put it on file for its days. A shadow has no such day."
    )
    voided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["start", "id"]
        verbose_name_plural = "event dispatches"
        indexes = [
            models.Index(fields=["end", "start"]),
            models.Index(fields=["start", "id"], name="event_dispatches_in_order"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["event", "registration"], name="dispatched_once_in_an_event"),
            models.CheckConstraint(condition=Q(end__gt=F("start")), name="event_dispatch_has_length"),
        ]

    def __str__(self) -> str:
        return f"{self.registration}, {self.span_text}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        seen = Q(registration__in=Registration.visible_to(user))
        return {Role.CSP: seen, Role.EDC: seen, Role.PJM: Q()}

    @classmethod
    def standing(cls) -> models.QuerySet[EventDispatch]:
        return cls.objects.filter(voided_at=None)

    @property
    def required_hours(self) -> tuple[Hour, ...]:
        """Return the hours within its product's window. The others are voluntary, as is Energy Only."""
        return self.hours_required_by(rules_on(operating_day(self.start)))

    def hours_required_by(self, rules: RuleSet) -> tuple[Hour, ...]:
        if not (product := self.registration.product if self.registration.is_capacity else None):
            return ()
        windows = {day: rules.availability_window(product.hours_ending_on(day)) for day in self.days}
        return tuple(hour for hour in self.hours if hour.ending in windows[hour.day])


class EventOmission(Visible):
    """This marks a registration that fits an event but is not in it, as PJM decided or has yet to."""

    SEEN_BY_PJM_ALONE = True

    event = models.ForeignKey(Event, models.PROTECT, related_name="omissions", db_index=False)
    registration = models.ForeignKey(Registration, models.CASCADE, related_name="event_omissions")
    is_decided = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["event", "registration"], name="omitted_once")]


class EventCall(Public):
    """This is PJM's message to one CSP. Each change to the CSP's dispatches needs a new acknowledgement."""

    SEEN_BY_CSP = "csp"

    event = models.ForeignKey(Event, models.PROTECT, related_name="calls")
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    sent_at = models.DateTimeField()
    needs_answer = models.BooleanField(default=True, help_text="Not where the event was over already.")
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["event", "csp"], name="called_once_in_an_event")]

    def __str__(self) -> str:
        return f"Call to {self.csp}"

    @property
    def is_unanswered(self) -> bool:
        return self.needs_answer and self.acknowledged_at is None
