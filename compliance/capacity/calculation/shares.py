"""How a calculation's commitment and charge fall on its registrations and locations."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple
from uuid import UUID

from more_itertools import map_reduce

from compliance.models.results import MISSING_EARLIER, MISSING_RATES, OWED_BY_CSP, LocationPerformance
from tariff.capacity import charges
from tariff.rulesets import RuleSet

Rows = Sequence[LocationPerformance]
FURTHEST_SHORT = 25


class Share(NamedTuple):
    """The columns of a `LocationShare`. Thousands of model instances would take seconds."""

    row_id: UUID
    expected_watts: int
    watts: int
    cents: int
    missing_cents: int
    lacks_data: bool


class Sharing:
    """`trace` and `totals` do not grow with the locations, so that a result is quick to show."""

    def __init__(
        self, rules: RuleSet, account: charges.CspPosition, rows: Rows, inputs: Mapping[str, Any]
    ) -> None:
        """Take the `inputs` of a calculation's trace, which has PJM's rulings."""
        self._rules, self._account, self._rows, self._inputs = rules, account, rows, inputs
        # The order of the ids settles who gets a rounded watt or cent.
        in_order = sorted(rows, key=lambda row: (row.registration_id.int, row.location_id.int))
        self._members = map_reduce(in_order, lambda row: row.registration_id)
        self._deliveries = [
            charges.Delivery(
                sum(row.nominated_watts for row in own),
                sum(map(self._recognised, own)),
                max(row.hours for row in own),
            )
            for own in self._members.values()
        ]
        self._found = rules.assess_charge(account, self._deliveries)
        self.shares = self._shares()

    def _recognised(self, row: LocationPerformance) -> int:
        return 0 if row.is_doubtful and self._inputs["without_gappy"] else row.watts

    def _shares(self) -> list[Share]:
        """Dearest first, and then those that fell furthest short."""
        rows, parts = [], []
        for own, watts in zip(self._members.values(), self._found.expected, strict=True):
            divided = charges.apportion_by_nomination(watts, [row.nominated_watts for row in own])
            for row, expected in zip(own, divided, strict=True):
                rows.append(row)
                parts.append(
                    charges.LocationShare(expected, self._recognised(row), row.hours, row.missing_hours)
                )
        costs = self._rules.divide_charge(self._found.charge, parts)
        shares = [
            Share(row.pk, part.expected, part.performance, *cost, bool(row.missing_hours))
            for row, part, cost in zip(rows, parts, costs, strict=True)
        ]
        return sorted(shares, key=lambda one: (-one.cents, one.watts - one.expected_watts))

    def trace(self) -> dict[str, Any]:
        """Registrations with the same hours are summed, which changes no step of the charge."""
        registrations: list[dict[str, Any]] = [
            vars(one) | {"id": str(pk), "expected": expected, "over": one.performance - expected}
            for pk, one, expected in zip(self._members, self._deliveries, self._found.expected, strict=True)
        ]
        hours = sorted({one["hours"] for one in registrations})

        def summed(name: str) -> list[int]:
            return [sum(one[name] for one in registrations if one["hours"] == count) for count in hours]

        deliveries = map(charges.Delivery, summed("nominated"), summed("performance"), hours)
        return {
            "deliveries": [asdict(one) for one in deliveries],
            "assessment": asdict(replace(self._found, expected=summed("expected"))),
            "furthest_short": sorted(registrations, key=lambda one: one["over"])[:FURTHEST_SHORT],
        }

    def totals(self) -> dict[str, Any]:
        """The columns of a `ResultCalculation`. With no commitment, nothing needs PJM."""
        account, rows, found = self._account, self._rows, self._found
        missing = {*(row.problem for row in rows if row.problem), *self._inputs.get("unknown", ())}
        ignored = OWED_BY_CSP if self._inputs.get("without_peaks") else ()
        problems = sorted(missing.difference(ignored)) if account.committed else []
        if self._inputs.get("awaits_earlier"):
            problems.append(MISSING_EARLIER)
        if found.shortfall and account.rates is None:
            problems.append(MISSING_RATES)
        cbl = [row.cbl_watts for row in rows if row.cbl_watts is not None]
        return {
            "expected_watts": sum(found.expected),
            "performance_watts": sum(one.performance for one in self._deliveries),
            "shortfall_watts": found.shortfall,
            "charge_cents": found.charge,
            "missing_cents": sum(one.missing_cents for one in self.shares),
            "cbl_watts": sum(cbl),
            "registration_count": len(self._members),
            "location_count": len(rows),
            "locations_with_cbl": len(cbl),
            "locations_lacking": sum(one.lacks_data for one in self.shares),
            "locations_gappy": sum(row.is_gappy for row in rows) if account.committed else 0,
            "locations_with_slips": sum(row.has_slip for row in rows) if account.committed else 0,
            "locations_without_peak": sum(bool(row.problem) and row.problem not in ignored for row in rows),
            "has_load_drops": any(row.method for row in rows),
            "problems": problems,
        }
