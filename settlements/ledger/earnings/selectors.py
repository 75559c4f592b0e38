"""Sum what each of a CSP's customers earned in each month, from what stands in the ledger."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.db.models import Count, F, Q, QuerySet, Sum, Value
from django.db.models.functions import Concat

from core.db.bulk import among
from core.models import User
from core.web.forms import InputForm, MonthField, VisibleChoiceField
from registrations.models import Customer, Location
from settlements.ledger.earnings.services import EarningPart
from settlements.models import LocationEarning
from settlements.models.ledger import EARNED_CENTS
from tariff.calendars import next_month

SUMMED = (*EarningPart._fields, "billed_cents")


class EarningsForm(InputForm):
    first_month = MonthField(label="From", required=False)
    last_month = MonthField(label="To", required=False)
    customer = VisibleChoiceField(Customer, required=False, empty_label="Any")
    by_location = forms.BooleanField(label="A row for each location", required=False)


@dataclass
class Earning:
    """This holds a customer's or location's month. `billed_cents` is the part that is on issued bills."""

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


class PagedEarnings:
    """This gives earnings by month of the operating day, newest first, a slice at a time.

    The database does the sums. Only users who see offers get any rows.
    """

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
        self.by_location = by_location
        self.sorted_by: Sequence[str] = ()

    def __iter__(self) -> Iterator[Earning]:
        return iter(self._earnings(self._rows()))

    def __len__(self) -> int:
        return self.parts.values("month", *self._whose).distinct().count()

    def __getitem__(self, span: slice) -> list[Earning]:
        return self._earnings(self._rows()[span])

    def sums(self) -> dict[str, int]:
        return self.parts.aggregate(
            total_cents=Sum(EARNED_CENTS, default=0),
            billed_cents=Sum("billed_cents", default=0),
            reduction_millionths=Sum("reduction_millionths", default=0),
        )

    @property
    def _whose(self) -> list[str]:
        """Name the fields to group by. A location that changed hands has a row under each customer."""
        return ["customer", "location"] if self.by_location else ["customer"]

    def _rows(self) -> QuerySet[Any]:
        names: dict[str, Any] = {"customer_name": F("customer__name")}
        if self.by_location:
            names["location_name"] = Concat(
                "location__name", Value(" ("), "location__account_number", Value(")")
            )
        rows = (
            self.parts.values("month", *self._whose, **names)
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
        customers = Customer.objects.filter(pk__in=among({row["customer"] for row in rows}))
        location_ids = among({row["location"] for row in rows if self.by_location})
        named: dict[Any, Any] = customers.select_related("csp").order_by().in_bulk()
        named |= Location.objects.filter(pk__in=location_ids).order_by().in_bulk()
        return [
            Earning(
                row["month"],
                named[row["customer"]],
                named.get(row.get("location")),
                **{name: row[name] for name in ("settlements", *SUMMED)},
            )
            for row in rows
        ]
