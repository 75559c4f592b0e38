"""Store each CSP's capacity result in an event or a test, with its calculations and their locations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any
from uuid import UUID

from django.db import models
from django.db.models import Q

from compliance.models.base import OfDeliveryYear
from compliance.models.comparison_loads import ComparisonChoice
from core.models import AppendOnly, Case, HasPage, MadeByRules, Organisation, Public, Zone
from registrations.models import Location, Registration
from tariff.capacity.charges import Assessment, CspPosition, Delivery, Rates
from tariff.capacity.interval_charges import Delivered, IntervalAssessment, IntervalPosition
from tariff.hours import short_date
from tariff.rulesets import IntervalRules

# These are the inputs that a result, or a payment's division, can wait for. Each phrase is stored in
# `problems` and `waiting_for` and served by the API, so rewording one needs a data migration.
MISSING_RATES, MISSING_ZWWAF = "the zone's charge rates", "the zone's ZWWAF"
MISSING_PLC, MISSING_WPL = "a location's PLC", "a location's WPL"
MISSING_INPUTS = {"ZWWAF": MISSING_ZWWAF, "PLC": MISSING_PLC, "WPL": MISSING_WPL}
MISSING_EARLIER = "the outcome of an earlier test"
MISSING_ACCREDITATION, MISSING_PAIS = "the year's accreditation", "the event's PAIs"
MISSING_PRICES, MISSING_OTHER_ZONES = "the zone's auction figures", "the outcome in another zone"
# These wait for another result, which has a work item of its own.
MISSING_OUTCOMES = (MISSING_EARLIER, MISSING_OTHER_ZONES)
OWED_BY_CSP = (MISSING_PLC, MISSING_WPL)


def lacks_nominations(problems: Iterable[str]) -> bool:
    """Say whether these problems leave unknown what was expected of a result's locations."""
    return any(problem in (*MISSING_INPUTS.values(), MISSING_ACCREDITATION) for problem in problems)


def inputs_named(waiting_for: str) -> list[str]:
    """Split a stored `waiting_for` into the `MISSING_*` constants that it joins."""
    return waiting_for.split(" and ") if waiting_for else []


class CapacityResult(OfDeliveryYear, Case):
    """A result says how a CSP's registrations in one zone did in an event or a test, and what that costs."""

    PREFIX = "CR"
    SEEN_BY_CSP = "csp"

    class Status(models.TextChoices):
        PROVISIONAL = "provisional", "Provisional"
        HELD = "held", "Held for PJM"
        ISSUED = "issued", "Open to dispute"
        DISPUTED = "disputed", "Disputed"
        CORRECTION = "correction", "Correction with PJM"
        FINAL = "final", "Final"
        VOID = "void", "Void"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    event = models.ForeignKey("markets.Event", models.PROTECT, related_name="+", db_index=False)
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    is_test = models.BooleanField()
    start = models.DateTimeField(help_text="Of its first dispatch, which orders a year's results.")
    day = models.DateField("operating day")
    last_day = models.DateField()
    delivery_year = models.PositiveSmallIntegerField()
    current = models.ForeignKey("ResultCalculation", models.PROTECT, null=True, related_name="+")
    proposed = models.ForeignKey(
        "ResultCalculation", models.PROTECT, null=True, related_name="+", help_text="A late, lower one."
    )
    admitted = models.ForeignKey(
        "ResultCalculation",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The one with the readings that came in time, or that PJM admitted since.",
    )
    refused_rows: models.ManyToManyField[LocationPerformance, Any] = models.ManyToManyField(
        "LocationPerformance", related_name="+", help_text="Late data that PJM refused."
    )
    disputed = models.ForeignKey(
        "ResultCalculation", models.PROTECT, null=True, related_name="+", help_text="The last one disputed."
    )
    approved = models.ForeignKey(
        "ResultCalculation", models.PROTECT, null=True, related_name="+", help_text="The one in the ledger."
    )
    relief_cents = models.BigIntegerField(default=0, help_text="What PJM waived on a dispute.")
    allows_doubtful_data = models.BooleanField(null=True, help_text="None until PJM has decided.")
    ignores_missing_peaks = models.BooleanField(default=False, help_text="PJM went on without a PLC or WPL.")

    class Meta:
        ordering = ["-start", "zone__code", "id"]
        constraints = [models.UniqueConstraint(fields=["event", "csp", "zone"], name="one_capacity_result")]

    def __str__(self) -> str:
        return f"{self.zone}, {'test' if self.is_test else 'event'} of {short_date(self.day)}"

    @property
    def key(self) -> tuple[UUID, UUID, UUID]:
        return self.event_id, self.csp_id, self.zone_id

    @property
    def figures(self) -> ResultCalculation:
        """Return `current`, which is never None after the transaction that opens the result."""
        assert self.current is not None
        return self.current

    @property
    def standing_cents(self) -> int | None:
        """Return the charge in the ledger, or None before anything is final."""
        return self.approved.charge_cents if self.approved else None

    @property
    def is_pending(self) -> bool:
        return self.approved_id != self.current_id

    @property
    def pending_difference_cents(self) -> int | None:
        """Return what the ledger would gain if the result became final now, or None if that is unknown."""
        cents = self.figures.known_charge_cents
        return None if cents is None else cents - (self.standing_cents or 0)

    @property
    def standing_bonus_cents(self) -> int | None:
        return self.approved.bonus_cents if self.approved else None

    @property
    def awaits_ruling(self) -> bool:
        """Say whether PJM has yet to rule on a baseline with many gaps, or on a probable slip of units."""
        return self.figures.has_doubtful_data and self.allows_doubtful_data is None

    def later_tests(self) -> models.QuerySet[CapacityResult]:
        """Find the tests that replace this one, for the registrations that they called."""
        owner = {"csp": self.csp_id, "zone": self.zone_id, "delivery_year": self.delivery_year}
        later = Q(start__gt=self.start) | Q(start=self.start, pk__gt=self.pk)
        found = CapacityResult.objects.filter(later, is_test=True, **owner).exclude(status=self.Status.VOID)
        return found if self.is_test else found.none()

    def is_replaced(self) -> bool:
        """Say whether a later test has set the year's charge in the ledger."""
        return self.later_tests().filter(approved__location_count__gt=0).exists()


