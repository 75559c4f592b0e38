"""Find a change of operations in meter data. The condition is 3.3A.2(c)'s, and the test is our choice."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from tariff.baselines import METHODS, BaselineRequest, calculate
from tariff.baselines.averaging import sum_used
from tariff.baselines.readings import divide_all_rounded, read_days, were_event_days
from tariff.baselines.request import Flags, Integers
from tariff.calendars import DayType, day_type
from tariff.hours import ONE_DAY, days_from, hours_of
from tariff.loads import Loads
from tariff.parameters import DEFAULTS, Parameters

REFERENCE = "standard-unadjusted"


@dataclass(frozen=True)
class OperationsChange:
    """A change has two profiles of HE1–24: the baseline on `since`, and the mean load from then `until`."""

    since: date
    until: date
    hours_moved: int
    before_wh: list[int]
    after_wh: list[int]

    def describe(self) -> str:
        return (
            f"From {self.since} to {self.until}, every weekday's load departed from the earlier "
            f"baseline. {self.hours_moved} of its {len(self.before_wh)} hours moved, and a day's energy went "
            f"from {sum(self.before_wh) / 1000:,.0f} to {sum(self.after_wh) / 1000:,.0f} kWh."
        )


def _first_start(as_of: date, parameters: Parameters) -> date:
    """Return the earliest start to test. Meter data often comes monthly, so a change stays in view late."""
    days = parameters.whole("operations_change_days") + parameters.whole("operations_watch_days")
    return as_of - timedelta(days=days)


def period_to_read(as_of: date, parameters: Parameters = DEFAULTS) -> tuple[date, date]:
    days_back = timedelta(days=METHODS[REFERENCE].days_back(parameters))
    return _first_start(as_of, parameters) - days_back, as_of + ONE_DAY


def _weekdays(first: date, last: date) -> list[date]:
    """List the weekdays. Only they are judged: they hold most of the hours, and weekends are too few."""
    return [day for day in days_from(first, last + ONE_DAY) if day_type(day) is DayType.WEEKDAY]


def _hours_moved(load: Integers, baseline: Integers, parameters: Parameters) -> Integers:
    share = parameters.fraction("operations_change_share")
    difference = np.abs(load - baseline)
    return ((difference > 0) & (difference * share.denominator >= baseline * share.numerator)).sum(axis=-1)


def _read_weekdays(request: BaselineRequest, first: date, last: date) -> tuple[Integers, Integers, Flags]:
    """Return the weekdays' offsets from the request's day, their loads, and which can be judged."""
    elapsed = np.array([(day - request.day).days for day in _weekdays(first, last)], np.int64)
    wh, present = read_days(request, -elapsed, request.hours)
    return elapsed, wh, present.all(axis=2) & ~were_event_days(request, -elapsed)


def _is_as_erratic_as_ever(
    request: BaselineRequest, baseline: Integers, mean_since: Integers, most: int
) -> Flags:
    """Flag the loads that never followed their baseline, and whose own mean has not moved."""
    parameters = request.parameters
    first = request.day - timedelta(days=METHODS[REFERENCE].days_back(parameters))
    _, wh, judged = _read_weekdays(request, first, request.day - ONE_DAY)
    count = judged.sum(axis=1)
    departed = (judged & (_hours_moved(wh, baseline[:, None], parameters) > most)).sum(axis=1)
    mean_moved = _hours_moved(mean_since * count[:, None], sum_used(judged, wh), parameters) > most
    return np.asarray((2 * departed > count) & ~mean_moved)


def _changes_since(request: BaselineRequest, as_of: date) -> dict[int, OperationsChange]:
    since, parameters = request.day, request.parameters
    elapsed, wh, judged = _read_weekdays(request, since, as_of)
    count, last = judged.sum(axis=1), (judged * elapsed).max(axis=1)
    before = calculate(REFERENCE, request)

    most = int(parameters.fraction("operations_change_hours_share") * len(request.hours))
    day_moved = _hours_moved(wh, before.baseline_wh[:, None], parameters) > most
    total = sum_used(judged, wh)
    # The mean must move too, or a load that merely swings both ways would count as changed.
    mean_moved = _hours_moved(total, before.baseline_wh * count[:, None], parameters)
    changed = (
        before.ok
        & judged[:, 0]
        & (day_moved | ~judged).all(axis=1)
        & (mean_moved > most)
        & ~_is_as_erratic_as_ever(request, before.baseline_wh, total // np.maximum(count, 1)[:, None], most)
        & (last + 1 > parameters.whole("operations_change_days"))
    )
    return {
        int(location): OperationsChange(
            since,
            since + timedelta(days=int(last[location])),
            int(mean_moved[location]),
            before.baseline_wh[location].tolist(),
            divide_all_rounded(total[location], count[location]).tolist(),
        )
        for location in np.flatnonzero(changed)
    }


def detect_changes(
    loads: Loads, event_days: Flags, as_of: date, parameters: Parameters = DEFAULTS
) -> dict[int, OperationsChange]:
    """Find each location's earliest change that still holds on `as_of`, ignoring event days and gaps."""
    last_start = as_of - timedelta(days=parameters.whole("operations_change_days"))
    changes: dict[int, OperationsChange] = {}
    for since in _weekdays(_first_start(as_of, parameters), last_start):
        request = BaselineRequest(since, hours_of(since), loads, event_days, parameters)
        changes = _changes_since(request, as_of) | changes
    return changes
