"""Estimate what a CSP's registered sites would deliver, from what each has delivered before (our choice)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from uuid import UUID

from django.db.models import Q, Sum, TextField, Value
from django.db.models.functions import Cast, Greatest

from compliance.capacity.commitments.nominations import capacity_registrations
from compliance.models import CapacityResult, LocationShare
from core.models import User
from registrations.models import Registration
from tariff.numbers import MILLION, divide_rounded


@dataclass(slots=True)
class _Record:
    """This holds a registration's nominations, and sums its sites' reductions and nominations of the past."""

    summer: int | None
    winter: int | None
    delivered: int = 0
    nominated: int = 0


class ZonePerformance:
    """This is the past of the sites that a CSP has registered in a zone for one year."""

    def __init__(self) -> None:
        self.sites = self.sites_without_past = 0
        self.registrations: dict[str, _Record] = {}

    def share(self, is_summer: bool) -> int | None:
        """Return the millionths of the season's nominations to expect, or None if no site has a past."""
        delivered, nominated = self._known[is_summer]
        return divide_rounded(delivered * MILLION, nominated) if nominated else None

    def delivery(self, is_summer: bool, registered: int) -> int | None:
        """Estimate the watts. Registrations with no past are taken to do as well as the zone's others."""
        delivered, nominated = self._known[is_summer]
        return divide_rounded(delivered * registered, nominated) if nominated else None if registered else 0

    @cached_property
    def _known(self) -> dict[bool, tuple[int, int]]:
        """Sum, for summer and for winter, the estimated and nominated watts of registrations with a past."""
        known = [record for record in self.registrations.values() if record.nominated]
        return {
            True: _weighed(known, (record.summer for record in known)),
            False: _weighed(known, (record.winter for record in known)),
        }


def _weighed(records: Sequence[_Record], nominations: Iterable[int | None]) -> tuple[int, int]:
    pairs = [(record, watts) for record, watts in zip(records, nominations, strict=True) if watts]
    delivered = sum(divide_rounded(watts * past.delivered, past.nominated) for past, watts in pairs)
    return delivered, sum(watts for _, watts in pairs)


class PastPerformance:
    """This reads each visible site's events and tests from a Delivery Year on, in one query.

    An event is left out for a site whose data is missing or doubtful, since that says nothing of the site.
    Ids are read as text, because making a UUID of each would take longer than the queries.
    """

    def __init__(self, user: User, since: int) -> None:
        self._user, self.since = user, since

    @cached_property
    def _by_location(self) -> dict[str, tuple[int, int]]:
        current = (
            CapacityResult.visible_to(self._user).filter(delivery_year__gte=self.since).values("current")
        )
        sound = {"missing_hours": 0, "problem": "", "is_gappy": False, "has_slip": False}
        shares = LocationShare.objects.filter(
            calculation__in=current, row__nominated_watts__gt=0, **{f"row__{k}": v for k, v in sound.items()}
        )
        sums = shares.order_by().values_list(Cast("row__location", TextField()))
        rows = sums.annotate(Sum("row__watts"), Sum("row__nominated_watts"))
        return {location: (delivered, nominated) for location, delivered, nominated in rows}

    def of_year(self, year: int, today: date) -> defaultdict[tuple[UUID, UUID], ZonePerformance]:
        """Map each CSP and zone to the past of the sites whose registrations for a year have days left."""
        is_running = Q(status=Registration.Status.CONFIRMED) | Q(stop__gt=Greatest("start", Value(today)))
        standing = capacity_registrations(year).filter(is_running)
        ids = (Cast(name, TextField()) for name in ("csp", "zone", "pk", "listings__location"))
        listed = (standing & Registration.visible_to(self._user)).order_by()
        zones = defaultdict[tuple[str, str], ZonePerformance](ZonePerformance)
        for csp, zone, pk, location, summer, winter in listed.values_list(
            *ids, "summer_watts", "winter_watts"
        ):
            found = zones[csp, zone]
            found.sites += 1
            if past := self._by_location.get(location):
                record = found.registrations.setdefault(pk, _Record(summer, winter))
                record.delivered += past[0]
                record.nominated += past[1]
            else:
                found.sites_without_past += 1
        return defaultdict(
            ZonePerformance, {(UUID(csp), UUID(zone)): one for (csp, zone), one in zones.items()}
        )