class LocationPerformance(HasPage, AppendOnly, MadeByRules, Public):
    """This is one location's performance over a whole dispatch. Calculations share rows that are unchanged.

    `days` has the kernel's trace for each operating day, with its "inputs" and the slots that are "counted".
    Where intervals are assessed, a day also has each counted slot's "intervals".
    """

    SEEN_BY_CSP = "result__csp"

    result = models.ForeignKey(CapacityResult, models.PROTECT, related_name="+")
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="+", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    method = models.CharField(max_length=40, blank=True, help_text="Empty for Firm Service Level.")
    nominated_watts = models.BigIntegerField()
    watts = models.BigIntegerField(help_text="The mean reduction.")
    cbl_watts = models.BigIntegerField(null=True, help_text="The same against the CBL, for information.")
    hours = models.PositiveIntegerField()
    missing_hours = models.PositiveIntegerField(help_text="Those that lack a load or a comparison load.")
    is_gappy = models.BooleanField(help_text="Its baseline passed over so many days that PJM must approve.")
    has_slip = models.BooleanField(default=False, help_text="Its readings are probably in another unit.")
    problem = models.CharField(max_length=200, blank=True, help_text="The input that its peak lacks.")
    parameters_through = models.BigIntegerField()
    digest = models.CharField(max_length=32)
    days = models.JSONField()
    stretches = models.JSONField(default=list, help_text="Empty where whole hours are assessed.")

    def __str__(self) -> str:
        return f"Performance of {self.location}"

    @property
    def warnings(self) -> list[str]:
        return [warning for day in self.days for warning in day["warnings"]]

    @property
    def slips(self) -> list[str]:
        return [slip for day in self.days for slip in day.get("slips", ())]

    @property
    def is_doubtful(self) -> bool:
        return self.is_gappy or self.has_slip

    @property
    def known_watts(self) -> int | None:
        return None if self.problem else self.watts

    @property
    def method_title(self) -> str:
        return f"GLD, {ComparisonChoice.Method(self.method).label}" if self.method else "FSL"


