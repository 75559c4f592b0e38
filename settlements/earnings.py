"""What each of a CSP's customers earned in each month, from the calculations that stand in the ledger."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Sum, Value
from django.db.models.functions import Concat

from core.bulk import among
from core.forms import InputForm, MonthField, VisibleChoiceField
from core.models import User
from registrations.models import Customer, Location
from settlements.models import LocationEarning
from settlements.models.earnings import EARNED_CENTS
from settlements.services.earnings import Part
from tariff.calendars import next_month

SUMMED = (*Part._fields, "billed_cents")
# Months with fewer parts than this for each row asked for are cheap to sum whole.
FEW_PARTS_A_ROW = 10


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
    return PagedEarnings(user, first_month, last_month, customer, by_location)[:]


class PagedEarnings:
    """The rows of `earnings`. The database sums little more than a slice needs."""

    def __init__(
        self,
        user: User,
        first_month: date | None = None,
        last_month: date | None = None,
        customer: Customer | None = None,
        by_location: bool = False,
    ) -> None:
        parts = LocationEarning.visible_to(user)
        parts = parts.filter(month__gte=first_month) if first_month else parts
        parts = parts.filter(month__lt=next_month(last_month)) if last_month else parts
        self.parts = parts.filter(customer=customer) if customer else parts
        self.customers = Customer.visible_to(user)
        self.by_location = by_location
        self.sorted_by: Sequence[str] = ()

    def __iter__(self) -> Iterator[Earning]:
        return iter(self._earnings(self._rows(self.parts)))

    def __len__(self) -> int:
        return self.parts.values("month", *self._whose).distinct().count()

    def __getitem__(self, span: slice) -> list[Earning]:
        parts = self._leading_parts(span.stop) if span.stop and not self.sorted_by else self.parts
        return self._earnings(self._rows(parts)[span])

    def sums(self) -> dict[str, int]:
        return self.parts.aggregate(
            total_cents=Sum(EARNED_CENTS, default=0),
            billed_cents=Sum("billed_cents", default=0),
            reduction_millionths=Sum("reduction_millionths", default=0),
        )

    @property
    def _whose(self) -> list[str]:
        """A location that changed hands within a month has a row under each customer."""
        return ["customer", "location"] if self.by_location else ["customer"]

    def _leading_parts(self, rows: int) -> QuerySet[LocationEarning]:
        """All that the first rows are sums of. A month with an emergency has parts of most customers."""
        months = list(self.parts.order_by("-month").values_list("month", flat=True)[: FEW_PARTS_A_ROW * rows])
        if not months:
            return self.parts
        earned = self.parts.filter(month=months[-1], customer=OuterRef("pk"))
        in_order = self.customers.filter(Exists(earned)).order_by("name", "pk")
        first = list(in_order.values_list("pk", flat=True)[:rows])
        if len(first) < rows:
            return self.parts
        return self.parts.filter(
            Q(month__gt=months[-1]) | Q(customer__in=among(first)), month__gte=months[-1]
        )

    def _rows(self, parts: QuerySet[LocationEarning]) -> QuerySet[Any]:
        names: dict[str, Any] = {"customer_name": F("customer__name")}
        if self.by_location:
            names["location_name"] = Concat(
                "location__name", Value(" ("), "location__account_number", Value(")")
            )
        rows = (
            parts.values("month", *self._whose, **names)
            .annotate(settlements=Count("settlement", distinct=True, filter=Q(is_standing=True)))
            .annotate(**{name: Sum(name) for name in SUMMED})
            .alias(total_cents=EARNED_CENTS)
        )
        asked = (name for name in self.sorted_by if self.by_location or "location_name" not in name)
        # Two CSPs' customers can have one name.
        within = ["location_name", "location_id"] if self.by_location else []
        return rows.order_by(*asked, "-month", "customer_name", "customer_id", *within)

    def _earnings(self, found: Iterable[dict[str, Any]]) -> list[Earning]:
        rows = list(found)
        customers = Customer.objects.filter(pk__in=among({row["customer"] for row in rows})).select_related(
            "csp"
        )
        locations = Location.objects.filter(
            pk__in=among({row["location"] for row in rows if self.by_location})
        )
        named: dict[Any, Any] = {one.pk: one for found in (customers, locations) for one in found.order_by()}
        return [
            Earning(
                row["month"],
                named[row["customer"]],
                named.get(row.get("location")),
                **{name: row[name] for name in ("settlements", *SUMMED)},
            )
            for row in rows
        ]
