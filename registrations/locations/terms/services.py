"""Store a location's dated values, and keep everything that copies or reads them in step."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db import transaction
from django.dispatch import Signal
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, PricingNode, Term
from core.terms.services import withdraw_entry
from core.workflow.history import history_entry
from registrations import signals
from registrations.enrollment.summaries import store_summaries_of_locations
from registrations.enrollment.visibility.parties import update_parties_of_locations
from registrations.enrollment.visibility.suppliers import rename_revealing_registrations
from registrations.locations.fields import LOSS_FACTOR
from registrations.locations.selectors import period_on, periods_of
from registrations.models import (
    Customer,
    Enrolment,
    Listing,
    Location,
    LocationTerm,
    LossFactor,
    Registration,
    Supply,
)

Name = LocationTerm.Name
Entry = LocationTerm | LossFactor
# This maps each location to the half-open period in which a value may have changed.
Periods = Mapping[UUID, tuple[date, date | None]]

SIGNALS: dict[str, Signal] = {
    Name.CUSTOMER: signals.location_customer_changed,
    Name.LSE: signals.location_lse_changed,
    Name.NODE: signals.location_node_changed,
    Name.REDUCTION: signals.location_reduction_changed,
}


def span_of(periods: Periods) -> tuple[date, date | None]:
    """Return the one half-open period that holds them all."""
    stop = max(stop or date.max for _, stop in periods.values())
    return min(first for first, _ in periods.values()), None if stop == date.max else stop


def make_entry(location: Location, name: str, value: Any, first: date, stop: date | None = None) -> Entry:
    """Build an unsaved change or, given a `stop`, a correction."""
    if name == LOSS_FACTOR:
        return LossFactor(location=location, millionths=value, **Term.period(first, stop))
    return LocationTerm(location=location, name=name, **{name: value}, **Term.period(first, stop))


def name_of(entry: Entry) -> str:
    return LOSS_FACTOR if isinstance(entry, LossFactor) else entry.name


def value_of(entry: Entry) -> Any:
    return entry.millionths if isinstance(entry, LossFactor) else getattr(entry, entry.name)


def record_entries(by: Actor, entries: Sequence[Entry], cause: str) -> None:
    """Store changes and corrections. The caller checks the actor's rights and holds the transaction."""
    if not entries:
        return
    lock_with_registrations({entry.location_id for entry in entries})
    terms = [entry for entry in entries if isinstance(entry, LocationTerm)]
    factors = [entry for entry in entries if isinstance(entry, LossFactor)]
    terms = [*_originals(terms), *terms]
    for row in (*terms, *factors):
        row.pk = None  # An import tries its entries again after a rollback, and ids give their order.
        row.recorded_at, row.recorded_by = by.now, by.user
    LocationTerm.objects.bulk_create(terms)
    LossFactor.objects.bulk_create(factors)
    _propagate(by, entries, cause)


def withdraw_entries(by: Actor, entries: Sequence[Entry], cause: str) -> None:
    """Take stored entries back. The caller checks the actor's rights and holds the transaction."""
    lock_with_registrations({entry.location_id for entry in entries})
    _propagate(by, [withdraw_entry(by, entry) for entry in entries], cause)


def record_supplies(locations: Collection[UUID]) -> None:
    """Work out again on which days each LSE supplies these locations."""
    Supply.objects.filter(location__in=among(locations)).delete()
    Supply.objects.bulk_create(
        Supply(location_id=location, lse_id=lse, first_day=first, stop_day=stop)
        for location, periods in periods_of(Name.LSE, locations).items()
        for first, stop, lse in periods
        if lse
    )
    update_parties_of_locations(locations)


def store_node_if_new(node: PricingNode) -> PricingNode:
    """Put a pricing point on file if it is not, since its prices may be loaded later."""
    return PricingNode.objects.get_or_create(pnode_id=node.pnode_id)[0] if node._state.adding else node


def registrations_of(locations: Collection[UUID]) -> list[Registration]:
    """Return every registration to which one of these locations was ever submitted."""
    enrolled = Enrolment.objects.filter(location__in=among(locations)).values("registration")
    return list(Registration.objects.filter(pk__in=enrolled).select_related(*Registration.workflow.related))


