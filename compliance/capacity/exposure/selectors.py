"""Price each season of a CSP's position: its daily deficiency, and an hour of PAI at past performance."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import groupby

from compliance.capacity.deficiency.amounts import price_day
from compliance.capacity.exposure.performance import PastPerformance, ZonePerformance
from compliance.capacity.exposure.positions import Position, positions
from compliance.models.base import OfDeliveryYear
from compliance.models.results import (
    MISSING_ACCREDITATION,
    MISSING_PLC,
    MISSING_PRICES,
    MISSING_RATES,
    MISSING_WPL,
    MISSING_ZWWAF,
)
from core.models import Organisation, User, Zone
from tariff.calendars import delivery_year as year_of
from tariff.calendars import is_summer
from tariff.capacity.accreditation import ZoneTerms
from tariff.capacity.charges import CspPosition, Delivery
from tariff.capacity.interval_charges import Delivered, IntervalPosition
from tariff.capacity.intervals import PER_HOUR
from tariff.delivery_years import year_period
from tariff.hours import days_from
from tariff.rulesets import IntervalRules


@dataclass(frozen=True)
class Season:
    """This is a Delivery Year's summer or winter. Its figures are those of `day`, the nearest to come."""

    is_summer: bool
    day: date
    days_to_come: Sequence[date]

    @classmethod
    def both(cls, year: int, today: date) -> list["Season"]:
        seasons = []
        for summer in (True, False):
            days = [day for day in days_from(*year_period(year)) if is_summer(day) == summer]
            left = [day for day in days if day >= today]
            seasons.append(cls(summer, left[0] if left else days[-1], left))
        return seasons

    @property
    def days_left(self) -> int:
        return len(self.days_to_come)

    def __str__(self) -> str:
        return "summer" if self.is_summer else "winter"


@dataclass(frozen=True)
class Stretch:
    """This is a run of a season's days to come that have the same registered watts."""

    first_day: date
    days: int
    registered_watts: int | None
    daily_deficiency_cents: int | None


@dataclass(frozen=True)
class Exposure:
    """This is what a season could cost a CSP in a zone, in watts and cents. None means unknown."""

    position: Position
    season: Season
    past: ZonePerformance

    @cached_property
    def registered_watts(self) -> int | None:
        return self.position.registered_on(self.season.day)

    @cached_property
    def stretches(self) -> list[Stretch]:
        """Divide the days to come where a registration that starts or ends changes what is registered."""
        position, found = self.position, list[Stretch]()
        edges = sorted({day for cover in position.covers for day in (cover.start, cover.stop)})
        for _, run in groupby(self.season.days_to_come, lambda day: bisect_right(edges, day)):
            days = list(run)
            watts = position.registered_on(days[0])
            if found and found[-1].registered_watts == watts:
                found[-1] = replace(found[-1], days=found[-1].days + len(days))
            else:
                found.append(Stretch(days[0], len(days), watts, self._daily_cents(watts)))
        return found

    @property
    def changes(self) -> list[Stretch]:
        return self.stretches[1:]

    @property
    def uncovered_watts(self) -> int | None:
        owed, registered = self.position.owed_watts, self.registered_watts
        return None if owed is None or (owed and registered is None) else max(owed - (registered or 0), 0)

    @cached_property
    def daily_deficiency_cents(self) -> int | None:
        return self._daily_cents(self.registered_watts)

    def _daily_cents(self, registered: int | None) -> int | None:
        rules = self.position.terms.rules
        if not (isinstance(rules, IntervalRules) and self.position.committed_watts):
            return 0
        return price_day(rules, self._terms, self.season.day, registered).daily_cents

    @property
    def deficiency_to_come_cents(self) -> int | None:
        """Return what the season's days from today would be charged, if nothing changed."""
        if any(run.daily_deficiency_cents is None for run in self.stretches):
            return None
        return sum((run.daily_deficiency_cents or 0) * run.days for run in self.stretches)

    @property
    def performance_share(self) -> int | None:
        return self.past.share(self.season.is_summer)

    @cached_property
    def estimated_watts(self) -> int | None:
        registered = self.registered_watts
        return None if registered is None else self.past.delivery(self.season.is_summer, registered)

    @cached_property
    def pai_hour_cents(self) -> int | None:
        return self._hour_cents(self.estimated_watts)

    @cached_property
    def worst_pai_hour_cents(self) -> int | None:
        return self._hour_cents(0)

    @property
    def missing_inputs(self) -> list[str]:
        """Name the inputs whose absence leaves a figure of a commitment unknown."""
        position, terms, zone = self.position, self.position.terms, self.position.zone.pk
        lacks_rate = self.worst_pai_hour_cents is None
        lacking_winter = MISSING_WPL if position.has_winter_factor else MISSING_ZWWAF
        registered = [self.registered_watts, *(run.registered_watts for run in self.changes)]
        is_missing = {
            MISSING_ACCREDITATION: position.is_by_interval and not terms.accreditation,
            MISSING_PRICES: lacks_rate and position.is_by_interval and zone not in terms.prices,
            MISSING_RATES: lacks_rate and not position.is_by_interval and zone not in terms.charge_rates,
            MISSING_PLC if self.season.is_summer else lacking_winter: None in registered,
        }
        return [name for name in is_missing if is_missing[name] and position.committed_watts]

    @property
    def waiting_for(self) -> str:
        return " and ".join(self.missing_inputs)

    @cached_property
    def _terms(self) -> ZoneTerms:
        return self.position.terms.of_zone(self.position.csp.pk, self.position.zone.pk, self.season.day)

    def _hour_cents(self, delivered: int | None) -> int | None:
        """Charge an hour in which all are dispatched, as the next result would be, with the zone alone."""
        position, registered, terms = self.position, self.registered_watts, self.position.terms
        if not position.committed_watts or (position.is_by_interval and registered == 0):
            return 0
        if delivered is None or registered is None or position.owed_watts is None:
            return None
        zone, used = (False, position.committed_watts, registered, terms.days), position.limit_used_cents
        if isinstance(terms.rules, IntervalRules):
            hour = [Delivered(0, PER_HOUR, registered, delivered, 0)]
            found = terms.rules.assess_intervals(
                IntervalPosition(*zone, terms=self._terms, charged=used), hour
            )
            return None if found.shortfall and found.rates.pai is None else found.charge
        rates = terms.charge_rates.get(position.zone.pk)
        account = CspPosition(*zone, rates.rates if rates else None, charged=used)
        hourly = terms.rules.assess_charge(
            account, [Delivery(registered, delivered, 1)] if registered else []
        )
        return None if hourly.shortfall and not rates else hourly.charge


