"""Calculate the kW that capacity registrations nominate, for each location and in total (8.9)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from django.db.models import prefetch_related_objects
from more_itertools import map_reduce

from registrations.enrollment.products.selectors import winter_factors_on
from registrations.enrollment.selectors import enrolments_on
from registrations.locations.selectors import loss_factors_on, peak_watts_on
from registrations.models import Enrolment, Listing, Location, PeakLoad, Registration
from tariff.nomination import firm_service_level, guaranteed_load_drop, winter_peak

Member = Listing | Enrolment
Method = Registration.CapacityMethod


@dataclass(frozen=True)
class LocationNomination:
    """This is one location's nomination, in watts and millionths. A figure that lacks an input is None."""

    member: Member
    method: str
    has_winter: bool
    loss_factor: int
    winter_factor: int | None
    plc: int | None
    wpl: int | None

    @property
    def location(self) -> Location:
        return self.member.location

    @property
    def summer_pledge(self) -> int | None:
        pledges = {Method.FSL.value: self.member.firm_watts, Method.GLD.value: self.member.drop_watts}
        return pledges.get(self.method)

    @property
    def winter_pledge(self) -> int | None:
        firm = self.member.winter_firm_watts
        return firm if self.method == Method.FSL and firm is not None else self.summer_pledge

    @property
    def winter_peak(self) -> int | None:
        if self.wpl is None or self.winter_factor is None:
            return None
        return winter_peak(self.wpl, self.winter_factor, self.loss_factor)

    @property
    def summer(self) -> int | None:
        return self._nominated(self.plc, self.summer_pledge)

    @property
    def winter(self) -> int | None:
        return self._nominated(self.winter_peak, self.winter_pledge) if self.has_winter else 0

    @property
    def lacking(self) -> list[str]:
        """Name the inputs that the CSP has still to give."""
        needed = {"PLC": self.plc} | ({"WPL": self.wpl} if self.has_winter else {})
        if self.method:
            pledge = "firm service level" if self.method == Method.FSL else "guaranteed drop"
            needed[pledge] = self.summer_pledge
        return [name for name, value in needed.items() if value is None]

    def _nominated(self, peak: int | None, pledge: int | None) -> int | None:
        if peak is None or pledge is None:
            return None
        rule = firm_service_level if self.method == Method.FSL else guaranteed_load_drop
        return rule(peak, pledge, self.loss_factor)


@dataclass(frozen=True)
class Nomination:
    """This sums a registration's locations. A season's total is None if any location's figure is."""

    lines: Sequence[LocationNomination]

    @property
    def summer(self) -> int | None:
        return _total(line.summer for line in self.lines)

    @property
    def winter(self) -> int | None:
        return _total(line.winter for line in self.lines)

    @property
    def lacks_winter_factor(self) -> bool:
        return any(line.has_winter and line.winter_factor is None for line in self.lines)


def _total(parts: Iterable[int | None]) -> int | None:
    listed = list(parts)
    return None if None in listed else sum(filter(None, listed))


def nominations_on(registrations: Sequence[Registration], day: date) -> dict[UUID, Nomination]:
    """Calculate what the capacity registrations nominate, with the locations and values of the day."""
    return calculate_nominations(registrations, enrolments_on([case.pk for case in registrations], day), day)


def calculate_nominations(
    registrations: Sequence[Registration],
    members: Mapping[UUID, Sequence[Member]],
    day: date | None = None,
    unsaved: Iterable[PeakLoad] = (),
) -> dict[UUID, Nomination]:
    """Calculate what the capacity registrations nominate on `day`, or else on each one's last day.

    `unsaved` peak loads stand in for those on file.
    """
    capacity = (case for case in registrations if case.is_capacity)
    by_day = map_reduce(capacity, lambda case: day or max(case.start, case.last_day or case.start))
    nominations = {}
    for on, cases in by_day.items():
        prefetch_related_objects(cases, "product")
        ids = {member.location_id for case in cases for member in members[case.pk]}
        losses, winter_factors = loss_factors_on(ids, on), winter_factors_on(on)
        peaks = peak_watts_on(ids, on) | {
            peak.location_id: (peak.plc_watts, peak.wpl_watts) for peak in unsaved
        }
        for case in cases:
            has_winter = case.product is None or case.product.has_winter
            lines = []
            for member in members[case.pk]:
                location, loads = member.location, peaks.get(member.location_id, (None, None))
                factors = losses[location.pk], winter_factors.get(location.zone_id)
                lines.append(LocationNomination(member, case.capacity_method, has_winter, *factors, *loads))
            nominations[case.pk] = Nomination(lines)
    return nominations
