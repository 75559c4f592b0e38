from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any
from uuid import UUID

from django.db import transaction
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.db.locks import lock
from core.db.statistics import update_statistics
from core.files.imports.services import large_import_of
from core.models import HistoryEntry, PricingNode, Role, Term
from core.refusals import Invalid
from core.workflow.history import Edit, edit_entries, history_entry
from metering.models import Meter
from registrations.edc_checks.meter_data.compared_days import compare_new_locations
from registrations.enrollment.summaries import store_summaries_of_locations
from registrations.enrollment.visibility.parties import hide_closed_registrations
from registrations.locations.fields import DATED, FIELDS, LOSS_FACTOR, Editing
from registrations.locations.peak_loads import PeakLoadValues, set_peak_loads
from registrations.locations.selectors import (
    UNREVIEWED,
    Reliance,
    loss_factors_on,
    overall_reliances_on,
    period_on,
    periods_of,
)
from registrations.locations.terms.services import (
    Entry,
    announce_new_values,
    lock_with_registrations,
    make_entry,
    record_entries,
    record_supplies,
)
from registrations.models import (
    Customer,
    EarlierDetails,
    Location,
    LocationTerm,
    LossFactor,
    Registration,
    Site,
)
from tariff.hours import long_date

# A former supplier goes on seeing these as they were, although they are not dated.
DETAILS = [
    column for column, field in FIELDS.items() if not field.is_dated and field.editing is not Editing.SETTLED
]
CAUSE = "A location's values were changed"


def lock_portfolio(by: Actor) -> None:
    """Lock the CSP's portfolio, so that two requests cannot both find a name or an account free."""
    by.require(Role.CSP)
    lock(f"portfolio {by.organisation.pk}", held_by=partial(large_import_of, by.organisation))


@transaction.atomic
def save_customer(by: Actor, customer: Customer | None, name: str, contact: str = "") -> Customer:
    lock_portfolio(by)
    customer = customer or Customer(csp=by.organisation)
    others = Customer.objects.filter(csp=by.organisation).exclude(pk=customer.pk)
    if twin := others.filter(name__iexact=name).first():
        raise Invalid(f"You already have a customer of that name.{_if_archived(twin)}", "name")
    customer.name, customer.contact = name, contact
    if customer._state.adding:
        customer.save()
        history_entry(by, customer, "save", "Added.").save()
    else:
        edit_customers(by, [customer])
    return customer


def _if_archived(row: Customer | Location) -> str:
    return " It is archived, and can be restored." if row.archived_at else ""


@transaction.atomic
def add_customers(by: Actor, contacts: Mapping[str, str]) -> dict[str, Customer]:
    """Return the customer of each name in `contacts`, adding each new one with its contact."""
    lock_portfolio(by)
    known = {customer.name.lower(): customer for customer in Customer.objects.filter(csp=by.organisation)}
    new = []
    for name, contact in contacts.items():
        if name.lower() not in known:
            known[name.lower()] = Customer(csp=by.organisation, name=name, contact=contact)
            new.append(known[name.lower()])
    Customer.objects.bulk_create(new)
    HistoryEntry.objects.bulk_create([history_entry(by, customer, "save", "Added.") for customer in new])
    return {name: known[name.lower()] for name in contacts}


@transaction.atomic
def edit_customers(by: Actor, customers: Sequence[Customer]) -> None:
    """Store the customers' new names and contacts, and write their history."""
    lock_portfolio(by)
    stored, entries = Customer.objects.in_bulk([customer.pk for customer in customers]), []
    for new in customers:
        old = stored[new.pk]
        edits = [Edit("Name", old.name, new.name), Edit("Contact", old.contact, new.contact)]
        entries += edit_entries(by, new, edits, act="save")
    Customer.visible_to(by.user).bulk_update(customers, ["name", "contact"], batch_size=200)
    HistoryEntry.objects.bulk_create(entries)