def lock_with_registrations(locations: Collection[UUID]) -> None:
    """Lock the locations, and before them their registrations, as every act on one does."""
    listed = Listing.objects.filter(location__in=among(locations)).values_list("registration", flat=True)
    enrolled = Enrolment.objects.filter(location__in=among(locations)).values_list("registration", flat=True)
    Registration.workflow.lock({*listed, *enrolled})
    rows = Location.objects.filter(pk__in=among(locations)).order_by("pk")
    list(rows.select_for_update(no_key=True).values_list("pk"))


def _originals(terms: Sequence[LocationTerm]) -> list[LocationTerm]:
    """Build an entry for each value that is about to change for the first time, so that it is kept."""
    originals = []
    for name, ids in map_reduce(terms, lambda term: term.name, lambda term: term.location_id).items():
        column, dated = LocationTerm.column_of(name), LocationTerm.objects.filter(name=name)
        undated = Location.objects.filter(pk__in=among(ids)).exclude(pk__in=dated.values("location"))
        originals += [
            LocationTerm(location_id=pk, name=name, valid_from=Term.BEGINNING, **{column: value})
            for pk, value in undated.order_by().values_list("pk", column)
        ]
    return originals


def _propagate(by: Actor, rows: Sequence[Entry], cause: str) -> None:
    _copy_todays_values(by, {row.location_id for row in rows})
    for name, entries in map_reduce(rows, name_of).items():
        periods = {row.location_id: (row.valid_from, row.valid_to) for row in entries}
        announce_new_values(by, name, periods, cause)


def announce_new_values(by: Actor, name: str, periods: Periods, cause: str) -> None:
    """Update whatever reads the named value, now that these locations have a new one."""
    if name == Name.LSE:
        record_supplies(periods)
        economic = [case for case in registrations_of(periods) if case.is_economic and case.is_shared]
        rename_revealing_registrations(by, economic)
        Registration.workflow.refresh(economic, by)
    elif name != Name.CUSTOMER:
        record_changes(by, InputChange.Kind.LOCATION, periods, cause)
    if name in SIGNALS:
        SIGNALS[name].send(Location, by=by, periods=periods)


def _copy_todays_values(by: Actor, ids: Collection[UUID]) -> None:
    """Copy today's dated values onto the locations, with the day on which the next one takes over."""
    locations = list(Location.objects.filter(pk__in=among(ids)).order_by())
    stops: dict[UUID, list[date]] = defaultdict(list)
    for name in Name.values:
        periods = periods_of(name, ids)
        for location in locations:
            _, stop, value = period_on(periods[location.pk], by.today)
            setattr(location, LocationTerm.column_of(name), value)
            stops[location.pk] += [stop] if stop != date.max else []
    for location in locations:
        location.next_change_on = min(stops[location.pk], default=None)
    Location.objects.bulk_update(locations, [*Name.values, "next_change_on"], batch_size=200)
    _restore_customers(by, {location.customer_id for location in locations if not location.archived_at})
    store_summaries_of_locations(ids, Registration.Status.values)


def _restore_customers(by: Actor, ids: Collection[UUID]) -> None:
    """Bring back an archived customer to which a scheduled or withdrawn entry has given a location."""
    if archived := list(Customer.objects.filter(pk__in=among(ids)).exclude(archived_at=None)):
        Customer.objects.filter(pk__in=among(customer.pk for customer in archived)).update(archived_at=None)
        text = "Restored from the archive, because it has a location again."
        restored = [history_entry(by, customer, "restore", text) for customer in archived]
        HistoryEntry.objects.bulk_create(restored)


def start_scheduled_values(by: Actor) -> None:
    """Show in lists and forms the values whose day has come. No amount waits for this."""
    if ids := list(Location.objects.filter(next_change_on__lte=by.today).values_list("pk", flat=True)):
        with transaction.atomic():
            lock_with_registrations(ids)
            _copy_todays_values(by, ids)
