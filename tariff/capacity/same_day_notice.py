"""Compare by Manual 19's Same Day: one flat figure from before the notice and after the event.

This is not the baseline method Same Day (3+2).
"""

from datetime import datetime

import numpy as np

from tariff.baselines.owed import days_owed_by_series, days_without
from tariff.baselines.readings import divide_all_rounded, read_hours
from tariff.baselines.request import BaselineRequest
from tariff.baselines.steps import Step, Trace, count_of, hours_in, kwh, slots_of
from tariff.capacity.comparison import Comparison, NotAllowed, format_cells, gap_warning, with_gaps
from tariff.hours import EASTERN, ONE_DAY, ONE_HOUR, Hour, day_start, hour_at, long_date
from tariff.parameters.capacity import MANUAL_19

SAME_DAY_NOTICE = "same-day-notice"


def compare_around_notice(event: BaselineRequest, notice: datetime, last: Hour | None = None) -> Comparison:
    """Compare around an event and its notice. `last` is its last hour, where it runs past midnight."""
    first = event.hours[0]
    if not day_start(event.first_reduced.day - ONE_DAY) <= notice or hour_at(notice) > first:
        raise NotAllowed(
            f"The notice must come on the event day or the day before, and before {first.label} ends."
        )
    return _compare(event, hour_at(notice).start, notice.astimezone(EASTERN).isoformat(), last)


def compare_around_test(event: BaselineRequest, last: Hour | None = None) -> Comparison:
    skipped = event.parameters.whole("same_day_notice_skipped_hours")
    return _compare(event, event.first_reduced.start - skipped * ONE_HOUR, None, last)


def _compare(event: BaselineRequest, before: datetime, notice: str | None, last: Hour | None) -> Comparison:
    """Average the hours on either side, counted as they elapse across midnight and DST (our choice)."""
    count = event.parameters.whole("same_day_notice_hours")
    skipped = event.parameters.whole("same_day_notice_skipped_hours")
    after = (last or event.hours[-1]).start + (1 + skipped) * ONE_HOUR
    starts = (before - count * ONE_HOUR, after)
    hours = [hour_at(start + step * ONE_HOUR) for start in starts for step in range(count)]
    wh, present = read_hours(event.loads, hours)
    wh = np.maximum(wh, 0)
    mean = divide_all_rounded(wh.sum(axis=1, keepdims=True), len(hours))
    return Comparison(
        SAME_DAY_NOTICE,
        mean.repeat(len(event.hours), axis=1),
        np.all(present, axis=1, keepdims=True).repeat(len(event.hours), axis=1),
        lambda location: {
            "notice": notice,
            "skipped": skipped,
            "around": slots_of(hours, event.day),
            "around_load": with_gaps(wh[location], present[location]),
        },
        lambda location: gap_warning(
            "The meter data",
            hours,
            present[location],
            "Without them there is no comparison load, and the event counts as no reduction.",
        ),
        lambda location: days_owed_by_series(load=days_without(hours, present[location])),
    )


def steps(trace: Trace) -> list[Step]:
    comparison = trace["comparison"]
    readings, skipped = comparison["around_load"], count_of(comparison["skipped"], "hour")
    each_side = count_of(len(readings) // 2, "full hour")
    if comparison["notice"]:
        notice = datetime.fromisoformat(comparison["notice"])
        text = (
            f"Take the {each_side} before the notice, given at {notice:%H:%M} on {long_date(notice)}. "
            f"Skip {skipped} after the event, and take the next {each_side}."
        )
    else:
        text = f"Skip {skipped} on either side of the test, and take the next {each_side} on each side."
    if None not in readings:
        text += (
            f" Their mean, {kwh(sum(readings))} ÷ {len(readings)} = {kwh(comparison['wh'][0])} kW, is the "
            "comparison load of every event hour."
        )
    hours = hours_in(trace | comparison, "around")
    rows = [
        [long_date(hour.day), hour.label, cell]
        for hour, cell in zip(hours, format_cells(readings), strict=True)
    ]
    return [Step("Average the hours before and after", MANUAL_19, text, ["Day", "Hour", "Load kW"], rows)]
