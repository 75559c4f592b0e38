"""Adding and editing customers and locations."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction

from core.actors import Actor
from core.bulk import among, insert_all, update_all
from core.history import history_entry
from core.imports.services import large_import_of
from core.listeners import Listeners
from core.locks import lock
from core.models import HistoryEntry, PricingNode, Role, Term
from core.refusals import Invalid
from metering.models import Meter
from registrations.models import (
    ChangeLine,
    Customer,
    Enrolment,
    Listing,
    Location,
    LossFactor,
    Registration,
    RegistrationChange,
    Site,
)
from registrations.selectors import loss_factors_on
from registrations.services.compared_days import follow_sites
from registrations.services.peak_loads import UNREVIEWED, Peaks, set_peak_loads
from registrations.services.summaries import redescribe_around
from tariff.hours import long_date

# What the CSP may change without anybody's review.
FREE_FIELDS = {"customer", "name", "address"}
# What past settlements go on relying on, after a registration has ended.
SETTLED_FIELDS = {"edc", "account_number", "zone", "node", "lse"}

_listeners: Listeners[[Actor, Sequence[UUID]]] = Listeners()


def on_new_customer(listener: Callable[[Actor, Sequence[UUID]], object]) -> None:
    """It gets the locations that an edit has given to another customer."""
    _listeners.append(listener)


def lock_portfolio(by: Actor) -> None:
    """So that two requests cannot both find a name or an account free."""
    by.require(Role.CSP)
    lock(f"portfolio {by.organisation.pk}", held_by=partial(large_import_of, by.organisation))


@transaction.atomic
def save_customer(by: Actor, customer: Customer | None, name: str, contact: str = "") -> Customer:
    lock_portfolio(by)
    customer = customer or Customer(csp=by.organisation)
    if Customer.objects.filter(csp=by.organisation, name__iexact=name).exclude(pk=customer.pk).exists():
        raise Invalid("You already have a customer of that name.", "name")
    text = "Added." if customer._state.adding else "Edited."
    customer.name, customer.contact = name, contact
    customer.save()
    history_entry(by, customer, "save", text).save()
    return customer


@transaction.atomic
def add_customers(by: Actor, contacts: Mapping[str, str]) -> dict[str, Customer]:
    """By name, the customer of each name in `contacts`. New ones are added with their contact."""
    lock_portfolio(by)
    known = {customer.name.lower(): customer for customer in Customer.objects.filter(csp=by.organisation)}
    new = []
    for name, contact in contacts.items():
        if name.lower() not in known:
            known[name.lower()] = Customer(csp=by.organisation, name=name, contact=contact)
            new.append(known[name.lower()])
    insert_all(new)
    insert_all([history_entry(by, customer, "save", "Added.") for customer in new])
    return {name: known[name.lower()] for name in contacts}


@transaction.atomic
def edit_customers(by: Actor, customers: Sequence[Customer]) -> None:
    """Their contacts, and the capitals of their names."""
    lock_portfolio(by)
    Customer.visible_to(by.user).bulk_update(customers, ["name", "contact"], batch_size=200)
    HistoryEntry.objects.bulk_create(history_entry(by, customer, "save", "Edited.") for customer in customers)


@dataclass
class LocationValues:
    """`fields` are those of `Location`. The PLC and WPL, in watts, are for `delivery_year`."""

    fields: dict[str, Any]
    loss_factor: int
    delivery_year: int
    plc: int | None = None
    wpl: int | None = None

    def peaks_of(self, location: Location) -> Peaks:
        return Peaks(location, self.delivery_year, self.plc, self.wpl)


@transaction.atomic
def add_locations(by: Actor, rows: Sequence[LocationValues]) -> list[Location]:
    """Any number of them, in a fixed number of queries."""
    lock_portfolio(by)
    meters = Meter.objects.bulk_create(Meter(organisation=by.organisation) for _ in rows)
    locations = [
        Location(csp=by.organisation, meter=meter, **row.fields)
        for row, meter in zip(rows, meters, strict=True)
    ]
    _attach(by, locations)
    insert_all(locations)
    follow_sites(locations)
    pairs = list(zip(locations, rows, strict=True))
    always = {"valid_from": Term.BEGINNING} | by.signature
    insert_all(
        [LossFactor(location=location, millionths=row.loss_factor, **always) for location, row in pairs]
    )
    set_peak_loads(by, [row.peaks_of(location) for location, row in pairs])
    insert_all([history_entry(by, location, "add", "Added.") for location in locations])
    return locations


def edit_location(
    by: Actor, location: Location, values: LocationValues, loss_factor_from: date | None = None
) -> Location:
    return edit_locations(by, {location.pk: values}, loss_factor_from)[0]


@transaction.atomic
def edit_locations(
    by: Actor, edits: Mapping[UUID, LocationValues], loss_factor_from: date | None = None
) -> list[Location]:
    """Any number of them. With no `loss_factor_from`, a new loss factor replaces the old one on every day."""
    lock_portfolio(by)
    ids = list(edits)
    Registration.workflow.lock(
        Listing.objects.filter(location__in=among(ids)).values_list("registration", flat=True)
    )
    found = Location.objects.filter(pk__in=among(ids)).select_related("customer")
    locations = list(found.prefetch_related("edc", "lse", "zone", "node"))
    factors, reliances = loss_factors_on(ids, loss_factor_from or by.today), reliances_on(ids)
    changes = {}
    for location in locations:
        values, reliance = edits[location.pk], reliances.get(location.pk)
        changed = [name for name, value in values.fields.items() if getattr(location, name) != value]
        if factors[location.pk] != values.loss_factor:
            changed.append("loss_factor")
        if errors := {
            name: [why] for name in changed if (why := _why_fixed(name, reliance, loss_factor_from, by))
        }:
            raise Invalid(errors=errors)
        for name, value in values.fields.items():
            setattr(location, name, value)
        if changed:
            changes[location] = changed
    if fields := {name for changed in changes.values() for name in changed} - {"loss_factor"}:
        sites = {location: location.site_id for location in changes}
        _attach(by, list(changes))
        update_all(list(changes), ["site", *sorted(fields)])
        follow_sites([location for location in changes if location.site_id != sites[location]])
    if moved := [location.pk for location, changed in changes.items() if "customer" in changed]:
        _listeners.tell(by, moved)
    first = loss_factor_from or Term.BEGINNING
    LossFactor.objects.bulk_create(
        LossFactor(
            location=location, millionths=edits[location.pk].loss_factor, valid_from=first, **by.signature
        )
        for location, changed in changes.items()
        if "loss_factor" in changed
    )
    set_peak_loads(by, [edits[location.pk].peaks_of(location) for location in locations])
    redescribe_around([location.pk for location in changes], [Registration.Status.DRAFT])
    HistoryEntry.objects.bulk_create(history_entry(by, location, "edit", "Edited.") for location in changes)
    return locations


@dataclass(frozen=True)
class Reliance:
    """The registration whose reviewers rely on a location's data for longest, and the day that ends."""

    registration: Registration
    stop: date

    def is_over(self, today: date) -> bool:
        return self.registration.status in Registration.APPROVED and self.stop <= today


