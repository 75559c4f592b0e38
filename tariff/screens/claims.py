"""Hold the reductions claimed for one event, and the history against which the screens read them."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from tariff.baselines import METHODS, BaselineRequest, Baselines, Needs, calculate
from tariff.baselines.averaging import adjustment_hours
from tariff.baselines.readings import read_days, read_hours, were_event_days
from tariff.baselines.request import Flags, Integers
from tariff.calendars import DayType, day_type
from tariff.hours import ONE_DAY, Hour, hours_of, is_clock_change
from tariff.loads import Loads
from tariff.parameters import Parameters
from tariff.screens.arrays import Floats, mean, widened

IDLE = 0.05  # A site that draws less than this share of its CBL counts as drawing this much.


def days_needed(method: str, parameters: Parameters) -> int:
    """Count the days of readings to load: the history, and what its oldest day's baseline would read."""
    return parameters.whole("screen_history_days") + max(METHODS[method].days_back(parameters), 1)


@dataclass(frozen=True)
class OtherSites:
    """These are the customers' sites outside the claims. `busy` (site × day) marks event and dispatch days.

    `of_location` lists, for each claiming location, the rows of its customer's other sites.
    """

    loads: Loads
    busy: Flags
    of_location: list[Integers]


@dataclass(frozen=True)
class Claims:
    """Claims are of locations that share an event and a method. The request's `generator` covers the history.

    `dispatched` is location × day × slot, aligned with the loads, whether or not a day was submitted. The
    arrays that it derives are location × days ago × `hours`, in Wh, with NaN for a missing reading.
    """

    method: str
    request: BaselineRequest
    dispatched: Flags
    others: OtherSites | None = None

    def number(self, parameter: str) -> float:
        return float(self.request.parameters.fraction(parameter))

    def day_at(self, days_ago: int) -> date:
        return self.request.day - timedelta(days=int(days_ago))

    @cached_property
    def days_ago(self) -> Integers:
        parameters = self.request.parameters
        return np.arange(
            max(parameters.whole("screen_history_days"), METHODS[self.method].days_back(parameters)) + 1
        )

    @cached_property
    def _window_hours(self) -> tuple[Hour, ...]:
        return adjustment_hours(self.request) if METHODS[self.method].is_adjusted else ()

    @cached_property
    def hours(self) -> tuple[Hour, ...]:
        """Return the event day's hours, after the day before's if the adjustment window reaches into it."""
        day = self.request.day
        first = self._window_hours[0].day if self._window_hours else day
        return tuple(h for back in range((day - first).days, -1, -1) for h in hours_of(day - back * ONE_DAY))

    @cached_property
    def event(self) -> Integers:
        return np.array([self.hours.index(hour) for hour in self.request.hours], np.int64)

    @cached_property
    def window(self) -> Integers:
        return np.array([self.hours.index(hour) for hour in self._window_hours], np.int64)

    def around_event(self, hours: int) -> Flags:
        """Flag the event's hours, and those within so many of one."""
        return widened(np.isin(np.arange(len(self.hours)), self.event), hours)

    def laid_out(self, loads: Loads) -> Floats:
        """Arrange loads as location × days ago × hour. Earlier days go by the clock, as in baselines."""
        wh, present = read_days(replace_loads(self.request, loads), self.days_ago, self.hours)
        wh[:, 0], present[:, 0] = read_hours(loads, self.hours)
        return np.where(present, wh, np.nan)

    @cached_property
    def load(self) -> Floats:
        return self.laid_out(self.request.loads)

    @cached_property
    def in_dispatch(self) -> Flags:
        flags = ~np.isnan(self.laid_out(replace(self.request.loads, present=self.dispatched)))
        flags[:, 0, self.event] = True
        return flags

    @cached_property
    def of_type(self) -> dict[DayType, Flags]:
        """Flag each type's days, by days ago. A day with a clock change is of no type."""
        types = [None if is_clock_change(day) else day_type(day) for day in map(self.day_at, self.days_ago)]
        return {wanted: np.array([kind is wanted for kind in types]) for wanted in DayType}

    @property
    def is_alike(self) -> Flags:
        return self.of_type[day_type(self.request.day)]

    @cached_property
    def is_same_weekday(self) -> Flags:
        return self.days_ago % 7 == 0

    @cached_property
    def was_event_day(self) -> Flags:
        return were_event_days(self.request, self.days_ago)

    @cached_property
    def in_history(self) -> Flags:
        return (self.days_ago > 0) & (self.days_ago <= self.number("screen_history_days"))

    def ordinary_among(self, busy: Flags) -> Flags:
        """Flag the history's days of the event day's type that are not `busy`, as site × days ago."""
        return self.is_alike & self.in_history & ~busy

    @cached_property
    def busy(self) -> Flags:
        """Flag the event days and the dispatched days, even those that were never submitted."""
        return self.was_event_day | self.in_dispatch.any(axis=2)

    @cached_property
    def ordinary(self) -> Flags:
        return self.ordinary_among(self.busy)

    @cached_property
    def baselines(self) -> Baselines:
        return calculate(self.method, self.request)

    @cached_property
    def cbl(self) -> Floats:
        """Return the CBL's mean over the event's hours, which every share is taken of."""
        return self.baselines.baseline_wh.mean(axis=1)

    @cached_property
    def scale(self) -> Floats:
        """Return the CBL as a divisor, which is never zero."""
        return np.maximum(self.cbl, 1)

    @cached_property
    def log_load(self) -> Floats:
        """Return the log of the load, whose differences are proportions. An idle site counts as `IDLE`."""
        return np.log(np.maximum(self.load, IDLE * self.scale[:, None, None]))

    @cached_property
    def reduction(self) -> Floats:
        return mean_reduction(self.baselines)

    @cached_property
    def is_screened(self) -> Flags:
        """Flag the locations that claim enough to screen. A tiny claim cannot have been inflated."""
        return (self.reduction > 0) & (self.reduction >= self.number("screen_least_claim") * self.cbl)

    @property
    def reads_load(self) -> bool:
        return METHODS[self.method].needs is Needs.LOAD

    def flag_days(self, days: list[list[date]]) -> Flags:
        flags = np.zeros((len(days), len(self.days_ago)), np.bool_)
        for row, flagged in enumerate(days):
            flags[row, [(self.request.day - day).days for day in flagged]] = True
        return flags

    @cached_property
    def basis(self) -> Flags:
        return self.flag_days([self.baselines.basis_days(row) for row in range(self.request.locations)])

    @cached_property
    def basis_load(self) -> Floats:
        """Return the basis days' mean load, as location × hour."""
        return mean(self.load, 1, self.basis[:, :, None])

    @cached_property
    def shortfall(self) -> Floats:
        """Return how far each hour is under the baseline that the event's basis days would give it."""
        under = self.basis_load[:, None] - self.load
        if not len(self.window):
            return under
        # A day that was dispatched earlier than today has its window earlier too.
        starts = np.where(self.in_dispatch.any(axis=2), self.in_dispatch.argmax(axis=2), self.event[0])
        earlier = np.clip(self.event[0] - starts, 0, self.window[0])
        adjustment = mean(np.take_along_axis(under, self.window - earlier[:, :, None], 2))
        return under - adjustment[:, :, None]


def replace_loads(request: BaselineRequest, loads: Loads) -> BaselineRequest:
    return replace(request, loads=loads, event_days=np.zeros(loads.wh.shape[:2], np.bool_))


def mean_reduction(baselines: Baselines) -> Floats:
    """Return each location's mean reduction, or NaN where there is no baseline."""
    return np.where(baselines.ok, (baselines.baseline_wh - np.maximum(baselines.load_wh, 0)).mean(1), np.nan)
