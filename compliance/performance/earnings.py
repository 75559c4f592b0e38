"""A month's capacity money in the ledger, divided exactly among a CSP's customers (our choice)."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django import forms

from compliance.models.performance import CapacityPayment, CapacityResult, Commitment
from compliance.performance.breakdown import location_shares
from compliance.performance.calculating import earlier_than
from compliance.performance.payments import attribute
from core.bulk import among
from core.forms import InputForm, MonthField, VisibleChoiceField
from core.models import Organisation, Role, User
from registrations.models import Customer, Location
from tariff.calendars import next_month
from tariff.capacity.charges import by_nomination
from tariff.hours import ONE_DAY

# By location. None has what belongs to no location.
Split = Counter[UUID | None]


class CapacityEarningsForm(InputForm):
    month = MonthField(required=False)
    customer = VisibleChoiceField(Customer, required=False, empty_label="Any")
    by_location = forms.BooleanField(label="A row for each location", required=False)

    def clean_month(self) -> date:
        last_ended = (self.by.today.replace(day=1) - ONE_DAY).replace(day=1)
        return self.cleaned_data["month"] or last_ended


@dataclass(frozen=True, slots=True)
class Named:
    """What a row shows of a customer. Thousands of model instances would take seconds."""

    pk: UUID
    name: str

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return Customer(pk=self.pk).get_absolute_url()


@dataclass(frozen=True, slots=True)
class Sited(Named):
    """The same of a location."""

    account_number: str

    def __str__(self) -> str:
        return f"{self.name} ({self.account_number})"

    def get_absolute_url(self) -> str:
        return Location(pk=self.pk).get_absolute_url()


@dataclass
class CapacityEarning:
    """It has no customer where nothing was nominated against a commitment. A charge is negative."""

    month: date
    csp: Organisation
    customer: Named | None
    location: Sited | None
    payment_cents: int = 0
    charge_cents: int = 0

    @property
    def total_cents(self) -> int:
        return self.payment_cents + self.charge_cents


def capacity_earnings(
    user: User, month: date, customer: Customer | None = None, by_location: bool = False
) -> list[CapacityEarning]:
    parts = list(_parts(user, month))
    ids = {pk for _, _, split in parts for pk in split if pk}
    found = Location.objects.filter(pk__in=among(ids)).order_by()
    owned = (found.filter(customer=customer) if customer else found).values_list(
        "pk", "customer", "customer__name", "name", "account_number"
    )
    owners: dict[UUID | None, Any] = {} if customer else {None: (None, None)}
    for key, whose, customer_name, name, account_number in owned:
        owners[key] = Named(whose, customer_name), Sited(key, name, account_number) if by_location else None
    csps = Organisation.objects.filter(role=Role.CSP).in_bulk()
    rows: dict[Any, CapacityEarning] = {}
    for csp, column, split in parts:
        for pk, cents in split.items():
            if cents and pk in owners:
                row = rows.setdefault((csp, owners[pk]), CapacityEarning(month, csps[csp], *owners[pk]))
                setattr(row, column, getattr(row, column) + cents)
    return sorted(
        rows.values(), key=lambda row: (row.csp.name, not row.customer, str(row.customer), str(row.location))
    )


def _parts(user: User, month: date) -> Iterator[tuple[UUID, str, Split]]:
    paid = CapacityPayment.objects.filter(month=month).values("commitment")
    for commitment in Commitment.visible_to(user).filter(pk__in=paid):
        yield commitment.csp_id, "payment_cents", _payment(commitment, month)
    results = CapacityResult.visible_to(user).filter(day__gte=month, day__lt=next_month(month))
    for result in results.select_related("approved"):
        yield result.csp_id, "charge_cents", Counter({pk: -cents for pk, cents in _charge(result).items()})


def _payment(commitment: Commitment, month: date) -> Split:
    """Each registration's part of a day, among its locations by the kW that they nominate."""
    split: Split = Counter()
    for period in attribute(commitment, month):
        split[None] += (commitment.daily_cents - sum(period.cents.values())) * period.days
        for registration, daily in period.cents.items():
            own = period.by_location[registration]
            for location, cents in zip(own, by_nomination(daily, list(own.values())), strict=True):
                split[location] += cents * period.days
    return split


def _charge(result: CapacityResult) -> Split:
    """Among those that fell short. A retest's credit goes back to those that the earlier tests cost."""
    if not (result.approved and (cents := result.approved.charge_cents)):
        return Counter()
    weights: Split = Counter()
    if cents > 0:
        weights.update({one.row.location_id: one.cents for one in location_shares(result.approved)})
    if not any(weights.values()):
        for earlier in earlier_than(result):
            weights.update(_charge(earlier))
    weights = +weights or Counter([None])
    return Counter(dict(zip(weights, by_nomination(cents, list(weights.values())), strict=True)))