@dataclass(frozen=True)
class Total:
    """This sums the figures that are known, and counts the zones whose figure is not."""

    cents: int
    unknown: int

    @classmethod
    def of(cls, figures: Iterable[int | None]) -> "Total":
        listed = list(figures)
        unknown = listed.count(None)
        return cls(sum(filter(None, listed)), unknown)

    @property
    def known_cents(self) -> int | None:
        return None if self.unknown and not self.cents else self.cents


@dataclass(frozen=True)
class YearExposure(OfDeliveryYear):
    """This holds a Delivery Year's exposure, with each zone's summer and then its winter."""

    delivery_year: int
    seasons: Sequence[Season]
    zones: Sequence[tuple[Exposure, ...]]

    @property
    def rows(self) -> list[Exposure]:
        return [row for zone in self.zones for row in zone]

    @property
    def dearest_first(self) -> list[tuple[Exposure, ...]]:
        """Order the zones by their deficiency to come, and then by their hour of PAI."""
        return sorted(
            self.zones,
            key=lambda zone: (
                -sum(row.deficiency_to_come_cents or 0 for row in zone),
                -max(row.pai_hour_cents or 0 for row in zone),
            ),
        )

    @property
    def positions(self) -> list[Position]:
        return [zone[0].position for zone in self.zones]

    @cached_property
    def is_by_interval(self) -> bool:
        return all(position.is_by_interval for position in self.positions)

    @property
    def nearest_season(self) -> Season:
        return min(self.seasons, key=lambda season: (not season.days_left, season.day))

    @cached_property
    def daily_deficiency(self) -> Total:
        return Total.of(row.daily_deficiency_cents for row in self._nearest)

    @cached_property
    def pai_hour(self) -> Total:
        return Total.of(row.pai_hour_cents for row in self._nearest)

    @cached_property
    def deficiency_to_come(self) -> Total:
        each = [Total.of(row.deficiency_to_come_cents for row in zone) for zone in self.zones]
        unknown = sum(bool(total.unknown) for total in each)
        return Total(sum(total.cents for total in each), unknown)

    @property
    def daily_cents(self) -> int:
        return sum(position.daily_cents for position in self.positions)

    @property
    def _nearest(self) -> list[Exposure]:
        nearest = self.nearest_season
        return [row for row in self.rows if row.season == nearest]


def exposure_by_year(
    user: User,
    today: date,
    delivery_year: int | None = None,
    zone: Zone | None = None,
    csp: Organisation | None = None,
) -> list[YearExposure]:
    """Work out the given Delivery Year, or else this one and the next, in a fixed number of queries."""
    present, years = year_of(today), []
    past = PastPerformance(user, since=present - 1)
    for year in [delivery_year] if delivery_year else [present, present + 1]:
        shown = [one for one in positions(user, year) if zone in (None, one.zone) and csp in (None, one.csp)]
        seasons, by_zone = Season.both(year, today), past.of_year(year, today)
        rows = [
            tuple(Exposure(one, season, by_zone[one.csp.pk, one.zone.pk]) for season in seasons)
            for one in shown
        ]
        years.append(YearExposure(year, seasons, rows))
    return years
