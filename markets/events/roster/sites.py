"""Find registrations' sites, and sites' registrations, whatever the day.

Each step reads one table by an indexed column. PostgreSQL's statistics do not know rows that have just been
imported, and given these steps as one query it can run each inner one again for every outer row.
"""

from collections.abc import Iterable
from uuid import UUID

from core.db.bulk import among
from registrations.models import Enrolment, Location, Registration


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
