"""Settle a case's Delivery Year with the formulas of its rule set, as the server does."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import date

from compliance.capacity.offline.cases import CaseEvent, CaseRegistration, YearCase
from registrations.baselines.offline.case_files import CaseError
from tariff.availability import ANNUAL_WINDOWS
from tariff.calendars import delivery_year
from tariff.capacity.accreditation import ZoneRates
from tariff.capacity.charges import cents_for
from tariff.capacity.interval_charges import Delivered, IntervalAssessment, IntervalPosition, LocationDelivery
from tariff.capacity.retests import left_out_of_retest
from tariff.events import dispatch_start, minutes_by_hour
from tariff.hours import Hour, operating_day


@dataclass(frozen=True)
class ZoneYear:
    """This has a zone's cents for the year. `deficiency` counts days by their registered watts and cents."""

    rates: ZoneRates
    payment: int
    deficiency: Counter[tuple[int, int]]

    @property
    def deficiency_cents(self) -> int:
        return sum(cents * days for (_, cents), days in self.deficiency.items())


@dataclass(frozen=True)
class ZoneResult:
    """`missing` has the hours that count but have no reduction, by registration."""

    position: IntervalPosition
    found: IntervalAssessment
    missing: dict[str, list[Hour]]


@dataclass(frozen=True)
class SettledYear:
    """`events` has each event's results by zone, in the file's order."""

    case: YearCase
    zones: dict[str, ZoneYear]
    events: list[dict[str, ZoneResult]]


@dataclass(frozen=True)
class _Measured:
    """This is a zone in one event, before the other zones and the earlier events are allowed for."""

    position: IntervalPosition
    locations: dict[str, LocationDelivery]
    delivered: list[Delivered]
    missing: dict[str, list[Hour]]


def settle_year(case: YearCase) -> SettledYear:
    year, results = _Year(case), {}
    for index, event in sorted(enumerate(case.events), key=lambda pair: pair[1].start):
        zones = year.measure(event)
        if event.is_test and not any(zone.locations for zone in zones.values()):
            raise CaseError(
                f"Event {index + 1}: No interval of this test would count. After its lead time, a "
                f"registration must be dispatched for {case.parameters.whole('performance_least_intervals')} "
                "five-minute intervals of one clock hour, inside the availability window."
            )
        results[index] = {zone: year.charge(zone, zones) for zone in zones}
    events = [results[index] for index in sorted(results)]
    return SettledYear(case, {zone: year.zone_year(zone) for zone in case.zones}, events)


class _Year:
    """This remembers what the year has charged, so events must come in order of time."""

    def __init__(self, case: YearCase) -> None:
        self.case, self.rules = case, case.rules
        self.members: dict[str, list[CaseRegistration]] = defaultdict(list)
        for registration in case.registrations:
            self.members[registration.zone].append(registration)
        self.charged: Counter[tuple[str, bool]] = Counter()
        self.tests: dict[str, list[list[tuple[str, str, int]]]] = defaultdict(list)

    def zone_year(self, zone: str) -> ZoneYear:
        terms, days = self.case.zones[zone], self.case.days
        rates = self.rules.price_zone(terms)
        registered = (sum(one.nominated(day) for one in self.members[zone]) for day in days)
        # A case has every input, so no day's deficiency is unknown.
        daily = ((watts, self.rules.daily_deficiency(terms, rates, watts) or 0) for watts in registered)
        return ZoneYear(rates, sum(cents_for(*one) for one in terms.cleared) * len(days), Counter(daily))

    def measure(self, event: CaseEvent) -> dict[str, _Measured]:
        """Measure the zones in which the event dispatches a registration."""
        return {
            zone: self._measure_zone(event, zone)
            for zone in self.case.zones
            if any(one.name in event.reductions for one in self.members[zone])
        }

    def _measure_zone(self, event: CaseEvent, zone: str) -> _Measured:
        locations, missing = {}, {}
        first_days: dict[str, date] = {}
        for one in self.members[zone]:
            if one.name not in event.reductions:
                continue
            start, hourly = (
                dispatch_start(event.start, event.notice, one.lead_minutes),
                event.reductions[one.name],
            )
            required = filter(self._is_required, minutes_by_hour(start, event.end))
            if not (hours := self.rules.counted_hours(start, event.end, required, self.case.parameters)):
                continue
            stretches = [
                self.rules.stretch_of(
                    self.rules.dispatched_in(hour, start, event.end), hourly.get(hour), one.peak(hour.day)
                )
                for hour in hours
            ]
            first_days[one.name] = hours[0].day
            locations[one.name] = LocationDelivery(one.nominated(hours[0].day), stretches)
            if lacking := [hour for hour in hours if hour not in hourly]:
                missing[one.name] = lacking
        # An event that runs into the next season keeps the nominations of the first day that counts.
        day, terms = min(first_days.values(), default=operating_day(event.start)), self.case.zones[zone]
        registered = sum(one.nominated(first_days.get(one.name, day)) for one in self.members[zone])
        position = IntervalPosition(event.is_test, terms.ucap, registered, terms.year_days, terms=terms)
        if not event.is_test:
            position = replace(position, pais=event.pais.get(zone, ()), bonus_rate=event.bonus_rate)
        return _Measured(position, locations, self.rules.sum_deliveries(locations.values()), missing)

    def _is_required(self, hour: Hour) -> bool:
        window = self.rules.availability_window(ANNUAL_WINDOWS.on(hour.day))
        return hour.ending in window and delivery_year(hour.day) == self.case.year

    def charge(self, zone: str, zones: dict[str, _Measured]) -> ZoneResult:
        own = zones[zone]
        position, is_test = own.position, own.position.is_test
        if own.locations:
            position = replace(position, charged=self.charged[zone, is_test])
        if not is_test:
            others = (
                self.rules.find_runs(one.position, one.delivered) for one in zones.values() if one is not own
            )
            position = replace(position, others=self.rules.sum_balances(others))
        elif own.locations:
            left_out = left_out_of_retest(self.tests[zone], own.locations)
            position = replace(
                position, carried=sum(watts for rows in left_out.values() for _, watts in rows)
            )
        found = self.rules.assess_intervals(position, own.delivered)
        self.charged[zone, is_test] += found.charge
        if is_test and own.locations:
            parts = self.rules.divide_assessment(position, found, list(own.locations.values()), 0)
            named = zip(own.locations, parts, strict=True)
            self.tests[zone].append([(name, name, part.expected - part.delivered) for name, part in named])
        return ZoneResult(position, found, own.missing)
