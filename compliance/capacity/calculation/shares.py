"""Assess a calculation, and divide its commitment, charge and bonus among its registrations and locations."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from operator import itemgetter
from typing import Any, NamedTuple
from uuid import UUID

from more_itertools import map_reduce

from compliance.models.results import (
    MISSING_ACCREDITATION,
    MISSING_PRICES,
    MISSING_RATES,
    OWED_BY_CSP,
    LocationPerformance,
)
from tariff.capacity import charges
from tariff.capacity.interval_charges import IntervalAssessment, IntervalPosition, LocationDelivery
from tariff.capacity.intervals import Stretch
from tariff.rulesets import IntervalRules, RuleSet

Performances = Sequence[LocationPerformance]
FURTHEST_SHORT = 25


class Share(NamedTuple):
    """This holds the columns of a `LocationShare`. Thousands of model instances would take seconds."""

    row_id: UUID
    expected_watts: int
    watts: int
    cents: int
    missing_cents: int
    bonus_cents: int
    lacks_data: bool


class Allocation(ABC):
    """This assesses a charge and divides it among the locations.

    `inputs` are those of a calculation's trace, which has PJM's rulings. `trace` and `totals` do not grow
    with the locations, so that a result is quick to show.
    """

    rules: RuleSet
    account: charges.Position
    found: charges.Assessment | IntervalAssessment

    def __init__(self, rows: Performances, inputs: Mapping[str, Any]) -> None:
        # The order of the ids settles who gets a rounded watt or cent.
        self.rows = sorted(rows, key=lambda row: (row.registration_id.int, row.location_id.int))
        self.inputs, self.members = inputs, map_reduce(self.rows, lambda row: row.registration_id)

    @abstractmethod
    def _parts(self) -> Iterable[Sequence[int]]:
        """Give each row its expected and delivered watts, and its cents of charge, missing data and bonus."""

    @abstractmethod
    def _working(self, registrations: list[dict[str, Any]]) -> dict[str, Any]:
        """Return the steps to store, given the sums of each registration."""

    @abstractmethod
    def _missing_terms(self) -> list[str]:
        """Name the terms that the charge needs, and that are not on file."""

    def _is_disallowed(self, row: LocationPerformance) -> bool:
        return row.is_doubtful and self.inputs["without_gappy"]

    @cached_property
    def _shares(self) -> dict[UUID, Share]:
        """Divide only when asked, since the netting of other zones needs nothing but sums."""
        return {
            row.pk: Share(row.pk, expected, watts, cents, missing, bonus, bool(row.missing_hours))
            for row, (expected, watts, cents, missing, bonus) in zip(self.rows, self._parts(), strict=True)
        }

    @property
    def _ignored(self) -> Collection[str]:
        return OWED_BY_CSP if self.inputs.get("without_peaks") else ()

    @property
    def problems(self) -> list[str]:
        """Name what the charge waits for. With no money at stake, no location holds it."""
        missing = {*(row.problem for row in self.rows if row.problem), *self.inputs.get("unknown", ())}
        own = sorted(missing.difference(self._ignored)) if self.account.is_at_stake else []
        return [*own, *self.inputs.get("awaits", ()), *self._missing_terms()]

    @property
    def has_doubtful_data(self) -> bool:
        return self.account.is_at_stake and any(row.is_doubtful for row in self.rows)

    @property
    def shares(self) -> list[Share]:
        """List the locations' shares: the costliest first, and then those that fell furthest short."""
        return sorted(
            self._shares.values(), key=lambda share: (-share.cents, share.watts - share.expected_watts)
        )

    def trace(self) -> dict[str, Any]:
        registrations: list[dict[str, Any]] = []
        for pk, members in self.members.items():
            expected = sum(self._shares[row.pk].expected_watts for row in members)
            watts = sum(self._shares[row.pk].watts for row in members)
            nominated, hours = sum(row.nominated_watts for row in members), max(row.hours for row in members)
            sums = {"nominated": nominated, "performance": watts, "hours": hours, "expected": expected}
            registrations.append(sums | {"id": str(pk), "over": watts - expected})
        furthest_short = sorted(registrations, key=itemgetter("over"))[:FURTHEST_SHORT]
        return self._working(registrations) | {"furthest_short": furthest_short}

    def totals(self) -> dict[str, Any]:
        """Return the columns of a `ResultCalculation`. With no money at stake, nothing is held for PJM."""
        rows, shares, is_at_stake = self.rows, self._shares.values(), self.account.is_at_stake
        ignored = self._ignored
        cbl = [row.cbl_watts for row in rows if row.cbl_watts is not None]
        return {
            "expected_watts": sum(share.expected_watts for share in shares),
            "performance_watts": sum(share.watts for share in shares),
            "shortfall_watts": self.found.shortfall,
            "charge_cents": self.found.charge,
            "bonus_cents": sum(share.bonus_cents for share in shares),
            "missing_cents": sum(share.missing_cents for share in shares),
            "cbl_watts": sum(cbl),
            "registration_count": len(self.members),
            "location_count": len(rows),
            "locations_with_cbl": len(cbl),
            "locations_lacking": sum(share.lacks_data for share in shares),
            "locations_gappy": sum(row.is_gappy for row in rows) if is_at_stake else 0,
            "locations_with_slips": sum(row.has_slip for row in rows) if is_at_stake else 0,
            "locations_without_peak": sum(bool(row.problem) and row.problem not in ignored for row in rows),
            "has_load_drops": any(row.method for row in rows),
            "problems": self.problems,
        }


