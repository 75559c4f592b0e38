"""What each of a CSP's customers earned in each month, from the calculations that stand in the ledger."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from operator import attrgetter
from typing import Any
from uuid import UUID

from django import forms
from django.db import connection
from django.db.models import Exists, F, Max, OuterRef, Q, QuerySet, Sum, Value
from django.db.models.functions import Collate, Concat, TruncMonth
from more_itertools import map_reduce

from core.bulk import among
from core.forms import InputForm, MonthField, VisibleChoiceField
from core.models import User
from registrations.models import Customer, Enrolment, Location
from settlements.models import BillLine, LocationBaseline, Posting, Settlement
from tariff.calendars import next_month
from tariff.earnings import split_by_reduction
from tariff.energy.amounts import MAKE_WHOLES

CHARGES = ("deviation_charge", "forfeit")
SUMMED = ("total_cents", "billed_cents", "reduction_millionths")
SETTLEMENTS_TO_A_ROW = 10  # A guess, which decides only how many months are tried first.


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
    def key(self) -> tuple[Any, ...]:
        whose = (str(self.location), self.location.pk) if self.location else (self.customer.pk,)
        return self.month, self.customer.name, *whose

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
    cases = _cases(user, first_month, last_month)
    known = Location.visible_to(user)
    return _earnings(cases, known.filter(customer=customer) if customer else known, by_location)


def _cases(user: User, first_month: date | None, last_month: date | None) -> QuerySet[Settlement]:
    cases = Settlement.visible_to(user).order_by()
    cases = cases.filter(day__gte=first_month) if first_month else cases
    return cases.filter(day__lt=next_month(last_month)) if last_month else cases


def _earnings(cases: QuerySet[Settlement], known: QuerySet[Location], by_location: bool) -> list[Earning]:
    enrolled = Enrolment.objects.filter(location__in=known).values("registration")
    cases = cases.filter(registration__in=enrolled)
    standing, billed = _Calculated.of(cases, "approved"), _Calculated.of(_billed(cases), "calculation")
    _find_locations(cases, [*standing, *billed])
    locations = known.select_related("customer__csp").in_bulk()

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
    return sorted(rows.values(), key=lambda row: _place(*row.key))


def _place(month: date, *rest: Any) -> tuple[Any, ...]:
    return -month.toordinal(), *rest


class PagedEarnings:
    """The rows of `earnings`. The database counts and sums them, and only those asked for are split."""

    def __init__(
        self,
        user: User,
        first_month: date | None = None,
        last_month: date | None = None,
        customer: Customer | None = None,
        by_location: bool = False,
    ) -> None:
        self.cases, self.known = _cases(user, first_month, last_month), Location.visible_to(user)
        self.by_location, self.keys = by_location, _Keys(self.cases, by_location)
        self.all = earnings(user, first_month, last_month, customer, by_location) if customer else None

    def __iter__(self) -> Iterator[Earning]:
        return iter(self._every_row())

    def __len__(self) -> int:
        return self.keys.count if self.all is None else len(self.all)

    def __getitem__(self, span: slice) -> list[Earning]:
        if self.all is not None:
            return self.all[span]
        keys = self._first_keys(span.stop)[span]
        if not keys:
            return []
        cases = self.cases.filter(day__gte=keys[-1][0], day__lt=next_month(keys[0][0]))
        own = self.known.filter(
            **{"pk__in" if self.by_location else "customer__in": {key[-1] for key in keys}}
        )
        rows = {row.key: row for row in _earnings(cases, own, self.by_location)}
        return [rows[key] for key in keys if key in rows]

    def sort(self, **options: Any) -> None:
        """For a table's column. It takes every row."""
        self._every_row().sort(**options)

    def sums(self) -> dict[str, int]:
        if self.all is not None:
            return {name: sum(getattr(row, name) for row in self.all) for name in SUMMED}
        return self.cases.aggregate(
            total_cents=Sum("approved__total_cents", default=0),
            reduction_millionths=Sum("approved__reduction_millionths", default=0),
        ) | _billed(self.cases).aggregate(billed_cents=Sum("calculation__total_cents", default=0))

    def _every_row(self) -> list[Earning]:
        if self.all is None:
            self.all = _earnings(self.cases, self.known, self.by_location)
        return self.all

    def _first_keys(self, count: int) -> list[tuple[Any, ...]]:
        """The newest months nearly always fill the first pages, so the older ones are seldom read."""
        days = self.cases.filter(approved__isnull=False).order_by("-day").values_list("day", flat=True)
        for day in days[count * SETTLEMENTS_TO_A_ROW :][:1]:
            if len(keys := self.keys.since(day.replace(day=1)).first(count)) == count:
                return keys
        return self.keys.first(count)


