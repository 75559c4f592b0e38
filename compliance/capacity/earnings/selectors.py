"""Read a month's capacity money by customer or by location."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, reduce
from operator import add
from typing import Any
from uuid import UUID

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum

from compliance.capacity.commitments.year_terms import capacity_rules
from compliance.capacity.earnings.services import divide_stale_months
from compliance.models.commitments import LocationEarning
from compliance.models.results import MISSING_ZWWAF, inputs_named
from core.db.bulk import among
from core.models import Organisation, Role, User
from registrations.models import Customer, Location
from tariff.calendars import delivery_year
from tariff.rulesets import IntervalRules

COLUMNS = ("payment_cents", "charge_cents", "bonus_cents", "deficiency_cents")
MONEY: dict[str, Any] = {name: F(name) for name in COLUMNS}
MONEY["total_cents"] = reduce(add, MONEY.values())
SUMS = {f"sum_of_{name}": Sum(name, default=0) for name in COLUMNS}


@dataclass
class CapacityEarning:
    """This is one customer's or location's capacity money in a month. A charge is negative.

    It has no customer where nothing was nominated against a commitment, where the money waits for the
    input that `waiting_for` names, and where it is the CSP's own deficiency.
    """

    month: date
    csp: Organisation
    customer: Customer | None
    location: Location | None
    payment_cents: int = 0
    charge_cents: int = 0
    bonus_cents: int = 0
    deficiency_cents: int = 0
    waiting_for: str = ""

    @property
    def waits_for_zwwaf(self) -> bool:
        return MISSING_ZWWAF in inputs_named(self.waiting_for)

    @property
    def total_cents(self) -> int:
        return self.payment_cents + self.charge_cents + self.bonus_cents + self.deficiency_cents


class Earnings:
    """This sequence reads only the rows that are asked for. Money that belongs to no customer comes last."""

    def __init__(
        self, user: User, month: date, customer: Customer | None = None, by_location: bool = False
    ) -> None:
        divide_stale_months(user, month)
        self._month, self._by_location = month, by_location
        self._parts = LocationEarning.visible_to(user).filter(month=month)
        self._parts = self._parts.filter(customer=customer) if customer else self._parts
        # This is only asked about visible customers, so it needs no visibility check and an index answers it.
        self._customer_parts = LocationEarning.objects.filter(month=month, customer=OuterRef("pk"))
        self._owners: QuerySet[Any]
        if by_location:
            # Each part is a row, since a location that changed hands has one under each customer.
            self._owners = self._parts.exclude(location=None)
        else:
            self._owners = Customer.visible_to(user).filter(Exists(self._customer_parts))
            self._owners = self._owners.filter(pk=customer.pk) if customer else self._owners
        self.sort(["customer"])

    def sort(self, columns: Sequence[str]) -> None:
        """Sort by attributes of `CapacityEarning`. A leading "-" reverses one."""
        owner_name = "location__name" if self._by_location else "name"
        keys = {"csp": "csp__name", "location": owner_name}
        keys["customer"] = "customer__name" if self._by_location else "name"
        order = []
        for column in columns:
            name = column.removeprefix("-")
            if name in MONEY:
                summed = self._customer_parts.values("customer").annotate(cents=Sum(MONEY[name]))
                keys[name] = f"sorted_{name}"
                cents = MONEY[name] if self._by_location else Subquery(summed.values("cents"))
                self._owners = self._owners.alias(**{keys[name]: cents})
            order.append(column.replace(name, keys.get(name, name)))
        self._owners = self._owners.order_by(*order, owner_name, "pk")

    @cached_property
    def _totals(self) -> dict[str, int]:
        return self._parts.aggregate(owners=Count("customer", distinct=not self._by_location), **SUMS)

    @property
    def sums(self) -> dict[str, int]:
        sums = {name: self._totals[f"sum_of_{name}"] for name in COLUMNS}
        return sums | {"total_cents": sum(sums.values())}

    @cached_property
    def is_by_interval(self) -> bool:
        """Say whether the month can have bonuses or deficiency, which a year of whole hours cannot."""
        rules = capacity_rules(delivery_year(self._month))
        return isinstance(rules, IntervalRules) or any(self.sums[name] for name in COLUMNS[2:])

    def __len__(self) -> int:
        return self._totals["owners"] + len(self._unassigned)

    def __iter__(self) -> Iterator[CapacityEarning]:
        return iter(self[:])

    def __getitem__(self, part: slice) -> list[CapacityEarning]:
        start, stop = part.start or 0, part.stop
        rows = self._rows(list(self._owners.values_list("pk", flat=True)[start:stop]))
        if stop is not None and len(rows) == stop - start:
            return rows
        before = start + len(rows) if rows or not start else self._totals["owners"]
        return rows + self._unassigned[max(start - before, 0) : stop and stop - before]

    def _rows(self, owners: list[Any]) -> list[CapacityEarning]:
        owner, shown = ("pk", ["location"]) if self._by_location else ("customer", [])
        parts = self._parts.filter(**{f"{owner}__in": among(owners)})
        sums = list(parts.values_list(F(owner), "csp", "customer", *shown).annotate(**SUMS))
        # A join would read every customer, for a page of them.
        customers = Customer.objects.filter(pk__in=among({row[2] for row in sums})).only("name").in_bulk()
        location_ids = [row[3] for row in sums if self._by_location]
        wanted = Location.objects.filter(pk__in=among(location_ids))
        locations = wanted.only("name", "account_number").in_bulk()
        rows = {}
        for key, csp, customer, *rest in sums:
            location = locations[rest.pop(0)] if self._by_location else None
            rows[key] = CapacityEarning(
                self._month, self._csps[csp], customers.get(customer), location, *rest
            )
        return [rows[pk] for pk in owners if pk in rows]

    @cached_property
    def _unassigned(self) -> list[CapacityEarning]:
        parts = self._parts.filter(location=None).annotate(is_deficiency=~Q(deficiency_cents=0))
        sums = parts.values_list("csp", "is_deficiency", "waiting_for").annotate(**SUMS)
        rows = [
            replace(CapacityEarning(self._month, self._csps[csp], None, None, *cents), waiting_for=missing)
            for csp, _, missing, *cents in sums
        ]
        return sorted(rows, key=lambda row: (row.csp.name, bool(row.deficiency_cents), row.waiting_for))

    @property
    def waiting(self) -> list[CapacityEarning]:
        return [row for row in self._unassigned if row.waiting_for]

    @cached_property
    def _csps(self) -> dict[UUID, Organisation]:
        return Organisation.objects.filter(role=Role.CSP).in_bulk()
