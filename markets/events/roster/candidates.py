"""Find the registrations that a request could call, each with its own times, and their sites.

Each step reads one table by an indexed column. PostgreSQL's statistics do not know rows that have just been
imported, and given these steps as one query it can run each inner one again for every outer row.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, Self
from uuid import UUID

from django.db.models import Q, QuerySet
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.models import Organisation, Zone
from core.reference.parameters import parameters_on
from markets.events.inputs.dispatch_values import set_expectations, set_offers
from markets.models import Event, EventDispatch
from registrations.models import Enrolment, Location, Product, Registration
from tariff.events import days_touched, dispatch_start, to_minute
from tariff.hours import ONE_DAY, day_start, operating_day

Span = tuple[datetime, datetime]


def sites_enrolled_in(registrations: Iterable[UUID]) -> set[int]:
    enrolled = Enrolment.objects.filter(registration__in=among(registrations)).order_by()
    locations = Location.objects.filter(pk__in=among(set(enrolled.values_list("location", flat=True))))
    return set(locations.order_by().values_list("site", flat=True))


def registrations_at(sites: Iterable[int]) -> set[UUID]:
    locations = Location.objects.filter(site__in=among(sites)).order_by().values_list("pk", flat=True)
    enrolled = Enrolment.objects.filter(location__in=among(locations)).order_by()
    return set(enrolled.values_list("registration", flat=True))


def registrations_sharing_sites(registrations: Iterable[UUID]) -> set[UUID]:
    """Find the registrations, of any CSP, that share a site with these, and these themselves."""
    return registrations_at(sites_enrolled_in(registrations))


def split_economic_and_emergency(registrations: Iterable[UUID]) -> tuple[set[UUID], set[UUID]]:
    """Return the ids of the economic registrations, and those of the emergency programs'."""
    rows = Registration.objects.filter(pk__in=among(registrations)).order_by().values_list("pk", "program")
    programs = dict(rows)
    economic = {pk for pk, program in programs.items() if program == Registration.Program.ECONOMIC}
    return economic, programs.keys() - economic


@dataclass(frozen=True)
class EventRequest:
    """This is what PJM asks for. No products, or no lead times, means all of them.

    `registrations` narrows it to chosen ones. `notified_at` is now, unless PJM told the CSPs earlier. A
    request that `is_past` was over when it was entered.
    """

    kind: str
    zones: Collection[Zone]
    start: datetime
    end: datetime
    notified_at: datetime | None = None
    products: Collection[Product] = ()
    lead_minutes: Collection[int] = ()
    calls_energy_only: bool = True
    registrations: Collection[Registration] | None = None
    note: str = ""
    is_past: bool = False
    pais: str = ""  # As typed: see `read_pais`.
    bonus_rate: int = 0

    @property
    def notice(self) -> datetime:
        """Return the moment from which lead times count."""
        return self.notified_at or self.start

    def as_of(self, now: datetime) -> Self:
        """Return a copy as entered at `now`, with its notice filled in and its times in whole minutes."""
        times = {"start": self.start, "end": self.end, "notified_at": self.notified_at or now}
        minutes: dict[str, Any] = {name: to_minute(moment) for name, moment in times.items()}
        return replace(self, is_past=minutes["end"] <= now, **minutes)


def least_minutes(start: datetime) -> int:
    """Return the minimum length of a request that starts then."""
    return parameters_on(operating_day(start)).whole("event_least_minutes")


def day_of_entry(by: Actor) -> date | None:
    """Return the day on which CSPs learn of a dispatch, or None if they learn of it outside Negawatt."""
    return by.today if by.policy.announces_events else None


def eligible_registrations(request: EventRequest) -> QuerySet[Registration]:
    """Select the registrations in force that fit the request.

    A pre-emergency calls only that program, and a test only capacity registrations (our choices).
    """
    days = days_touched(request.start, request.end)
    wanted = Q(option__in=Registration.CAPACITY_OPTIONS)
    if request.products:
        wanted &= Q(product__in=request.products)
    if request.lead_minutes:
        wanted &= Q(lead_minutes__in=request.lead_minutes)
    if request.calls_energy_only and request.kind != Event.Kind.TEST:
        wanted |= Q(option=Registration.Option.ENERGY_ONLY)
    if request.kind == Event.Kind.PRE_EMERGENCY:
        wanted &= Q(program=Registration.Program.PRE_EMERGENCY)
    in_force = Q(status__in=Registration.APPROVED, start__lte=days[-1]) & (Q(stop=None) | Q(stop__gt=days[0]))
    return Registration.objects.filter(wanted, in_force, zone__in=request.zones)


