"""A site is in at most one economic and one emergency registration on any day (our choice)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from core.actors import Actor
from core.bulk import among, set_values
from core.models import HistoryEntry
from core.notices import notify
from registrations.models import Enrolment, Listing, Location, Registration, Site
from registrations.selectors import listings_of, locations_in


@dataclass(frozen=True)
class Clash:
    location: Location
    other: Registration


def lock_sites(registrations: Sequence[Registration | UUID]) -> None:
    """Take this before looking for clashes, so that two registrations cannot both find a site free."""
    ids = among(one if isinstance(one, UUID) else one.pk for one in registrations)
    _lock(Location.objects.filter(registrations__in=ids).values("site"))


def lock_locations(locations: Sequence[Location]) -> None:
    _lock(among(location.site_id for location in locations))


def _lock(sites: Iterable[object]) -> None:
    list(Site.objects.filter(pk__in=sites).order_by("pk").select_for_update(no_key=True).values_list("pk"))


def clashes_of(
    registrations: Sequence[Registration], locations: Mapping[UUID, Sequence[Location]]
) -> dict[UUID, list[Clash]]:
    """With registrations that hold a site, with the same CSP's pending ones, and with each other."""
    sites = {location.site_id for listed in locations.values() for location in listed}
    together = {registration.pk for registration in registrations}
    claims = _claims(sites, together)
    clashes = defaultdict(list)
    for registration in registrations:
        first, stop = registration.start, registration.stop or date.max
        for location in locations[registration.pk]:
            for other, other_first, other_stop in claims[location.site_id]:
                counts = other.csp_id == registration.csp_id or other.holds_its_sites
                overlaps = max(first, other_first) < min(stop, other_stop)
                is_alike = other.is_economic == registration.is_economic
                if overlaps and is_alike and (counts or other.pk in together):
                    clashes[registration.pk].append(Clash(location, other))
            claims[location.site_id].append((registration, first, stop))
    return clashes


def flag_clashes(around: Sequence[Registration]) -> None:
    """These have taken or freed their sites, which changes what PJM must decide for others that wait."""
    sites = Enrolment.objects.filter(registration__in=among(one.pk for one in around)).values(
        "location__site"
    )
    sharing = Listing.objects.filter(location__site__in=sites).values("registration")
    waiting = list(Registration.objects.filter(status=Registration.Status.SUBMITTED, pk__in=sharing))
    if not waiting:
        return
    clashes = clashes_of(waiting, locations_in(listings_of(waiting)))
    held = {one.pk for one in waiting if any(clash.other.holds_its_sites for clash in clashes[one.pk])}
    set_values(Registration, held, has_clash=True)
    set_values(Registration, {one.pk for one in waiting} - held, has_clash=False)


def tell_losers_of_clashes(by: Actor, acted_on: Sequence[Registration]) -> None:
    """Our choice: a winner that lets go may still be corrected, so the loser is told, and not restored."""
    freed = {case.pk: case for case in acted_on if not case.holds_its_sites}
    awards = HistoryEntry.objects.filter(subject_id__in=list(freed), act="award")
    lines = defaultdict(list)
    for pk, awarded_at in dict(awards.values_list("subject_id", "at")).items():
        sites = Enrolment.objects.filter(registration=pk).values("location__site")
        others = Enrolment.objects.filter(location__site__in=sites).exclude(
            registration__csp=freed[pk].csp_id
        )
        lost = HistoryEntry.objects.filter(
            subject_id__in=others.values("registration"), at=awarded_at, user=None
        )
        for loser in Registration.objects.filter(pk__in=lost.values("subject_id")):
            text = f"Registration {loser}: the winner of its clash no longer holds the location."
            lines[loser.csp_id].append((f"{text} You may register it anew.", loser.get_absolute_url()))
    if lines:
        notify(by.system, lines)


def _claims(sites: set[int], leaving_out: set[UUID]) -> dict[int, list[tuple[Registration, date, date]]]:
    claiming = (*Registration.HOLDING, Registration.Status.SUBMITTED, Registration.Status.DISPUTED)
    rows = Enrolment.objects.filter(location__site__in=among(sites), registration__status__in=claiming)
    rows = rows.exclude(registration__in=among(leaving_out))
    claims = defaultdict(list)
    for first, stop, row in Enrolment.periods(rows.select_related("registration__csp", "location")):
        other = row.registration
        if other.holds_its_sites or other.status == other.Status.SUBMITTED:
            claims[row.location.site_id].append((other, first, stop))
    return claims
