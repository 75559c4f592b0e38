"""All that a day's events mean for a set of registrations of either program, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from uuid import UUID

from more_itertools import unique_everseen

from core.db.bulk import on_day
from core.reference.parameters import parameters_on
from markets.events.roster.sites import registrations_sharing_sites
from markets.events.selectors import capabilities_on, dispatches_between
from markets.models import Dispatch, Market
from markets.offers.portfolios.services import member_order
from registrations.baselines.selectors import BaselineTerms, terms_on
from registrations.enrollment.selectors import locations_on
from registrations.models import Location
from settlements.emergency.baselines import economic_anchor, emergency_terms
from settlements.emergency.calls import Call, calls_on
from settlements.emergency.posted import Posted, posted_on
from tariff.energy.overlap import Capabilities, EconomicDay, EmergencyDay, PaidHours
from tariff.events import continued_until
from tariff.hours import ONE_DAY, Hour, days_from
from tariff.rulesets import rules_on

Enrolled = Mapping[UUID, Sequence[Location]]
# By registration, the site of each of its locations.
Located = Mapping[UUID, Mapping[UUID, int]]
# By registration and market, the dispatches of what is settled as one.
Together = dict[UUID, dict[str, Dispatch]]


@dataclass(frozen=True)
class EmergencyOverlap:
    """An economic registration's row of an `Overlap`, and the slots that each location was called in."""

    capability: int
    shared: list[int]
    shutdown_cents: list[int]


@dataclass(frozen=True)
class PaidElsewhere:
    """What the other program pays for at a registration's sites, in whatever hours it is itself dispatched.

    An amount that stands can have other hours and sites than today's, while its revision is undecided.
    """

    sites: Capabilities
    paid: Sequence[PaidHours]
    locations: dict[str, list[int]] = field(default_factory=dict)


@dataclass
class Circumstances:
    """`terms` are by registration and location, where they are not the registration's own."""

    calls: dict[UUID, Call] = field(default_factory=dict)
    overlaps: dict[UUID, EmergencyOverlap] = field(default_factory=dict)
    paid_elsewhere: dict[UUID, PaidElsewhere] = field(default_factory=dict)
    terms: dict[UUID, dict[UUID, BaselineTerms]] = field(default_factory=lambda: defaultdict(dict))


def load_event_inputs(day: date, registrations: Collection[UUID]) -> Circumstances:
    """Sites are matched, not locations, since two CSPs can have one site in the two programs."""
    found = Circumstances()
    if not dispatches_between(day, day + ONE_DAY).exists():
        return found
    neighbours = registrations_sharing_sites(registrations)
    if not (calls := calls_on(neighbours, day)):
        return found
    since = min(call.runs[0].began.day for call in calls.values()) - ONE_DAY
    groups, recent = _economic_dispatches(day, since, neighbours.union(registrations))
    enrolled = locations_on({*calls, *(pk for group in groups for pk in group), *recent}, day)
    if groups:
        _divide(day, groups, calls, enrolled, found)
        _anchor_economic(day, groups, calls, enrolled, found)

    found.calls = {pk: calls[pk] for pk in registrations if pk in calls}
    economic_hours: dict[int, frozenset[Hour]] = {}
    for pk, hours in recent.items():
        for location in enrolled[pk]:
            economic_hours[location.site_id] = economic_hours.get(location.site_id, frozenset()).union(hours)
    if found.calls:
        chosen = emergency_terms(day, found.calls, enrolled, economic_hours, parameters_on(day))
        for (pk, location_id), terms in chosen.items():
            found.terms[pk][location_id] = terms
    return found


def _economic_dispatches(
    day: date, since: date, registrations: Collection[UUID]
) -> tuple[list[Together], dict[UUID, set[Hour]]]:
    """The day's, with the rest of their portfolios, and each registration's hours of the whole period."""
    standing = Dispatch.objects.filter(voided_at=None).select_related("registration").order_by()
    found = {
        row.pk: row
        for one in days_from(since, day + ONE_DAY)
        for row in standing.filter(on_day(one, "registration", registrations))
    }
    portfolios = {row.portfolio_id for row in found.values() if row.day == day and row.portfolio_id}
    found |= {row.pk: row for row in standing.filter(on_day(day, "portfolio", portfolios))}
    groups: dict[UUID, Together] = defaultdict(lambda: defaultdict(dict))
    hours: dict[UUID, set[Hour]] = defaultdict(set)
    for row in sorted(found.values(), key=lambda row: member_order(row.registration)):
        if row.portfolio_id or row.registration.is_in_force(row.day):
            hours[row.registration_id].update(row.mwh_by_hour)
        if row.day == day:
            groups[row.portfolio_id or row.registration_id][row.registration_id][row.market] = row
    return list(groups.values()), hours