def registered_lead_times() -> set[int]:
    """Return the lead times that registrations have, which they keep if PJM changes the parameters."""
    held = Registration.objects.filter(lead_minutes__isnull=False).order_by()
    return set(held.values_list("lead_minutes", flat=True).distinct())  # type: ignore[arg-type]


def sites_of(registrations: QuerySet[Registration], day: date) -> dict[UUID, set[int]]:
    """Map each of the registrations that is in force on the day to its sites."""
    approved = registrations.filter(status__in=Registration.APPROVED)
    in_force = approved.filter(Q(stop=None) | Q(stop__gt=day), start__lte=day)
    ids = in_force.order_by().values_list("pk", flat=True)
    rows = Enrolment.covering(day).filter(registration__in=among(ids))
    enrolments = rows.values_list("registration", "location__site", "is_included")
    newest = {(registration, site): is_included for registration, site, is_included in enrolments}
    sites = defaultdict(set)
    for (registration, site), is_included in newest.items():
        if is_included:
            sites[registration].add(site)
    return sites


def within_period(registration: Registration, start: datetime, end: datetime) -> tuple[datetime, datetime]:
    """Clip a span to the registration's period, since an event can cross its first or last midnight."""
    stop = day_start(registration.stop) if registration.stop else end
    return max(start, day_start(registration.start)), min(end, stop)


def dispatch_span(request: EventRequest, registration: Registration) -> tuple[datetime, datetime]:
    """Return the registration's own start and end. The span is empty if it cannot start in time."""
    start = dispatch_start(request.start, request.notice, registration.lead_minutes)
    return within_period(registration, start, request.end)


def spans_in_other_events(
    request: EventRequest, registrations: Collection[UUID] | None = None, besides: Event | None = None
) -> dict[UUID, list[Span]]:
    """Map each registration to the spans, near the request's, for which other events hold it.

    Of two overlapping events the earlier notice wins, so a later recorded event does not count.
    """
    notified_at = request.notice
    is_later = Q(notified_at__gt=notified_at) | Q(notified_at=notified_at, start__gt=request.start)
    # In a tie the milder kind keeps the registration, and by name an emergency sorts first and a test last.
    is_later |= Q(notified_at=notified_at, start=request.start, kind__lt=request.kind)
    # A request's minimum can take a registration past the end.
    near = Event.objects.filter(end__gt=request.start, start__lt=request.end + ONE_DAY)
    events = near.exclude(is_later, is_recorded=True, is_zone_wide=True)
    events = events.exclude(pk=besides.pk) if besides else events
    others = EventDispatch.standing().filter(event__in=list(events.values_list("pk", flat=True))).order_by()
    if registrations is not None:
        others = others.filter(registration__in=among(registrations))
    return spans_by_registration(others)


def spans_by_registration(dispatches: QuerySet[EventDispatch]) -> dict[UUID, list[Span]]:
    rows = dispatches.values_list("registration", "start", "end")
    return map_reduce(rows, lambda row: row[0], lambda row: row[1:])


def load_registrations(registrations: QuerySet[Registration]) -> list[Registration]:
    """Load the registrations in order of name, each with its zone, product and CSP."""
    if not (loaded := list(registrations.order_by("name", "pk"))):
        return []
    zones, products, csps = Zone.objects.in_bulk(), Product.objects.in_bulk(), Organisation.objects.in_bulk()
    for registration in loaded:
        registration.zone = zones[registration.zone_id]
        registration.product = products.get(registration.product_id)
        registration.csp = csps[registration.csp_id]
    return loaded


def possible_dispatches(
    request: EventRequest, subset: QuerySet[Registration] | None = None, besides: Event | None = None
) -> list[EventDispatch]:
    """Build an unsaved dispatch for each eligible registration that no other event holds then.

    `subset` takes the place of the eligible registrations. `besides` is the request's own event, if stored.
    """
    registrations = eligible_registrations(request) if subset is None else subset
    loaded = load_registrations(registrations)
    held = spans_in_other_events(request, None if subset is None else [case.pk for case in loaded], besides)
    rows = []
    for registration in loaded:
        start, end = dispatch_span(request, registration)
        taken = held.get(registration.pk, ())
        if start < end and not any(first < end and start < last for first, last in taken):
            rows.append(
                EventDispatch(registration=registration, notified_at=request.notice, start=start, end=end)
            )
    set_offers(rows, registrations)
    set_expectations(rows, registrations)
    return rows
