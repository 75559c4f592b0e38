"""Calculate a location's Winter Peak Load from its readings on PJM's winter peak days (Manual 19)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from tariff.baselines.readings import divide_all_rounded, name_missing, read_hours
from tariff.baselines.request import Flags, Integers
from tariff.baselines.selection import pick_lowest_ranked
from tariff.baselines.steps import Step, Trace, kwh, percent
from tariff.calendars import delivery_year, is_summer
from tariff.capacity.comparison import NotAllowed
from tariff.delivery_years import year_label
from tariff.energy.exact import multiply
from tariff.hours import Hour, hours_of, long_date
from tariff.loads import Loads
from tariff.numbers import MILLION
from tariff.parameters import DEFAULTS, Parameters
from tariff.parameters.capacity import MANUAL_19


@dataclass(frozen=True)
class WinterPeakLoads:
    """These are WPLs, in `watts` where `ok`. `highest`, `totals` and `left_out` are location × day."""

    days: list[date]
    hours: list[Hour]
    parameters: Parameters
    present: Flags
    highest: Integers
    totals: Integers
    left_out: Flags

    @property
    def ok(self) -> Flags:
        return np.all(self.present, axis=1)

    @property
    def watts(self) -> Integers:
        kept = ~self.left_out
        return divide_all_rounded((self.highest * kept).sum(axis=1), kept.sum(axis=1))

    def problem(self, location: int) -> str:
        return f"There is no WPL: the meter data has {name_missing(self.hours, self.present[location])}."

    def trace(self, location: int) -> Trace:
        return {
            "days": [day.isoformat() for day in self.days],
            "endings": [self.hours[0].ending, self.hours[-1].ending],
            "low_share": self.parameters.millionths("wpl_low_usage_share"),
            "most_left_out": self.parameters.whole("wpl_most_days_left_out"),
            "highest": self.highest[location].tolist(),
            "totals": self.totals[location].tolist(),
            "left_out": self.left_out[location].tolist(),
        }


def check_peak_days(days: Sequence[date], event_day: date, parameters: Parameters = DEFAULTS) -> None:
    count = parameters.whole("wpl_peak_days")
    if not len(days) == len(set(days)) == count:
        raise NotAllowed(f"A WPL takes {count} different winter peak days.")
    year = delivery_year(event_day) - parameters.whole("wpl_years_earlier")
    for day in days:
        if is_summer(day) or delivery_year(day) != year:
            raise NotAllowed(
                f"The WPL for {year_label(delivery_year(event_day))} comes from the winter of "
                f"{year_label(year)}, and {day} is not in it."
            )


def winter_peak_loads(
    loads: Loads, days: Sequence[date], parameters: Parameters = DEFAULTS
) -> WinterPeakLoads:
    """Calculate WPLs. Low days, which the manual lets go, are always left out, lowest first (our choice)."""
    days = sorted(days)
    first, last = parameters.whole("wpl_first_hour"), parameters.whole("wpl_last_hour")
    hours = [hour for day in days for hour in hours_of(day) if first <= hour.ending <= last]
    wh, present = read_hours(loads, hours)
    by_day = np.maximum(wh, 0).reshape(len(wh), len(days), -1)
    totals = by_day.sum(axis=2)
    share = parameters.millionths("wpl_low_usage_share")
    low = multiply(totals, len(days) * MILLION) < multiply(totals.sum(axis=1, keepdims=True), share)
    left_out = pick_lowest_ranked(low, totals, parameters.whole("wpl_most_days_left_out"))
    return WinterPeakLoads(days, hours, parameters, present, by_day.max(axis=2), totals, left_out)


def step(trace: Trace) -> Step:
    peaks = trace["winter_peak_days"]
    first, last = peaks["endings"]
    width, totals = last - first + 1, peaks["totals"]
    kept = [wh for wh, out in zip(peaks["highest"], peaks["left_out"], strict=True) if not out]
    text = (
        f"Take the highest load in HE{first}–{last} on each of PJM's winter peak days. Up to "
        f"{peaks['most_left_out']} days are left out if their mean in those hours is under "
        f"{percent(peaks['low_share'])} of all the days' mean, {kwh(sum(totals), width * len(totals))} kW. "
        f"WPL = {kwh(sum(kept))} ÷ {len(kept)} = {kwh(trace['wpl'])} kW."
    )
    rows = [
        [long_date(date.fromisoformat(day)), kwh(total, width), kwh(highest), "Left out" if out else "Used"]
        for day, total, highest, out in zip(
            peaks["days"], totals, peaks["highest"], peaks["left_out"], strict=True
        )
    ]
    header = ["Day", "Mean kW", "Highest kW", "Outcome"]
    return Step("Work out the Winter Peak Load", MANUAL_19, text, header, rows)
