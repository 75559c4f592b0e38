"""Find the hours that the ledger pays for on an event's day, which the other program then gives up.

An hour therefore keeps the payment that it has until the one that replaces it is posted (our choice).
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date
from uuid import UUID

from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among, on_day
from core.invalidation.changes import record_changes
from core.invalidation.subscribers import pending
from core.models import InputChange
from markets.events.roster.candidates import registrations_sharing_sites
from markets.models import Event
from registrations.models import Location, Registration
from settlements.models import LocationBaseline, Settlement
from tariff.energy.overlap import PaidHours
from tariff.hours import ONE_DAY, day_start, hours_of

Option = Registration.Option
# This maps a posted settlement's option to the option that gives way to it. "" is the economic program.
GIVES_WAY = {Option.FULL.value: "", "": Option.ENERGY_ONLY.value}
POSTED = "What the other program pays for its locations changed"


@dataclass
class Posted:
    """This holds the hours that are paid on one day, and the registrations whose time to submit ran out.

    `locations` are those that each registration's standing amount was measured at, with their sites.
    """

    emergency: list[PaidHours] = field(default_factory=list)
    economic: list[PaidHours] = field(default_factory=list)
    unsubmitted: set[UUID] = field(default_factory=set)
    locations: dict[UUID, dict[UUID, int]] = field(default_factory=lambda: defaultdict(dict))


def posted_on(day: date, registrations: Collection[UUID]) -> Posted:
    cases = Settlement.objects.filter(on_day(day, "registration", registrations)).order_by()
    traced = (f"approved__trace__{key}" for key in ("slots", "terms__unpaid", "terms__yields"))
    found, owners, paying = Posted(), {}, {}
    columns = ("registration", "is_unsubmitted", "approved", *traced)
    for pk, is_unsubmitted, calculation, slots, unpaid, yields in cases.values_list(*columns):
        if is_unsubmitted:
            found.unsubmitted.add(pk)
        if calculation:
            owners[calculation] = pk
        if calculation and not (unpaid or yields):
            paying[pk] = slots, found.economic if unpaid is None else found.emergency
    parts = LocationBaseline.objects.filter(calculation__in=among(owners)).order_by()
    measured = list(parts.values_list("calculation", "location"))
    locations = Location.objects.filter(pk__in=among({location for _, location in measured})).order_by()
    site_of = dict(locations.values_list("pk", "site"))
    for calculation, location in measured:
        found.locations[owners[calculation]][location] = site_of[location]
    for pk, (slots, into) in paying.items():
        if sites := found.locations.get(pk):
            into.append(PaidHours(sorted(sites.values()), [hours_of(day)[slot] for slot in slots]))
    return found


def overlaps_are_queued(stop_day: date) -> bool:
    """Say whether the ledger may still hold an hour before this day twice, or not at all."""
    return pending(InputChange.Subscriber.SETTLEMENTS).filter(cause=POSTED, first_day__lt=stop_day).exists()


def queue_overlapping_settlements(by: Actor, cases: Iterable[Settlement]) -> None:
    """Queue the settlements that give way to these, whose postings have just changed.

    One that has gone back to an earlier calculation is queued too, since its overlap may be out of date.
    """
    if not (alike := map_reduce(cases, lambda case: (case.day, case.registration.is_economic))):
        return
    first, last = min(alike)[0], max(alike)[0]
    events = Event.objects.filter(end__gt=day_start(first), start__lt=day_start(last + ONE_DAY))
    # A test counts too, since a settlement that paid for an emergency can become that of a test.
    days = {day for event in events for day in event.days}
    for (day, is_economic), posted in alike.items():
        if day not in days:
            continue
        registrations = {case.registration_id for case in posted}
        beside = Settlement.objects.filter(
            on_day(day, "registration", registrations_sharing_sites(registrations) - registrations)
        ).order_by()
        # Any emergency settlement counts, since its registration may have been Full until it was corrected.
        giving_way = GIVES_WAY["" if is_economic else Option.FULL]
        options = beside.values_list("registration", "registration__option")
        stale = [pk for pk, option in options if option == giving_way]
        stale += [case.registration_id for case in posted if case.approved_id not in (None, case.current_id)]
        record_changes(by, InputChange.Kind.REGISTRATION, dict.fromkeys(stale, (day, day + ONE_DAY)), POSTED)