def reliance_on(location: Location) -> Reliance | None:
    return reliances_on([location.pk]).get(location.pk)


def reliances_on(locations: Collection[UUID]) -> dict[UUID, Reliance]:
    rows = Enrolment.objects.filter(location__in=locations).exclude(registration__status__in=UNREVIEWED)
    periods = Enrolment.periods(rows.select_related("registration"))
    found = [(row.location_id, Reliance(row.registration, stop)) for _, stop, row in periods]
    joining = ChangeLine.objects.filter(
        location__in=locations, action=ChangeLine.Action.ADD, change__status__in=RegistrationChange.PENDING
    ).select_related("change__registration")
    found += [(line.location_id, Reliance(line.change.registration, date.max)) for line in joining]
    return dict(sorted(found, key=lambda pair: pair[1].stop))


def _why_fixed(name: str, reliance: Reliance | None, loss_factor_from: date | None, by: Actor) -> str | None:
    if reliance is None or name in FREE_FIELDS:
        return None
    case = reliance.registration
    why = f"This is part of “{case}” ({case.get_status_display()}), and cannot be edited here."
    if name != "loss_factor":
        return None if reliance.is_over(by.today) and name not in SETTLED_FIELDS else why
    if loss_factor_from and loss_factor_from >= reliance.stop:
        return None
    if case.status in Registration.APPROVED:
        why += " Ask for a change on that registration's page."
    if reliance.stop != date.max:
        why += f" A new loss factor from {long_date(reliance.stop)} or later needs no review: give that day."
    return why


def _attach(by: Actor, locations: Sequence[Location]) -> None:
    """Give each its stored pricing node and its site, which the CSP must not have twice."""
    if unknown := [location for location in locations if location.node._state.adding]:
        numbers = {location.node.pnode_id for location in unknown}
        PricingNode.objects.bulk_create(
            [PricingNode(pnode_id=number) for number in numbers], ignore_conflicts=True
        )
        nodes = PricingNode.objects.in_bulk(numbers, field_name="pnode_id")
        for location in unknown:
            location.node = nodes[location.node.pnode_id]
    keys = [(location.edc_id, Site.key_of(location.account_number)) for location in locations]
    Site.objects.bulk_create(
        [Site(edc_id=edc, account_key=key) for edc, key in sorted(set(keys))], ignore_conflicts=True
    )
    found = Site.objects.filter(edc__in={edc for edc, _ in keys}, account_key__in={key for _, key in keys})
    sites = {(site.edc_id, site.account_key): site for site in found}
    twins = Location.objects.filter(csp=by.organisation, site__in=among(site.pk for site in sites.values()))
    taken = {twin.site_id: twin for twin in twins}
    for location, key in zip(locations, keys, strict=True):
        location.site = sites[key]
        if (twin := taken.setdefault(location.site_id, location)) != location:
            which = "this account" if len(locations) == 1 else f"account {location.account_number}"
            raise Invalid(f"You already have {which}, as {twin.name}.", "account_number")
