"""Decide whether a CSP's pilots admit its locations that have no hourly meter.

By our choice, a CSP's pilots add up on each day, and a location in two programs counts once.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from uuid import UUID

from registrations.models import Enrolment, Location, Pilot, Registration
from registrations.pilots.cap import megawatts
from tariff.hours import long_date

UNMETERED = Location.MeterType.NONE


@dataclass(frozen=True)
class Claim:
    """A claim is a registration's need for pilot MW at these locations, from `first` until before `stop`."""

    csp: UUID
    locations: Sequence[Location]
    first: date
    stop: date


@dataclass
class Allowance:
    """This holds a CSP's granted and used watts, from one day until its pilots or registrations change."""

    day: date
    granted_watts: int
    used_watts: int = 0
    admitted: set[UUID] = field(default_factory=set)

    def needed_for(self, locations: Sequence[Location]) -> int:
        return self.used_watts + sum(
            location.reduction_watts for location in locations if location.pk not in self.admitted
        )

    def admit(self, locations: Sequence[Location]) -> None:
        self.used_watts = self.needed_for(locations)
        self.admitted.update(location.pk for location in locations)


class Allowances:
    """This holds each CSP's allowances in order of days."""

    def __init__(
        self, csps: Collection[UUID], wanted: Collection[Claim] = (), without: Collection[UUID] = ()
    ):
        """Count the CSPs' pending and approved registrations, except those whose ids are in `without`."""
        pilots = list(Pilot.objects.filter(csp__in=csps, status__in=Pilot.GRANTED))
        standing = list(_standing_claims(csps, without))
        edges: dict[UUID, set[date]] = defaultdict(set)
        for claim in (*standing, *wanted):
            edges[claim.csp] |= {claim.first, claim.stop}
        for pilot in pilots:
            edges[pilot.csp_id] |= {pilot.start, pilot.stop}
        self.of_csp: dict[UUID, list[Allowance]] = {csp: [] for csp in csps}
        for csp, allowances in self.of_csp.items():
            for day in sorted(edges[csp]):
                watts = sum(pilot.watts for pilot in pilots if pilot.csp_id == csp and pilot.covers(day))
                allowances.append(Allowance(day, watts))
        for claim in standing:
            self.admit(claim)

    def during(self, claim: Claim) -> list[Allowance]:
        return [limit for limit in self.of_csp[claim.csp] if claim.first <= limit.day < claim.stop]

    def admit(self, claim: Claim) -> None:
        for allowance in self.during(claim):
            allowance.admit(claim.locations)

    def shortfall(self, claim: Claim) -> str:
        """Say why the claim does not fit, or return an empty string if it does."""
        for allowance in self.during(claim):
            needed, day = allowance.needed_for(claim.locations), long_date(allowance.day)
            if not allowance.granted_watts:
                return f"no approved pilot covers {day}"
            if needed > allowance.granted_watts:
                granted = megawatts(allowance.granted_watts)
                return (
                    f"on {day} the CSP's pilots allow {granted}, and {megawatts(needed)} would be registered"
                )
        return ""


def _standing_claims(csps: Collection[UUID], without: Collection[UUID]) -> Iterator[Claim]:
    rows = Enrolment.objects.filter(
        location__csp__in=csps,
        location__meter_type=UNMETERED,
        location__samples=None,
        registration__status__in=(*Registration.HOLDING, Registration.Status.SUBMITTED),
    )
    for first, stop, row in Enrolment.periods(rows.select_related("registration", "location")):
        if row.registration_id not in without:
            yield Claim(row.registration.csp_id, [row.location], first, stop)


def pilot_shortfalls(
    registrations: Sequence[Registration], locations: Mapping[UUID, Sequence[Location]]
) -> dict[UUID, str]:
    """Say why each registration that needs a pilot is not admitted, or give "". Earlier ones go first."""
    wanted = {
        case.pk: Claim(case.csp_id, unmetered, case.start, case.stop or date.max)
        for case in registrations
        if (unmetered := [location for location in locations[case.pk] if location.meter_type == UNMETERED])
    }
    if not wanted:
        return {}
    allowances = Allowances({claim.csp for claim in wanted.values()}, wanted.values(), without=wanted)
    shortfalls = {}
    for pk, claim in wanted.items():
        shortfalls[pk] = allowances.shortfall(claim)
        if not shortfalls[pk]:
            allowances.admit(claim)
    return shortfalls


def allowances_during(pilot: Pilot) -> list[Allowance]:
    period = Claim(pilot.csp_id, [], pilot.start, pilot.stop)
    return Allowances([pilot.csp_id], [period]).during(period)
