"""Load what a day's events mean for registrations of either program, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from uuid import UUID

from more_itertools import flatten, unique_everseen

from core.db.bulk import on_day
from core.reference.parameters import parameters_on
from markets.events.roster.candidates import registrations_sharing_sites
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
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_on

Enrolled = Mapping[UUID, Sequence[Location]]
# This maps each registration's locations to their sites.
Located = Mapping[UUID, Mapping[UUID, int]]
# These are the dispatches of a group that is settled as one, by registration and market.
GroupDispatches = dict[UUID, dict[str, Dispatch]]


@dataclass(frozen=True)
class EmergencyOverlap:
    """This is a row of `Overlap`: what an economic registration leaves to an emergency in each hour today."""

    capability: int
    shared: list[int]
    shutdown_cents: list[int]


@dataclass(frozen=True)
class PaidElsewhere:
    """This holds what the other program pays at a registration's sites, whatever its own hours are.

    It serves to restate a posted amount, which can have other hours and sites than today's while its revision
    is undecided. `locations` has the slots in which each location was called.
    """

    sites: Capabilities
    paid: Sequence[PaidHours]
    locations: dict[str, list[int]] = field(default_factory=dict)


@dataclass
class EventInputs:
    """This holds a day's event inputs by registration. `terms` replace a location's own baseline terms."""

    calls: dict[UUID, Call] = field(default_factory=dict)
    overlaps: dict[UUID, EmergencyOverlap] = field(default_factory=dict)
    paid_elsewhere: dict[UUID, PaidElsewhere] = field(default_factory=dict)
    terms: dict[UUID, dict[UUID, BaselineTerms]] = field(default_factory=lambda: defaultdict(dict))


def load_event_inputs(
    day: date,
    registrations: Collection[UUID],
    parameters: Parameters | None = None,
    rules: RuleSet | None = None,
) -> EventInputs:
    """Load the registrations' calls, overlaps and baseline terms for a day.

    Sites are matched, not locations, since two CSPs can have one site in the two programs. A preview gives
    `parameters` and `rules` in place of the day's.
    """
    found = EventInputs()
    if not dispatches_between(day, day + ONE_DAY).exists():
        return found
    neighbours = registrations_sharing_sites(registrations)
    if not (calls := calls_on(neighbours, day)):
        return found
    since = min(call.runs[0].began.day for call in calls.values()) - ONE_DAY
    groups, recent = _economic_dispatches(day, since, neighbours.union(registrations))
    enrolled = locations_on({*calls, *(pk for group in groups for pk in group), *recent}, day)
    if groups:
        shared = _SharedHours(day, groups, calls, enrolled, rules or rules_on(day))
        shared.share_emergencies(found)
        shared.share_economic(found)
        _anchor_economic(day, groups, calls, enrolled, found)

    found.calls = {pk: calls[pk] for pk in registrations if pk in calls}
    economic_hours: dict[int, frozenset[Hour]] = {}
    for pk, hours in recent.items():
        for location in enrolled[pk]:
            economic_hours[location.site_id] = economic_hours.get(location.site_id, frozenset()).union(hours)
    if found.calls:
        chosen = emergency_terms(day, found.calls, enrolled, economic_hours, parameters or parameters_on(day))
        for (pk, location_id), terms in chosen.items():
            found.terms[pk][location_id] = terms
    return found


def _economic_dispatches(
    day: date, since: date, registrations: Collection[UUID]
) -> tuple[list[GroupDispatches], dict[UUID, set[Hour]]]:
    """Return the day's dispatches in their groups, and each registration's hours of the whole period."""
    standing = Dispatch.objects.filter(voided_at=None).select_related("registration").order_by()
    found = {
        row.pk: row
        for recent_day in days_from(since, day + ONE_DAY)
        for row in standing.filter(on_day(recent_day, "registration", registrations))
    }
    portfolios = {row.portfolio_id for row in found.values() if row.day == day and row.portfolio_id}
    found |= {row.pk: row for row in standing.filter(on_day(day, "portfolio", portfolios))}
    groups: dict[UUID, GroupDispatches] = defaultdict(lambda: defaultdict(dict))
    hours: dict[UUID, set[Hour]] = defaultdict(set)
    for row in sorted(found.values(), key=lambda row: member_order(row.registration)):
        if row.portfolio_id or row.registration.is_in_force(row.day):
            hours[row.registration_id].update(row.mwh_by_hour)
        if row.day == day:
            groups[row.portfolio_id or row.registration_id][row.registration_id][row.market] = row
    return list(groups.values()), hours


class _SharedHours:
    """This decides which program pays each hour at the sites that both programs dispatched on a day."""

    def __init__(
        self,
        day: date,
        groups: Sequence[GroupDispatches],
        calls: Mapping[UUID, Call],
        enrolled: Enrolled,
        rules: RuleSet,
    ) -> None:
        self.day, self.groups, self.calls, self.enrolled, self.rules = day, groups, calls, enrolled, rules
        self.posted = posted_on(day, {*calls, *flatten(groups)})
        self.today = {pk: {location.pk: location.site_id for location in enrolled[pk]} for pk in enrolled}
        self.as_posted = self.today | self.posted.locations
        everywhere = {*flatten(self.today.values()), *flatten(self.as_posted.values())}
        self.declared = capabilities_on(everywhere, day)
        self.economic = [self._economic_day(group) for group in groups]

    def share_emergencies(self, into: EventInputs) -> None:
        """Give each call the terms that leave out what the economic program pays."""
        for others, yields in ((self.economic, False), (as_economic_days(self.posted.economic), True)):
            alike = {pk: call for pk, call in self.calls.items() if call.terms.yields == yields}
            called = [
                EmergencyDay(
                    self._capabilities(pk, self.today), call.hours, call.terms, call.registration.csp_id
                )
                for pk, call in alike.items()
            ]
            shared = self.rules.find_emergency_terms(others, called)
            for call, terms in zip(alike.values(), shared, strict=True):
                call.terms = terms
        paying = _by_site(self.posted.economic)
        for pk in self.calls:
            if paid := _paid_at(self._sites(pk).values(), paying):
                into.paid_elsewhere[pk] = PaidElsewhere(self._capabilities(pk, self.as_posted), paid)

    def share_economic(self, into: EventInputs) -> None:
        """Find the hours that each economic registration leaves to an emergency."""
        settled = {pk for group in self.groups for pk, case in group.items() if _is_in_force(case, self.day)}
        unsubmitted = self.posted.unsubmitted & settled
        taken = _taken_by_emergencies(self.posted, self.calls, self.enrolled, unsubmitted)
        taking = _by_site(taken)
        for group in self.groups:
            if paid := _paid_at([site for pk in group for site in self._sites(pk).values()], taking):
                for pk in group:
                    slots = {
                        str(location): [hour.slot for hour in taking[site].hours]
                        for location, site in self._sites(pk).items()
                        if site in taking
                    }
                    capabilities = self._capabilities(pk, self.as_posted)
                    into.paid_elsewhere[pk] = PaidElsewhere(capabilities, paid, slots)
        for index, overlap in self.rules.find_economic_overlaps(self.economic, taken).items():
            for row, pk in enumerate(self.groups[index]):
                shared, shutdown = overlap.shared[row].tolist(), overlap.shutdown_cents[row].tolist()
                into.overlaps[pk] = EmergencyOverlap(int(overlap.capability[row]), shared, shutdown)

    def _economic_day(self, group: GroupDispatches) -> EconomicDay:
        rows = [row for member in group.values() for row in member.values()]
        cleared = [row for row in rows if row.market == Market.DAY_AHEAD]
        dispatched = [row for row in rows if row.market == Market.REAL_TIME]
        in_force = {pk for pk, member in group.items() if _is_in_force(member, self.day)}
        return EconomicDay(
            [self._capabilities(pk, self.today) if pk in in_force else {} for pk in group],
            {hour for row in cleared for hour in row.mwh_by_hour},
            {hour for row in dispatched for hour in row.mwh_by_hour},
            (cleared or dispatched)[0].shutdown_cents,
            (dispatched or cleared)[0].shutdown_cents,
            rows[0].registration.csp_id,
        )

    def _capabilities(self, pk: UUID, located: Located) -> dict[Hashable, int]:
        # A location that declared nothing still has to weigh something, or its hours could not be moved.
        return {site: max(self.declared[location], 1) for location, site in located.get(pk, {}).items()}

    def _sites(self, pk: UUID) -> dict[UUID, int]:
        """Return the site of each location that the registration has today, or had in its posted amount."""
        return self.today.get(pk, {}) | self.as_posted.get(pk, {})


def as_economic_days(paid: Sequence[PaidHours]) -> list[EconomicDay]:
    """Describe paid hours as economic days. Capability plays no part in taking hours from Energy Only."""
    return [EconomicDay([dict.fromkeys(payment.sites, 1)], (), payment.hours) for payment in paid]


def _by_site(paid: Sequence[PaidHours]) -> dict[Hashable, PaidHours]:
    return {site: payment for payment in paid for site in payment.sites}


def _paid_at(sites: Iterable[int], by_site: Mapping[Hashable, PaidHours]) -> list[PaidHours]:
    return list(unique_everseen((by_site[site] for site in sites if site in by_site), key=id))


def _taken_by_emergencies(
    posted: Posted, calls: Mapping[UUID, Call], enrolled: Enrolled, unsubmitted: Collection[UUID]
) -> list[PaidHours]:
    """Return the hours posted under Full, and those merely called at sites with no economic payment to keep.

    An economic day that was never submitted is therefore charged nothing for the emergency's hours.
    """
    unclaimed = {location.site_id for pk in unsubmitted for location in enrolled[pk]}
    taken = [
        PaidHours([site for site in payment.sites if site not in unclaimed], payment.hours)
        for payment in posted.emergency
    ]
    return taken + [
        PaidHours(
            [location.site_id for location in enrolled[pk] if location.site_id in unclaimed], call.hours
        )
        for pk, call in calls.items()
        if not (call.terms.unpaid or call.terms.yields)
    ]


def _is_in_force(member: Mapping[str, Dispatch], day: date) -> bool:
    return next(iter(member.values())).registration.is_in_force(day)


def _anchor_economic(
    day: date,
    groups: Sequence[GroupDispatches],
    calls: Mapping[UUID, Call],
    enrolled: Enrolled,
    into: EventInputs,
) -> None:
    """Keep the hours that economic baselines read outside any adjoining emergency."""
    called = {location.site_id: call for pk, call in calls.items() for location in enrolled[pk]}
    bounds = {}
    for pk, member in (item for group in groups for item in group.items()):
        hours = [hour for row in member.values() for hour in row.mwh_by_hour]
        for location in enrolled[pk]:
            if call := called.get(location.site_id):
                anchor, until = economic_anchor(min(hours), call), continued_until(max(hours), call.hours)
                if anchor or until:
                    bounds[pk, location.pk] = anchor, until
    registered = terms_on({pk for pk, _ in bounds}, day) if bounds else {}
    for (pk, location_id), (anchor, until) in bounds.items():
        into.terms[pk][location_id] = replace(registered[pk], anchor=anchor, until=until)
