"""Divide a calculation's commitment and charge among its registrations and locations."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from operator import itemgetter
from typing import Any, NamedTuple
from uuid import UUID

from more_itertools import map_reduce

from compliance.models.results import MISSING_EARLIER, MISSING_RATES, OWED_BY_CSP, LocationPerformance
from tariff.capacity import charges
from tariff.rulesets import RuleSet

Performances = Sequence[LocationPerformance]
FURTHEST_SHORT = 25


class Share(NamedTuple):
    """This holds the columns of a `LocationShare`. Thousands of model instances would take seconds."""

    row_id: UUID
    expected_watts: int
    watts: int
    cents: int
    missing_cents: int
    lacks_data: bool


class ChargeAllocation:
    """This assesses a charge and divides it among the locations.

    `trace` and `totals` do not grow with the locations, so that a result is quick to show.
    """

    def __init__(
        self, rules: RuleSet, account: charges.CspPosition, rows: Performances, inputs: Mapping[str, Any]
    ) -> None:
        """Take the `inputs` of a calculation's trace, which has PJM's rulings."""
        self._rules, self._account, self._rows, self._inputs = rules, account, rows, inputs
        # The order of the ids settles who gets a rounded watt or cent.
        in_order = sorted(rows, key=lambda row: (row.registration_id.int, row.location_id.int))
        self._members = map_reduce(in_order, lambda row: row.registration_id)
        self._deliveries = [
            charges.Delivery(
                sum(row.nominated_watts for row in members),
                sum(map(self._recognised, members)),
                max(row.hours for row in members),
            )
            for members in self._members.values()
        ]
        self._found = rules.assess_charge(account, self._deliveries)
        self.shares = self._shares()

    def _recognised(self, row: LocationPerformance) -> int:
        """Return a location's reduction, which is zero if PJM disallowed its doubtful data."""
        return 0 if row.is_doubtful and self._inputs["without_gappy"] else row.watts

    def _shares(self) -> list[Share]:
        """List the locations' shares: the costliest first, and then those that fell furthest short."""
        rows, parts = [], []
        for members, watts in zip(self._members.values(), self._found.expected, strict=True):
            divided = charges.apportion_by_nomination(watts, [row.nominated_watts for row in members])
            for row, expected in zip(members, divided, strict=True):
                rows.append(row)
                parts.append(
                    charges.LocationShare(expected, self._recognised(row), row.hours, row.missing_hours)
                )
        costs = self._rules.divide_charge(self._found.charge, parts)
        shares = [
            Share(row.pk, part.expected, part.performance, *cost, bool(row.missing_hours))
            for row, part, cost in zip(rows, parts, costs, strict=True)
        ]
        return sorted(shares, key=lambda share: (-share.cents, share.watts - share.expected_watts))

    def trace(self) -> dict[str, Any]:
        """Build the stored trace. Registrations with the same hours are summed, which changes no step."""
        registrations: list[dict[str, Any]] = [
            vars(delivery) | {"id": str(pk), "expected": expected, "over": delivery.performance - expected}
            for pk, delivery, expected in zip(
                self._members, self._deliveries, self._found.expected, strict=True
            )
        ]
        hours = sorted({registration["hours"] for registration in registrations})

        def summed(name: str) -> list[int]:
            return [
                sum(registration[name] for registration in registrations if registration["hours"] == count)
                for count in hours
            ]

        deliveries = map(charges.Delivery, summed("nominated"), summed("performance"), hours)
        return {
            "deliveries": [asdict(delivery) for delivery in deliveries],
            "assessment": asdict(replace(self._found, expected=summed("expected"))),
            "furthest_short": sorted(registrations, key=itemgetter("over"))[:FURTHEST_SHORT],
        }

    def totals(self) -> dict[str, Any]:
        """Return the columns of a `ResultCalculation`. With no commitment, nothing is held for PJM."""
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
            "performance_watts": sum(delivery.performance for delivery in self._deliveries),
            "shortfall_watts": found.shortfall,
            "charge_cents": found.charge,
            "missing_cents": sum(share.missing_cents for share in self.shares),
            "cbl_watts": sum(cbl),
            "registration_count": len(self._members),
            "location_count": len(rows),
            "locations_with_cbl": len(cbl),
            "locations_lacking": sum(share.lacks_data for share in self.shares),
            "locations_gappy": sum(row.is_gappy for row in rows) if account.committed else 0,
            "locations_with_slips": sum(row.has_slip for row in rows) if account.committed else 0,
            "locations_without_peak": sum(bool(row.problem) and row.problem not in ignored for row in rows),
            "has_load_drops": any(row.method for row in rows),
            "problems": problems,
        }