@dataclass
class _Keys:
    """The `Earning.key` of each row that these settlements give."""

    cases: QuerySet[Settlement]
    by_location: bool

    def since(self, month: date) -> "_Keys":
        recent = _Keys(self.cases.filter(day__gte=month), self.by_location)
        if "_others" in vars(self):  # Counting has read these already.
            recent._others = {key for key in self._others if key[0] >= month}
        return recent

    def first(self, count: int) -> list[tuple[Any, ...]]:
        columns = self._columns("approved__baselines__location")
        named = self._standing(columns).order_by("-month", *columns)[:count]
        return sorted({*named, *self._others}, key=lambda key: _place(*key))[:count]

    @cached_property
    def count(self) -> int:
        unnamed = self._standing({"whose": self._columns("approved__baselines__location")["whose"]})
        others = {(key[0], key[-1]) for key in self._others}
        standing_too = set(unnamed.filter(whose__in=among({whose for _, whose in others})))
        return unnamed.count() + len(others - standing_too)

    def _columns(self, location: str) -> dict[str, Any]:
        """After the month, ordered as Python orders text. `location` is the path to it."""
        plain = "C" if connection.vendor == "postgresql" else "BINARY"
        columns: dict[str, Any] = {"customer_name": Collate(f"{location}__customer__name", plain)}
        if not self.by_location:
            return columns | {"whose": F(f"{location}__customer")}
        title = Concat(f"{location}__name", Value(" ("), f"{location}__account_number", Value(")"))
        return columns | {"title": Collate(title, plain), "whose": F(location)}

    def _standing(self, columns: dict[str, Any]) -> QuerySet[Any]:
        """Of the approved calculations that have baselines, which are nearly all."""
        measured = self.cases.filter(approved__baselines__isnull=False)
        return measured.annotate(month=TruncMonth("day"), **columns).values_list("month", *columns).distinct()

    @cached_property
    def _others(self) -> set[tuple[Any, ...]]:
        """A day that nobody submitted has no baselines. A billed calculation may have had other locations."""
        revised = self.cases.filter(Q(calculations_made__gt=1) | Q(approved=None))
        billed = _billed(revised).filter(calculation__isnull=False)
        replaced = billed.exclude(calculation=F("settlement__approved")).annotate(
            month=TruncMonth("settlement__day"),
            **(columns := self._columns("calculation__baselines__location")),
        )
        bare = self.cases.filter(~Exists(LocationBaseline.objects.filter(calculation=OuterRef("approved"))))
        keys, days = set(), set(bare.filter(approved__isnull=False).values_list("registration", "day"))
        for row in replaced.values_list("settlement__registration", "settlement__day", "month", *columns):
            if row[-1] is None:
                days.add(row[:2])
            else:
                keys.add(row[2:])
        return keys | {
            Earning(day.replace(day=1), one.customer, one if self.by_location else None).key
            for (_, day), locations in _enrolled(days).items()
            for one in locations
        }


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


def _billed(cases: Any) -> QuerySet[Posting]:
    """Each settlement's last billed posting: its bills add up to that one's calculation."""
    lines = BillLine.objects.filter(posting__settlement__in=cases).order_by()
    last = lines.values("posting__settlement").annotate(last=Max("posting")).values("last")
    return Posting.objects.filter(pk__in=last)


def _find_locations(cases: Any, calculations: list[_Calculated]) -> None:
    """A day that nobody submitted has no baselines: its locations are those that were enrolled."""
    measured: dict[UUID, dict[UUID, list[int]]] = defaultdict(dict)
    parts = LocationBaseline.objects.filter(calculation__settlement__in=cases)
    ordered = parts.order_by("location__account_number", "location")
    for calculation, location, reductions in ordered.values_list("calculation", "location", "reductions"):
        measured[calculation][location] = reductions
    for one in calculations:
        one.reductions = {pk: one.own_mwh(pk, hourly) for pk, hourly in measured[one.calculation].items()}
    unmeasured = [one for one in calculations if not one.reductions]
    enrolled = _enrolled({(one.registration, one.day) for one in unmeasured})
    for one in unmeasured:
        one.reductions = {location.pk: 0 for location in enrolled[one.registration, one.day]}


def _enrolled(days: set[tuple[UUID, date]]) -> dict[tuple[UUID, date], list[Location]]:
    """By registration and day, in order of account number."""
    rows = Enrolment.objects.filter(registration__in=among({registration for registration, _ in days}))
    terms = map_reduce(
        rows.select_related("location__customer").order_by("id"), attrgetter("registration_id")
    )
    found = {}
    for registration, day in days:
        holding = {row.location_id: row for row in terms.get(registration, ()) if row.covers(day)}
        locations = (row.location for row in holding.values() if row.is_included)
        found[registration, day] = sorted(locations, key=attrgetter("account_number"))
    return found