class ResultCalculation(AppendOnly, MadeByRules):
    """This is one immutable pricing of a result.

    `trace` has the "account", the "deliveries" and the "assessment" of `tariff.capacity.charges`. Where
    intervals are assessed, it has those of `tariff.capacity.interval_charges`, with "delivered".
    """

    result = models.ForeignKey(CapacityResult, models.PROTECT, related_name="calculations", db_index=False)
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    cause = models.TextField()
    locations: models.ManyToManyField[LocationPerformance, LocationShare] = models.ManyToManyField(
        LocationPerformance, related_name="calculations", through="LocationShare"
    )
    trace = models.JSONField()
    expected_watts = models.BigIntegerField(help_text="The part of the commitment that was called.")
    performance_watts = models.BigIntegerField()
    shortfall_watts = models.BigIntegerField()
    charge_cents = models.BigIntegerField(help_text="Under zero where a retest earns a credit.")
    bonus_cents = models.BigIntegerField(default=0, db_default=0)
    missing_cents = models.BigIntegerField(default=0, help_text="Of the charge, what missing data explains.")
    cbl_watts = models.BigIntegerField(default=0, help_text="The reduction against the CBL, for information.")
    registration_count = models.PositiveIntegerField(default=0)
    location_count = models.PositiveIntegerField(default=0)
    has_load_drops = models.BooleanField(default=False)
    locations_with_cbl = models.PositiveIntegerField(default=0)
    locations_lacking = models.PositiveIntegerField(help_text="How many have hours with missing data.")
    locations_gappy = models.PositiveIntegerField()
    locations_with_slips = models.PositiveIntegerField(default=0)
    locations_without_peak = models.PositiveIntegerField(default=0)
    problems = models.JSONField(default=list, help_text="The missing inputs that leave the charge unknown.")
    # A new calculation carries the columns of its `LocationShare`s until it is saved.
    unsaved_shares: Sequence[tuple[Any, ...]] = ()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["result", "number"], name="result_calculation_number")]

    def __str__(self) -> str:
        return f"Calculation {self.number}"

    @property
    def is_by_interval(self) -> bool:
        return isinstance(self.rules, IntervalRules)

    @property
    def account(self) -> CspPosition | IntervalPosition:
        stored: dict[str, Any] = dict(self.trace["account"])
        if self.is_by_interval:
            return IntervalPosition.from_stored(stored)
        rates = stored.pop("rates")
        return CspPosition(**stored, rates=Rates(**rates) if rates else None)

    @property
    def deliveries(self) -> list[Delivery]:
        """List one delivery for each group of registrations that had the same number of hours."""
        return [Delivery(**delivery) for delivery in self.trace["deliveries"]]

    @property
    def delivered(self) -> list[Delivered]:
        return [Delivered(*run) for run in self.trace["delivered"]]

    @property
    def assessment(self) -> Assessment | IntervalAssessment:
        stored = self.trace["assessment"]
        return IntervalAssessment.from_stored(stored) if self.is_by_interval else Assessment(**stored)

    @property
    def assessed_cents(self) -> int:
        """Return an event's charge, or after a test the year's."""
        account = self.trace["account"]
        return self.charge_cents + (int(account["charged"]) if account["is_test"] else 0)

    @property
    def cost_cents(self) -> int:
        """Return what it takes from the CSP in the ledger: its own charge less any bonus."""
        return self.charge_cents - self.bonus_cents

    @property
    def net_cents(self) -> int:
        """Return the figure that is accepted or disputed: the assessed charge less any bonus."""
        return self.assessed_cents - self.bonus_cents

    @property
    def has_doubtful_data(self) -> bool:
        return bool(self.locations_gappy or self.locations_with_slips)

    @property
    def lacks_nominations(self) -> bool:
        return lacks_nominations(self.problems)

    @property
    def awaits(self) -> list[str]:
        """Name what it waits for from outside its own locations and terms."""
        return [problem for problem in self.problems if problem in (*MISSING_OUTCOMES, MISSING_PAIS)]

    @property
    def awaits_earlier(self) -> bool:
        """Say whether it is a retest that carries a shortfall which is not known yet."""
        return MISSING_EARLIER in self.problems

    @property
    def supposes_pais(self) -> bool:
        """Say whether it waits for the PAIs alone, and so has the amounts that would follow if all were."""
        return list(self.problems) == [MISSING_PAIS]

    @property
    def is_priced(self) -> bool:
        return not self.problems or self.supposes_pais

    @property
    def known_charge_cents(self) -> int | None:
        return None if self.problems else self.charge_cents

    @property
    def known_bonus_cents(self) -> int | None:
        return None if self.problems else self.bonus_cents

    @property
    def known_expected_watts(self) -> int | None:
        return None if self.lacks_nominations else self.expected_watts

    @property
    def known_performance_watts(self) -> int | None:
        return None if self.locations_without_peak else self.performance_watts

    @property
    def known_shortfall_watts(self) -> int | None:
        is_unknown = self.lacks_nominations or set(MISSING_OUTCOMES) & set(self.problems)
        return None if is_unknown else self.shortfall_watts

    @property
    def known_shortfall_wh(self) -> int | None:
        return None if self.known_shortfall_watts is None else self.assessment.shortfall_wh


class LocationShare(AppendOnly):
    """This is a location's part of the commitment and of the charge, in one calculation."""

    calculation = models.ForeignKey(ResultCalculation, models.PROTECT, related_name="shares", db_index=False)
    row = models.ForeignKey(LocationPerformance, models.PROTECT, related_name="shares")
    rank = models.PositiveIntegerField(help_text="Dearest first, and then those that fell furthest short.")
    expected_watts = models.BigIntegerField()
    watts = models.BigIntegerField(help_text="The reduction that counts.")
    cents = models.BigIntegerField()
    missing_cents = models.BigIntegerField(help_text="Within `cents`.")
    lacks_data = models.BooleanField()
    bonus_cents = models.BigIntegerField(default=0, db_default=0)

    class Meta:
        ordering = ["rank"]
        constraints = [models.UniqueConstraint(fields=["calculation", "rank"], name="location_share_rank")]
        indexes = [
            models.Index(
                fields=["calculation", "-missing_cents", "rank"],
                condition=Q(lacks_data=True),
                name="shares_that_lack_data",
            )
        ]

    def __str__(self) -> str:
        return str(self.row)

    def get_absolute_url(self) -> str:
        return f"{self.row.get_absolute_url()}?calculation={self.calculation.number}"

    @property
    def over_watts(self) -> int:
        return self.watts - self.expected_watts

    @property
    def known_expected_watts(self) -> int | None:
        return None if self.calculation.lacks_nominations else self.expected_watts

    @property
    def known_watts(self) -> int | None:
        return None if self.row.problem else self.watts

    @property
    def known_cents(self) -> int | None:
        return None if self.calculation.problems else self.cents

    @property
    def known_bonus_cents(self) -> int | None:
        return None if self.calculation.problems else self.bonus_cents