class HourlyAllocation(Allocation):
    """This assesses each registration's mean reduction over whole hours."""

    account: charges.CspPosition
    found: charges.Assessment

    def __init__(
        self, rules: RuleSet, account: charges.CspPosition, rows: Performances, inputs: Mapping[str, Any]
    ) -> None:
        super().__init__(rows, inputs)
        self._watts = watts = {row.pk: 0 if self._is_disallowed(row) else row.watts for row in rows}
        deliveries = [
            charges.Delivery(
                sum(row.nominated_watts for row in members),
                sum(watts[row.pk] for row in members),
                max(row.hours for row in members),
            )
            for members in self.members.values()
        ]
        self.account, self.found = account, rules.assess_charge(account, deliveries)
        self.rules = rules

    def _parts(self) -> Iterable[Sequence[int]]:
        parts, watts = [], self._watts
        for members, called in zip(self.members.values(), self.found.expected, strict=True):
            divided = charges.apportion_by_nomination(called, [row.nominated_watts for row in members])
            for row, expected in zip(members, divided, strict=True):
                parts.append(charges.LocationShare(expected, watts[row.pk], row.hours, row.missing_hours))
        costs = zip(parts, self.rules.divide_charge(self.found.charge, parts), strict=True)
        return [(part.expected, part.performance, *cost, 0) for part, cost in costs]

    def _working(self, registrations: list[dict[str, Any]]) -> dict[str, Any]:
        """Sum the registrations with the same hours, which changes no step."""
        hours = sorted({registration["hours"] for registration in registrations})

        def summed(name: str) -> list[int]:
            return [
                sum(registration[name] for registration in registrations if registration["hours"] == count)
                for count in hours
            ]

        deliveries = map(charges.Delivery, summed("nominated"), summed("performance"), hours)
        return {
            "deliveries": [asdict(delivery) for delivery in deliveries],
            "assessment": asdict(replace(self.found, expected=summed("expected"))),
        }

    def _missing_terms(self) -> list[str]:
        return [MISSING_RATES] if self.found.shortfall and self.account.rates is None else []


class IntervalAllocation(Allocation):
    """This assesses the zone in each five-minute interval."""

    rules: IntervalRules
    account: IntervalPosition
    found: IntervalAssessment

    def __init__(
        self, rules: IntervalRules, account: IntervalPosition, rows: Performances, inputs: Mapping[str, Any]
    ) -> None:
        super().__init__(rows, inputs)
        self.rules = rules
        self._locations = [LocationDelivery(row.nominated_watts, self._stretches(row)) for row in self.rows]
        self.delivered = rules.sum_deliveries(self._locations)
        self.account, self.found = account, rules.assess_intervals(account, self.delivered)

    def _parts(self) -> Iterable[Sequence[int]]:
        missing = self.rules.cost_of_missing_data(self.account, self.delivered)
        return self.rules.divide_assessment(self.account, self.found, self._locations, missing)

    def _stretches(self, row: LocationPerformance) -> list[Stretch]:
        stretches = [Stretch(*stored) for stored in row.stretches]
        return (
            [each._replace(watts=0, hourly=0) for each in stretches]
            if self._is_disallowed(row)
            else stretches
        )

    def _working(self, registrations: list[dict[str, Any]]) -> dict[str, Any]:
        found = vars(self.found) | {
            "rates": asdict(self.found.rates),
            "runs": list(map(list, self.found.runs)),
        }
        return {"delivered": list(map(list, self.delivered)), "assessment": found}

    def _missing_terms(self) -> list[str]:
        account, found = self.account, self.found
        is_charged = any(run.shortfall and account.share_charged(run.is_pai) for run in found.runs)
        missing = {
            MISSING_ACCREDITATION: account.committed and account.terms.accreditation is None,
            MISSING_PRICES: is_charged and not account.is_test and found.rates.pai is None,
        }
        return [name for name in missing if missing[name]]


def allocate(
    rules: RuleSet, account: charges.Position, rows: Performances, inputs: Mapping[str, Any]
) -> Allocation:
    if isinstance(rules, IntervalRules) and isinstance(account, IntervalPosition):
        return IntervalAllocation(rules, account, rows, inputs)
    assert isinstance(account, charges.CspPosition)
    return HourlyAllocation(rules, account, rows, inputs)