def _divide(
    day: date, groups: Sequence[Together], calls: Mapping[UUID, Call], enrolled: Enrolled, into: Circumstances
) -> None:
    posted = posted_on(day, {*calls, *(pk for group in groups for pk in group)})
    today = {pk: {one.pk: one.site_id for one in locations} for pk, locations in enrolled.items()}
    stood = today | posted.locations
    declared = capabilities_on({one for own in (*today.values(), *stood.values()) for one in own}, day)

    def capabilities(pk: UUID, located: Located = today) -> dict[Hashable, int]:
        # A location that declared nothing still has to weigh something, or its hours could not be moved.
        return {site: max(declared[location], 1) for location, site in located.get(pk, {}).items()}

    def ever_at(pk: UUID) -> dict[UUID, int]:
        return today.get(pk, {}) | stood.get(pk, {})

    economic = []
    for group in groups:
        rows = [row for member in group.values() for row in member.values()]
        cleared, dispatched = (
            [row for row in rows if row.market == one] for one in (Market.DAY_AHEAD, Market.REAL_TIME)
        )
        economic.append(
            EconomicDay(
                [capabilities(pk) if _is_in_force(member, day) else {} for pk, member in group.items()],
                {hour for row in cleared for hour in row.mwh_by_hour},
                {hour for row in dispatched for hour in row.mwh_by_hour},
                (cleared or dispatched)[0].shutdown_cents,
                (dispatched or cleared)[0].shutdown_cents,
                rows[0].registration.csp_id,
            )
        )
    for others, yields in ((economic, False), (as_economic_days(posted.economic), True)):
        alike = {pk: call for pk, call in calls.items() if call.terms.yields == yields}
        called = [
            EmergencyDay(capabilities(pk), call.hours, call.terms, call.registration.csp_id)
            for pk, call in alike.items()
        ]
        for call, terms in zip(
            alike.values(), rules_on(day).find_emergency_terms(others, called), strict=True
        ):
            call.terms = terms
    paying = _by_site(posted.economic)
    for pk in calls:
        if paid := _paid_at(ever_at(pk).values(), paying):
            into.paid_elsewhere[pk] = PaidElsewhere(capabilities(pk, stood), paid)

    settled = {pk for group in groups for pk, member in group.items() if _is_in_force(member, day)}
    taken = _taken_by_emergencies(posted, calls, enrolled, posted.unsubmitted & settled)
    taking = _by_site(taken)
    for group in groups:
        if paid := _paid_at([site for pk in group for site in ever_at(pk).values()], taking):
            for pk in group:
                called_at = {str(one): taking[site] for one, site in ever_at(pk).items() if site in taking}
                slots = {location: [hour.slot for hour in one.hours] for location, one in called_at.items()}
                into.paid_elsewhere[pk] = PaidElsewhere(capabilities(pk, stood), paid, slots)
    for index, overlap in rules_on(day).find_economic_overlaps(economic, taken).items():
        for row, pk in enumerate(groups[index]):
            into.overlaps[pk] = EmergencyOverlap(
                int(overlap.capability[row]),
                overlap.shared[row].tolist(),
                overlap.shutdown_cents[row].tolist(),
            )


def as_economic_days(paid: Sequence[PaidHours]) -> list[EconomicDay]:
    """A site's capability plays no part in an economic day that only takes hours from Energy Only."""
    return [EconomicDay([dict.fromkeys(one.sites, 1)], (), one.hours) for one in paid]


def _by_site(paid: Sequence[PaidHours]) -> dict[Hashable, PaidHours]:
    return {site: one for one in paid for site in one.sites}


def _paid_at(sites: Iterable[int], by_site: Mapping[Hashable, PaidHours]) -> list[PaidHours]:
    return list(unique_everseen((by_site[site] for site in sites if site in by_site), key=id))


def _taken_by_emergencies(
    posted: Posted, calls: Mapping[UUID, Call], enrolled: Enrolled, unsubmitted: Collection[UUID]
) -> list[PaidHours]:
    """Give what is posted under Full, and what is merely called at sites with no economic payment to keep.

    An economic day that was never submitted is so charged nothing for the emergency's hours.
    """
    unclaimed = {one.site_id for pk in unsubmitted for one in enrolled[pk]}
    taken = [
        PaidHours([site for site in one.sites if site not in unclaimed], one.hours)
        for one in posted.emergency
    ]
    return taken + [
        PaidHours([one.site_id for one in enrolled[pk] if one.site_id in unclaimed], call.hours)
        for pk, call in calls.items()
        if not (call.terms.unpaid or call.terms.yields)
    ]


def _is_in_force(member: Mapping[str, Dispatch], day: date) -> bool:
    return next(iter(member.values())).registration.is_in_force(day)


def _anchor_economic(
    day: date, groups: Sequence[Together], calls: Mapping[UUID, Call], enrolled: Enrolled, into: Circumstances
) -> None:
    called = {one.site_id: call for pk, call in calls.items() for one in enrolled[pk]}
    bounds = {}
    for pk, member in (one for group in groups for one in group.items()):
        hours = [hour for row in member.values() for hour in row.mwh_by_hour]
        for location in enrolled[pk]:
            if call := called.get(location.site_id):
                anchor, until = economic_anchor(min(hours), call), continued_until(max(hours), call.hours)
                if anchor or until:
                    bounds[pk, location.pk] = anchor, until
    own = terms_on({pk for pk, _ in bounds}, day) if bounds else {}
    for (pk, location_id), (anchor, until) in bounds.items():
        into.terms[pk][location_id] = replace(own[pk], anchor=anchor, until=until)
