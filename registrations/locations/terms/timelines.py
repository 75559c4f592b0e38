"""Show a location's dated values as timelines."""

from datetime import date
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.urls import reverse

from core.actors import Actor
from core.models import Role, Term
from core.terms.services import describe_days
from core.terms.timelines import Timeline, timeline_of
from registrations.locations.fields import DATED, LOSS_FACTOR, NO_LSE
from registrations.locations.selectors import reliances_on
from registrations.locations.terms.entries import why_reviewed
from registrations.locations.terms.services import Entry, name_of, value_of
from registrations.models import Location, LocationTerm, LossFactor
from tariff.hours import ONE_DAY
from tariff.numbers import format_trimmed, from_scaled

Name = LocationTerm.Name
# Both are keyed by the name that pages and the API use for a dated value.
STORED = {field.name: column for column, field in DATED.items() if column != LOSS_FACTOR}
TITLES = {field.name: field.label for field in DATED.values()}


def entries_of(location: Location, name: str) -> QuerySet[Any]:
    if name == LOSS_FACTOR:
        return LossFactor.objects.filter(location=location)
    return location.terms.filter(name=STORED[name]).select_related("customer", "lse", "node")


def describe_value(name: str, value: Any) -> str:
    if name == LOSS_FACTOR:
        return format_trimmed(from_scaled(value, 6), 2)
    if name == Name.REDUCTION:
        return f"{format_trimmed(from_scaled(value, 3))} kW"
    return str(value or NO_LSE)


def describe_entry(entry: Entry) -> str:
    return describe_value(name_of(entry), value_of(entry))


def customer_periods(location: Location) -> list[tuple[Any, str, str]]:
    """List each customer that it has had, with its days and the address of the form that corrects them."""
    listed = []
    periods: list[tuple[date, date, Any]] = Term.timeline(entries_of(location, "customer"))
    for first, stop, holder in periods or [(Term.BEGINNING, date.max, location)]:
        days = {"from_beginning": "on"} if first == Term.BEGINNING else {"first_day": str(first)}
        days |= {} if stop == date.max else {"last_day": str(stop - ONE_DAY)}
        url = reverse("location-change", args=[location.pk], query=days)
        listed.append((holder.customer, describe_days(first, stop), url))
    return listed


def timelines_of(by: Actor, location: Location) -> list[Timeline]:
    """Return a timeline for each dated value. An EDC gets none for the customer, which is private."""
    reliances = reliances_on([location.pk])[location.pk] if by.may_write_as(Role.CSP) else None

    def withdraw_url(name: str, entry: Entry) -> str:
        if reliances is None or entry.valid_from == Term.BEGINNING or why_reviewed(entry, reliances):
            return ""
        return reverse("location-withdraw", args=[location.pk], query={"name": name, "entry": entry.pk})

    return [
        timeline_of(
            name,
            title,
            entries_of(location, name),
            describe_entry,
            by.today,
            default=describe_value(STORED[name], getattr(location, STORED[name])) if name in STORED else "",
            withdraw_url=partial(withdraw_url, name),
        )
        for name, title in TITLES.items()
        if name != Name.CUSTOMER or by.has_role(Role.CSP, Role.PJM)
    ]
