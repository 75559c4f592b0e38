"""Decide which settlement pays for a site that is dispatched both economically and in an emergency.

Under Full it is the emergency's (Emergency Load Response Program, Market Settlements). The tariff is silent
on Energy Only: there it stays the economic one's (our choice). Capacity Only and tests take no part.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tariff.energy.emergency_day import EconomicShutdown, EmergencyTerms
from tariff.energy.proration import Overlap
from tariff.hours import ONE_HOUR, Hour, runs_of

# This maps each site to its declared capability in watts, which is above zero.
Capabilities = Mapping[Hashable, int]


@dataclass(frozen=True)
class EconomicDay:
    """An economic day is what is settled as one: a registration, or the `members` of a portfolio."""

    members: Sequence[Capabilities]
    cleared: Collection[Hour]
    dispatched: Collection[Hour]
    day_ahead_shutdown_cents: int = 0
    shutdown_cents: int = 0
    csp: Hashable = None

    @cached_property
    def hours(self) -> list[Hour]:
        return sorted({*self.cleared, *self.dispatched})

    @cached_property
    def capabilities(self) -> list[int]:
        return [sum(member.values()) for member in self.members]

    @cached_property
    def shutdowns(self) -> dict[Hour, tuple[Hour, int]]:
        """Map each hour to the first hour and the cost of its shutdown, as make-whole counts shutdowns."""
        found = {
            hour: (run[0], self.day_ahead_shutdown_cents) for run in runs_of(self.cleared) for hour in run
        }
        for run in runs_of(self.dispatched):
            first, last = run[0].start - ONE_HOUR, run[-1].start + ONE_HOUR
            touched = sorted(hour for hour in self.cleared if first <= hour.start <= last)
            for hour in run:
                found.setdefault(hour, found[touched[0]] if touched else (run[0], self.shutdown_cents))
        return found


@dataclass(frozen=True)
class EmergencyDay:
    sites: Capabilities
    hours: Sequence[Hour]
    terms: EmergencyTerms
    csp: Hashable = None


@dataclass(frozen=True)
class PaidHours:
    """These are the sites and hours that one settlement pays for."""

    sites: Collection[Hashable]
    hours: Sequence[Hour]


# This maps each site to the index of its economic day, and of its member within that day.
Holders = Mapping[Hashable, tuple[int, int]]


def find_economic_overlaps(
    economic: Sequence[EconomicDay], emergency: Sequence[PaidHours]
) -> dict[int, Overlap]:
    """Work out what each economic day, by its index, gives up to what is paid under Full."""
    holders, overlaps = _holders(economic), dict[int, Overlap]()
    for paid in emergency:
        for index, sites in _common(holders, paid.sites):
            day = economic[index]
            if not set(day.hours).isdisjoint(paid.hours):
                _cede(day, overlaps.setdefault(index, _nothing_of(day)), paid.hours, sites)
    return overlaps


def find_emergency_terms(
    economic: Sequence[EconomicDay], emergency: Sequence[EmergencyDay]
) -> list[EmergencyTerms]:
    """Give each emergency day's terms, with the hours and shutdowns that it shares with economic days."""
    holders, all_terms = _holders(economic), []
    for called in emergency:
        terms = replace(
            called.terms, capability=max(sum(called.sites.values()), 1), shared=[0] * len(called.hours)
        )
        for index, sites in _common(holders, () if called.terms.unpaid else called.sites):
            if not set(economic[index].hours).isdisjoint(called.hours):
                terms = _shared_with(economic[index], called, terms, sites)
        all_terms.append(terms if any(terms.shared) else called.terms)
    return all_terms


def _holders(economic: Sequence[EconomicDay]) -> Holders:
    return {
        site: (index, row)
        for index, day in enumerate(economic)
        for row, member in enumerate(day.members)
        for site in member
    }


def _common(holders: Holders, sites: Collection[Hashable]) -> list[tuple[int, list[tuple[int, Hashable]]]]:
    """Group the sites by the index of their economic day, each with that of its member."""
    common = defaultdict(list)
    for site in sites:
        if site in holders:
            common[holders[site][0]].append((holders[site][1], site))
    return sorted(common.items())


def _nothing_of(day: EconomicDay) -> Overlap:
    shared, cents = np.zeros((2, len(day.members), len(day.hours)), np.int64)
    return Overlap(np.maximum(np.array(day.capabilities, np.int64), 1), shared, cents)


def _taken(day: EconomicDay, sites: Sequence[tuple[int, Hashable]], cents: int) -> EconomicShutdown:
    return EconomicShutdown(cents, sum(day.members[row][site] for row, site in sites), sum(day.capabilities))


def _cede(
    day: EconomicDay, overlap: Overlap, hours: Sequence[Hour], sites: Sequence[tuple[int, Hashable]]
) -> None:
    both = [hour for hour in hours if hour in day.shutdowns]
    columns = [day.hours.index(hour) for hour in both]
    for row, site in sites:
        overlap.shared[row, columns] += day.members[row][site]
    for first, cents in {day.shutdowns[hour] for hour in both}:
        overlap.shutdown_cents[sites[0][0], day.hours.index(first)] += _taken(day, sites, cents).cents


def _shared_with(
    day: EconomicDay, called: EmergencyDay, terms: EmergencyTerms, sites: Sequence[tuple[int, Hashable]]
) -> EmergencyTerms:
    """Add an economic day's overlap to the terms. A site shuts down once, so no cost is taken twice.

    A run takes one economic shutdown cost. A rival's is confidential, so there the registration's own stands
    (our choices).
    """
    watts = sum(called.sites[site] for _, site in sites)
    offers, counted = [], set()
    for run, offer in zip(runs_of(called.hours), terms.offers, strict=True):
        shutdowns = [day.shutdowns[hour] for hour in run if hour in day.shutdowns]
        if shutdowns and (terms.yields or day.csp == called.csp):
            is_taken = not terms.yields and shutdowns[0] not in counted
            taken = [_taken(day, sites, shutdowns[0][1])] if is_taken else []
            offers.append(replace(offer, shared=offer.shared + watts, taken=[*offer.taken, *taken]))
        else:
            offers.append(offer)
        counted.update(shutdowns)
    hourly = zip(called.hours, terms.shared, strict=True)
    return replace(
        terms, offers=offers, shared=[shared + watts * (hour in day.shutdowns) for hour, shared in hourly]
    )