@dataclass
class LocationValues:
    """This holds a form's values for a location.

    `fields` are columns of `Location`. The PLC and WPL are in watts, and are for `delivery_year`.
    """

    fields: dict[str, Any]
    loss_factor: int
    delivery_year: int
    plc: int | None = None
    wpl: int | None = None
    corrects_customer: bool = False  # A new customer replaces today's on all of that one's days.

    def peaks_of(self, location: Location) -> PeakLoadValues:
        return PeakLoadValues(location, self.delivery_year, self.plc, self.wpl)


@transaction.atomic
def add_locations(by: Actor, rows: Sequence[LocationValues]) -> list[Location]:
    """Add any number of locations, in a fixed number of queries."""
    lock_portfolio(by)
    meters = Meter.objects.bulk_create(Meter(organisation=by.organisation) for _ in rows)
    locations = [
        Location(csp=by.organisation, meter=meter, **row.fields)
        for row, meter in zip(rows, meters, strict=True)
    ]
    if archived := next((location.customer for location in locations if location.customer.archived_at), None):
        raise Invalid(f"{archived} is archived. Restore that customer first.", "customer")
    _attach_sites_and_nodes(by, locations)
    Location.objects.bulk_create(locations)
    compare_new_locations(locations)
    record_supplies([location.pk for location in locations])
    pairs = list(zip(locations, rows, strict=True))
    always = {"valid_from": Term.BEGINNING} | by.signature
    LossFactor.objects.bulk_create(
        [LossFactor(location=location, millionths=row.loss_factor, **always) for location, row in pairs]
    )
    update_statistics(LossFactor, len(pairs))
    set_peak_loads(by, [row.peaks_of(location) for location, row in pairs])
    HistoryEntry.objects.bulk_create([history_entry(by, location, "add", "Added.") for location in locations])
    return locations


@transaction.atomic
def edit_locations(
    by: Actor, edits: Mapping[UUID, LocationValues], loss_factor_from: date | None = None
) -> list[Location]:
    """Edit any number of locations. A value that past days rely on is kept for those days."""
    lock_portfolio(by)
    lock_with_registrations(ids := list(edits))
    found = Location.objects.filter(pk__in=among(ids)).select_related("customer")
    locations = list(found.prefetch_related("edc", "lse", "zone", "node"))
    factors, reliances = loss_factors_on(ids, loss_factor_from or by.today), overall_reliances_on(ids)
    olds: dict[Location, dict[str, Any]] = {}
    for location in locations:
        values, reliance = edits[location.pk], reliances.get(location.pk)
        old = {
            name: stored for name, new in values.fields.items() if (stored := getattr(location, name)) != new
        }
        if factors[location.pk] != values.loss_factor:
            old[LOSS_FACTOR] = factors[location.pk]
        errors = {name: [why] for name in old if (why := _why_fixed(name, reliance, loss_factor_from, by))}
        if errors:
            raise Invalid(errors=errors)
        for name, value in values.fields.items():
            setattr(location, name, value)
        if old:
            olds[location] = old
    sites = {location: location.site_id for location in olds}
    _attach_sites_and_nodes(by, list(olds))
    corrected = {pk for pk, values in edits.items() if values.corrects_customer}
    firsts = _first_days(by, olds, reliances, loss_factor_from, corrected)
    entries: list[Entry] = []
    history: list[HistoryEntry] = []
    undated: dict[tuple[str, ...], list[Location]] = defaultdict(list)
    for location, old in olds.items():
        new = {name: getattr(location, name, edits[location.pk].loss_factor) for name in old}
        days = {name: firsts.get((location.pk, name)) for name in old}
        entries += [make_entry(location, name, new[name], day) for name, day in days.items() if day]
        undated[tuple(name for name, day in days.items() if not day)].append(location)
        for day, names in map_reduce(old, days.get).items():
            lead = "Edited." if day in (None, Term.BEGINNING) else f"Changed from {long_date(day)}."
            history += edit_entries(
                by, location, [FIELDS[name].edit(old[name], new[name]) for name in names], lead
            )
    for fields, group in undated.items():
        Location.objects.bulk_update(group, ["site", *fields], batch_size=200)
    EarlierDetails.objects.bulk_create(
        EarlierDetails(location=location, replaced_on=by.today, values=details)
        for location, old in olds.items()
        if (details := {name: old[name] for name in DETAILS if name in old})
    )
    compare_new_locations([location for location in olds if location.site_id != sites[location]])
    hide_closed_registrations([location.pk for location, old in olds.items() if "edc" in old])
    record_entries(by, entries, CAUSE)
    for name in LocationTerm.Name.values:
        # A registration that was reversed, or ended from its first day, can have left money behind.
        overwritten = [location.pk for names, group in undated.items() if name in names for location in group]
        if overwritten:
            announce_new_values(by, name, dict.fromkeys(overwritten, (Term.BEGINNING, None)), CAUSE)
    set_peak_loads(by, [edits[location.pk].peaks_of(location) for location in locations])
    store_summaries_of_locations([location.pk for location in olds], UNREVIEWED)
    HistoryEntry.objects.bulk_create(history)
    return locations


