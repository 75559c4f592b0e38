"""Find the registrations that want the same site on the same day.

A site is in at most one economic and one emergency registration on any day (our choice).
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from core.db.bulk import among
from core.models import WorkItem
from registrations.enrollment.selectors import listings_of, locations_in
from registrations.models import (
    ChangeLine,
    Enrolment,
    Listing,
    Location,
    Registration,
    RegistrationChange,
    Site,
)

CHECKING = "Check the qualifications"
DECIDING = "Check the qualifications, and decide its clash with another CSP"


@dataclass(frozen=True)
class Clash:
    """This says that `other` holds or claims a location's site on some of the same days.

    One that neither `is_held` nor `blocks` is another CSP's claim that PJM has still to look at.
    """

    location: Location
    other: Registration
    is_held: bool
    blocks: bool


@dataclass(frozen=True)
class _Claim:
    registration: Registration
    first: date
    stop: date
    is_held: bool
    is_change: bool = False


def lock_sites(registrations: Sequence[Registration | UUID]) -> None:
    """Lock their sites before looking for clashes, so that two registrations cannot both find one free."""
    ids = among(case if isinstance(case, UUID) else case.pk for case in registrations)
    _lock(Location.objects.filter(registrations__in=ids).values("site"))


def lock_locations(locations: Sequence[Location]) -> None:
    _lock(among(location.site_id for location in locations))


def _lock(sites: Iterable[object]) -> None:
    list(Site.objects.filter(pk__in=sites).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def clashes_of(
    registrations: Sequence[Registration], locations: Mapping[UUID, Sequence[Location]] | None = None
) -> dict[UUID, list[Clash]]:
    """Find their clashes with registrations that hold or claim a site, and with each other.

    `locations`, by registration, stands in for those that they list.
    """
    locations = locations or locations_in(listings_of(registrations))
    sites = {location.site_id for listed in locations.values() for location in listed}
    together = {registration.pk for registration in registrations}
    claims = _claims(sites, together)
    clashes = defaultdict(list)
    for registration in registrations:
        first, stop = registration.start, registration.stop or date.max
        for location in locations[registration.pk]:
            for claim in claims[location.site_id]:
                other, overlaps = claim.registration, max(first, claim.first) < min(stop, claim.stop)
                is_own = other.csp_id == registration.csp_id
                is_same_program = other.is_economic == registration.is_economic
                if overlaps and is_same_program and not (is_own and claim.is_change):
                    blocks = claim.is_held or is_own or other.pk in together
                    clashes[registration.pk].append(Clash(location, other, claim.is_held, blocks))
            claims[location.site_id].append(_Claim(registration, first, stop, registration.holds_its_sites))
    return clashes


def clashes_on_gained_days(
    gained: Mapping[Registration, Sequence[tuple[date, date | None]]],
    locations: Mapping[UUID, Sequence[Location]] | None = None,
) -> dict[Registration, list[Clash]]:
    """Find what blocks registrations, or only these `locations` of theirs, from half-open periods."""
    stretches = []
    for registration, periods in gained.items():
        for first, stop in periods:
            if first < (stop or date.max):
                stretches.append(stretch := copy(registration))
                stretch.start, stretch.stop = first, stop
    if not stretches:
        return {}
    clashes = clashes_of(stretches, locations)
    blocking = {case: [clash for clash in clashes[case.pk] if clash.blocks] for case in gained}
    return {case: found for case, found in blocking.items() if found}


def enrolled_sites(registrations: Sequence[Registration]) -> QuerySet[Any]:
    """Return a subquery of the sites that were ever submitted with these registrations."""
    ids = among(case.pk for case in registrations)
    return Enrolment.objects.filter(registration__in=ids).values("location__site")


def flag_clashes(around: Sequence[Registration]) -> None:
    """Update the clash flag and PJM's task of each submitted registration that shares a site with these."""
    sharing = Listing.objects.filter(location__site__in=enrolled_sites(around)).values("registration")
    waiting = list(Registration.objects.filter(status=Registration.Status.SUBMITTED, pk__in=sharing))
    if not waiting:
        return
    clashes = clashes_of(waiting)
    held = {case.pk for case in waiting if any(clash.is_held for clash in clashes[case.pk])}
    Registration.objects.filter(pk__in=among(held), has_clash=False).update(has_clash=True)
    free = {case.pk for case in waiting} - held
    Registration.objects.filter(pk__in=among(free), has_clash=True).update(has_clash=False)
    pairs = [(case, clash.other) for case in waiting for clash in clashes[case.pk]]
    rivals = {side for case, other in pairs if case.csp_id != other.csp_id for side in (case, other)}
    contested = {case.pk for case in rivals if case.status == Registration.Status.SUBMITTED}
    # No act is taken on a registration when a rival comes or goes, so PJM's task is reworded here.
    for task, ids in ((DECIDING, contested), (CHECKING, {case.pk for case in waiting} - contested)):
        WorkItem.objects.filter(subject_id__in=among(ids)).update(task=task)


def _claims(sites: set[int], leaving_out: set[UUID]) -> dict[int, list[_Claim]]:
    """Find who holds each site, and who has asked for it with a registration or a change."""
    claiming = (*Registration.HOLDING, Registration.Status.SUBMITTED, Registration.Status.DISPUTED)
    rows = Enrolment.objects.filter(location__site__in=among(sites), registration__status__in=claiming)
    rows = rows.exclude(registration__in=among(leaving_out))
    claims = defaultdict(list)
    for first, stop, row in Enrolment.periods(rows.select_related("registration__csp", "location")):
        other = row.registration
        if other.holds_its_sites or other.status == other.Status.SUBMITTED:
            claims[row.location.site_id].append(_Claim(other, first, stop, other.holds_its_sites))
    pending = ChangeLine.objects.filter(change__status__in=RegistrationChange.PENDING)
    joining = pending.filter(action=ChangeLine.Action.ADD)
    for line in joining.select_related("change__registration__csp", "location"):
        other, site = line.change.registration, line.location.site_id
        if site in sites and other.pk not in leaving_out:
            claim = _Claim(other, line.change.start, other.stop or date.max, False, is_change=True)
            claims[site].append(claim)
    return claims
