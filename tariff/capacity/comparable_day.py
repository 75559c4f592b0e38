"""Compare by Comparable Day: the same clock hours of a recent day that the CSP picks."""

from datetime import date, timedelta

import numpy as np

from tariff.baselines.owed import DaysOwed, days_owed_by_series
from tariff.baselines.readings import read_days, read_hours, were_event_days
from tariff.baselines.request import BaselineRequest
from tariff.baselines.steps import Step, Trace, hour_header
from tariff.capacity.comparison import Comparison, NotAllowed, format_cells
from tariff.hours import days_from, describe_hours, hours_of, long_date
from tariff.parameters.capacity import MANUAL_19

COMPARABLE_DAY = "comparable-day"


def compare_with_day(event: BaselineRequest, day: date, approved: bool = False) -> Comparison:
    """Take `day` as the comparison load. `approved` says that PJM allowed a day outside the usual ones."""
    limit = event.parameters.whole("comparable_day_look_back_days")
    usual = days_from(event.day - timedelta(days=limit), event.day)
    if day == event.day:
        raise NotAllowed("The comparable day cannot be the event day itself.")
    if day not in usual and not approved:
        raise NotAllowed(
            f"The comparable day must be one of the {limit} days before the event, {usual[0]} to "
            f"{usual[-1]}; {day} needs PJM's approval."
        )
    ago = np.array([(event.day - day).days], np.int64)
    readings = read_days(event, ago, event.hours)
    wh, present = readings.wh[:, 0], readings.present[:, 0]
    was_event = were_event_days(event, ago)[:, 0]
    supplied = {
        earlier: np.all(read_hours(event.loads, hours_of(earlier)).present, axis=1) for earlier in usual
    }

    def warnings(location: int) -> list[str]:
        found = []
        if lacking := [event.hours[column] for column in np.flatnonzero(~present[location])]:
            found.append(
                f"The comparable day, {day}, has no reading for {describe_hours(lacking)}. "
                "An hour with no comparison load counts as no reduction."
            )
        if short := [str(earlier) for earlier in usual if not supplied[earlier][location]]:
            found.append(
                f"The CSP must supply all {limit} days before the event, and readings are missing on "
                f"{', '.join(short)}."
            )
        if was_event[location]:
            found.append(f"The comparable day, {day}, was an event day: its load may have been reduced.")
        return found

    def owed(location: int) -> DaysOwed:
        short = [earlier for earlier in usual if not supplied[earlier][location]]
        return days_owed_by_series(load=short if present[location].all() else [*short, day])

    details = {"day": day.isoformat(), "approved": day not in usual}
    return Comparison(COMPARABLE_DAY, np.maximum(wh, 0), present, lambda location: details, warnings, owed)


def steps(trace: Trace) -> list[Step]:
    comparison = trace["comparison"]
    day = long_date(date.fromisoformat(comparison["day"]))
    text = f"Each event hour is compared with the same clock hour of {day}, which the CSP picked"
    text += " and PJM approved." if comparison["approved"] else "."
    rows = [[day, *format_cells(comparison["wh"])]]
    return [Step("Take the comparable day", MANUAL_19, text, hour_header(trace), rows)]
