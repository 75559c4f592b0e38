"""What each of a CSP's customers earned in each month, from the calculations that stand in the ledger."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Max

from core.forms import InputForm, MonthField, VisibleChoiceField
from core.models import User
from registrations.models import Customer, Location
from registrations.selectors import locations_on
from settlements.models import BillLine, LocationBaseline, Posting, Settlement
from tariff.calendars import next_month
from tariff.earnings import split_by_reduction
from tariff.energy.amounts import MAKE_WHOLES

CHARGES = ("deviation_charge", "forfeit")


class EarningsForm(InputForm):
    first_month = MonthField(label="From", required=False)
    last_month = MonthField(label="To", required=False)
    customer = VisibleChoiceField(Customer, required=False, empty_label="Any")
    by_location = forms.BooleanField(label="A row for each location", required=False)


@dataclass
class Earning:
    """`billed_cents` is what the bills issued so far hold of it."""

    month: date
    customer: Customer
    location: Location | None
    settlements: int = 0
    reduction_millionths: int = 0
    energy_cents: int = 0
    make_whole_cents: int = 0
    charge_cents: int = 0
    billed_cents: int = 0

    @property
    def total_cents(self) -> int:
        return self.energy_cents + self.make_whole_cents + self.charge_cents


def earnings(
    user: User,
    first_month: date | None = None,
    last_month: date | None = None,
    customer: Customer | None = None,
    by_location: bool = False,
) -> list[Earning]:
    """By the month of the operating day, newest first. Only for those who see offers."""
    cases = Settlement.visible_to(user).filter(
        day__gte=first_month or date.min, day__lt=next_month(last_month) if last_month else date.max
    )
    standing, billed = _Calculated.of(cases, "approved"), _billed(cases)
    _find_locations(cases, [*standing, *billed])
    known = Location.visible_to(user).select_related("customer__csp")
    locations = {one.pk: one for one in (known.filter(customer=customer) if customer else known)}

    rows: dict[Any, Earning] = {}
    counted: dict[Any, set[UUID]] = defaultdict(set)
    for is_standing, calculations in ((True, standing), (False, billed)):
        for one in calculations:
            for pk, reduction, energy, make_whole, charges in one.split():
                if (location := locations.get(pk)) is None:
                    continue
                month = one.day.replace(day=1)
                key = month, pk if by_location else location.customer_id
                row = rows.setdefault(
                    key, Earning(month, location.customer, location if by_location else None)
                )
                if is_standing:
                    counted[key].add(one.settlement)
                    row.settlements = len(counted[key])
                    row.reduction_millionths += reduction
                    row.energy_cents += energy
                    row.make_whole_cents += make_whole
                    row.charge_cents += charges
                else:
                    row.billed_cents += energy + make_whole + charges
    return sorted(
        rows.values(), key=lambda row: (-row.month.toordinal(), row.customer.name, str(row.location))
    )


@dataclass
class _Calculated:
    settlement: UUID
    registration: UUID
    day: date
    calculation: UUID
    totals: dict[str, int]
    paid_mwh: int
    slots: list[int]
    ceded: dict[str, list[int]] | None
    reductions: dict[UUID, int]

    @classmethod
    def of(cls, rows: Any, calculation: str) -> list["_Calculated"]:
        columns = (
            "settlement",
            "settlement__registration",
            "settlement__day",
            "id",
            "trace__totals",
            "reduction_millionths",
            "trace__slots",
            "inputs__ceded",
        )
        found = rows.filter(**{f"{calculation}__isnull": False})
        return [cls(*row, {}) for row in found.values_list(*(f"{calculation}__{c}" for c in columns))]  # type: ignore[call-arg]

    def own_mwh(self, location: UUID, hourly: list[int]) -> int:
        """Without the hours for which an emergency settlement pays the location."""
        ceded = (self.ceded or {}).get(str(location), ())
        return sum(mwh for slot, mwh in zip(self.slots, hourly, strict=True) if slot not in ceded)

    def split(self) -> Iterable[tuple[UUID, int, int, int, int]]:
        reductions = list(self.reductions.values())
        if not reductions:
            return ()
        make_whole, charges = (
            sum(self.totals.get(line, 0) for line in kind) for kind in (MAKE_WHOLES, CHARGES)
        )
        return zip(
            self.reductions,
            # An emergency pays no negative hour, and an overlap is prorated, so the sum can differ.
            reductions
            if sum(reductions) == self.paid_mwh
            else split_by_reduction(self.paid_mwh, reductions, is_energy=True),
            split_by_reduction(self.totals["total"] - make_whole - charges, reductions, is_energy=True),
            split_by_reduction(make_whole, reductions, is_energy=False),
            split_by_reduction(charges, reductions, is_energy=False),
            strict=True,
        )


def _billed(cases: Any) -> list[_Calculated]:
    """Each settlement's calculation as of its last billed posting: its bills add up to that one."""
    lines = BillLine.objects.filter(posting__settlement__in=cases).order_by()
    last = lines.values("posting__settlement").annotate(last=Max("posting")).values("last")
    return _Calculated.of(Posting.objects.filter(pk__in=last), "calculation")


def _find_locations(cases: Any, calculations: list[_Calculated]) -> None:
    """A day that nobody submitted has no baselines: its locations are those that were enrolled."""
    measured: dict[UUID, dict[UUID, list[int]]] = defaultdict(dict)
    parts = LocationBaseline.objects.filter(calculation__settlement__in=cases)
    ordered = parts.order_by("location__account_number", "location")
    for calculation, location, reductions in ordered.values_list("calculation", "location", "reductions"):
        measured[calculation][location] = reductions
    unmeasured = defaultdict(list)
    for one in calculations:
        one.reductions = {pk: one.own_mwh(pk, hourly) for pk, hourly in measured[one.calculation].items()}
        if not one.reductions:
            unmeasured[one.day].append(one)
    for day, ones in unmeasured.items():
        enrolled = locations_on({one.registration for one in ones}, day)
        for one in ones:
            in_order = sorted(enrolled[one.registration], key=lambda location: location.account_number)
            one.reductions = {location.pk: 0 for location in in_order}