def _first_days(
    by: Actor,
    olds: Mapping[Location, Collection[str]],
    reliances: Mapping[UUID, Reliance],
    loss_factor_from: date | None,
    corrected: Collection[UUID],
) -> dict[tuple[UUID, str], date]:
    """Say from which day each edited value applies. One that is left out is simply overwritten.

    An edit replaces the value that holds today, back to the first day that no registration relies on.
    The customer of a `corrected` location goes back further, since no review relies on it.
    """
    firsts = {}
    for name in LocationTerm.Name.values:
        ids = [location.pk for location, old in olds.items() if name in old]
        terms = LocationTerm.objects.filter(location__in=among(ids), name=name)
        dated = set(terms.values_list("location", flat=True))
        for pk, periods in periods_of(name, ids).items():
            first, _, _ = period_on(periods, by.today)
            if name == LocationTerm.Name.CUSTOMER and pk in corrected:
                firsts[pk, name] = first
            elif (reliance := reliances.get(pk)) and reliance.first < by.today:
                is_free = FIELDS[name].editing is Editing.FREE
                firsts[pk, name] = by.today if is_free else max(first, reliance.stop)
            elif pk in dated:
                firsts[pk, name] = first
    ids = [location.pk for location, old in olds.items() if LOSS_FACTOR in old]
    factors = map_reduce(LossFactor.objects.filter(location__in=among(ids)), lambda row: row.location_id)
    for pk, rows in factors.items():
        first, _, _ = period_on(LossFactor.timeline(rows), by.today)
        firsts[pk, LOSS_FACTOR] = loss_factor_from or first
    return firsts


def _why_fixed(name: str, reliance: Reliance | None, loss_factor_from: date | None, by: Actor) -> str | None:
    """Say why the field cannot be edited while a registration relies on it, if it cannot."""
    editing = FIELDS[name].editing
    pjm_edits_equipment = editing is Editing.EQUIPMENT and by.has_role(Role.PJM)
    if reliance is None or editing is Editing.FREE or pjm_edits_equipment:
        return None
    case = reliance.registration
    why = f"This is part of “{case}” ({case.get_status_display()}), and cannot be edited here."
    if name in DATED and case.status in Registration.APPROVED:
        why += " Ask for a change on that registration's page."
    if name != LOSS_FACTOR:
        return None if reliance.is_over(by.today) and editing is not Editing.SETTLED else why
    if loss_factor_from and loss_factor_from >= reliance.stop:
        return None
    if reliance.stop != date.max:
        why += f" A new loss factor from {long_date(reliance.stop)} or later needs no review: give that day."
    return why


def _attach_sites_and_nodes(by: Actor, locations: Sequence[Location]) -> None:
    """Give each location its stored pricing node and its site, refusing a site that the CSP already has."""
    if unknown := [location for location in locations if location.node._state.adding]:
        numbers = {location.node.pnode_id for location in unknown}
        unnamed = [PricingNode(pnode_id=number) for number in numbers]
        PricingNode.objects.bulk_create(unnamed, ignore_conflicts=True)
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
            raise Invalid(f"You already have {which}, as {twin.name}.{_if_archived(twin)}", "account_number")
