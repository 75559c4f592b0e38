"""Compare by Regression Analysis of load on outdoor temperature.

The model is our choice: for each clock hour, a least-squares line through the recent days of the event day's
type. The comparison load is exact; only the statistics that describe the fit are floats.
"""

from dataclasses import replace
from datetime import date, timedelta
from math import sqrt

import numpy as np

from tariff.baselines.look_back import LookBack
from tariff.baselines.owed import DaysOwed, days_owed_by_series, days_without
from tariff.baselines.readings import divide_all_rounded, read_days, read_hours, were_event_days
from tariff.baselines.request import BaselineRequest, Flags, Integers
from tariff.baselines.steps import Step, Trace, event_day_of, hours_in
from tariff.calendars import day_type
from tariff.capacity.comparison import UNKNOWN, Comparison, format_cells, gap_warning, with_gaps
from tariff.hours import describe_hours, long_date
from tariff.loads import Loads
from tariff.parameters import OUR_CHOICE
from tariff.parameters.capacity import MANUAL_19

REGRESSION = "regression"


class _Lines:
    """This fits a line for each location and hour to location × day × hour arrays, in unbounded integers."""

    def __init__(self, degrees: Integers, wh: Integers, used: Flags) -> None:
        x, y = (degrees * used).astype(object), (wh * used).astype(object)
        self.days: Integers = used.sum(axis=1)
        self._n = np.maximum(self.days, 1).astype(object)
        self._x, self._y = x.sum(axis=1), y.sum(axis=1)
        # Sums of squares and products about the means, times the number of days. Where the temperature
        # never varied, the product is zero too, and the line is flat.
        self._xx = np.maximum(self._n * (x * x).sum(axis=1) - self._x**2, 1)
        self._xy = self._n * (x * y).sum(axis=1) - self._x * self._y
        self._yy = self._n * (y * y).sum(axis=1) - self._y**2

    def at(self, degrees: Integers) -> Integers:
        exact = self._y * self._xx + self._xy * (self._n * degrees.astype(object) - self._x)
        return np.maximum(divide_all_rounded(exact, self._n * self._xx), 0).astype(np.int64)

    def statistics(self, location: int, column: int) -> dict[str, float | None]:
        sums = (self._n, self._x, self._y, self._xx, self._xy, self._yy)
        n, x, y, xx, xy, yy = (values[location, column] for values in sums)
        return {
            "intercept_kw": round((y * xx - xy * x) / (n * xx * 1000), 3),
            "kw_per_degree": round(xy / xx, 6),
            "r_squared": round(xy**2 / (xx * yy), 4) if yy else None,
            "standard_error_kw": round(sqrt((yy * xx - xy**2) / (xx * n * (n - 2))) / 1000, 3),
        }


def compare_by_regression(event: BaselineRequest, temperatures: Loads, unit: str) -> Comparison:
    """Regress on `temperatures`, in thousandths of a degree and laid out like loads. `unit` labels them."""
    days_back = event.parameters.whole("regression_look_back_days")
    least = event.parameters.whole("regression_least_days")
    earlier = (event.day - timedelta(days=ago) for ago in range(1, days_back + 1))
    days_ago = LookBack(event, (day_type(day) is day_type(event.day) for day in earlier)).days_ago
    wh, has_load = read_days(event, days_ago, event.hours)
    wh = np.maximum(wh, 0)
    degrees, has_degrees = read_days(replace(event, loads=temperatures), days_ago, event.hours)
    ordinary = ~were_event_days(event, days_ago)
    used = has_load & has_degrees & ordinary[:, :, None]
    lines = _Lines(degrees, wh, used)
    now, has_now = read_hours(temperatures, event.hours)
    fitted = lines.days >= least
    as_cool, as_warm = degrees <= now[:, None], degrees >= now[:, None]
    within = np.any(used & as_cool, axis=1) & np.any(used & as_warm, axis=1)
    extrapolated = fitted & has_now & ~within

    def details(location: int) -> Trace:
        return {
            "unit": unit,
            "days_back": days_back,
            "temperature": with_gaps(now[location], has_now[location]),
            "days": lines.days[location].tolist(),
            "fits": [
                lines.statistics(location, column) if is_fitted else None
                for column, is_fitted in enumerate(fitted[location])
            ],
            "data": [
                {
                    "days_ago": int(days_ago[index]),
                    "temperature": with_gaps(degrees[location, index], used[location, index]),
                    "load": with_gaps(wh[location, index], used[location, index]),
                }
                for index in np.flatnonzero(used[location].any(axis=1))[::-1]
            ],
        }

    def warnings(location: int) -> list[str]:
        found = gap_warning(
            "The temperature data", event.hours, has_now[location], "Each counts as no reduction."
        )
        if short := [event.hours[column] for column in np.flatnonzero(~fitted[location])]:
            found.append(
                f"The regression needs {least} days with both a load and a temperature, and has fewer in "
                f"{describe_hours(short)}. An hour with no comparison load counts as no reduction."
            )
        if beyond := [event.hours[column] for column in np.flatnonzero(extrapolated[location])]:
            found.append(f"In {describe_hours(beyond)} the temperature is outside the range that was fitted.")
        return found

    def owed(location: int) -> DaysOwed:
        """Ask for earlier days only while there are too few for a fit, since any of them will do."""

        def lacking(present: Flags) -> list[date]:
            wanted = ordinary[location] & (~present[location] & ~fitted[location]).any(axis=1)
            return [event.day - timedelta(days=ago) for ago in days_ago[wanted].tolist()]

        today = days_without(event.hours, has_now[location])
        return days_owed_by_series(load=lacking(has_load), temperatures=[*lacking(has_degrees), *today])

    return Comparison(REGRESSION, lines.at(now), fitted & has_now, details, warnings, owed)


def steps(trace: Trace) -> list[Step]:
    comparison, labels = trace["comparison"], [hour.label for hour in hours_in(trace)]
    day, unit = event_day_of(trace), comparison["unit"]
    data = [
        [
            long_date(day - timedelta(days=row["days_ago"])),
            *(
                c
                for pair in zip(format_cells(row["temperature"]), format_cells(row["load"]), strict=True)
                for c in pair
            ),
        ]
        for row in comparison["data"]
    ]

    def statistic(name: str, places: int) -> list[str]:
        values = (fit and fit[name] for fit in comparison["fits"])
        return [UNKNOWN if value is None else f"{value:,.{places}f}".replace("-", "−") for value in values]

    return [
        Step(
            "Gather load and temperature",
            OUR_CHOICE,
            f"The event day's type is {day_type(day).value}. Take the days of that type among the "
            f"{comparison['days_back']} before it, leaving out event days, clock-change days, and hours that "
            "lack a load or a temperature.",
            ["Day", *(f"{label} {name}" for label in labels for name in (unit, "kW"))],
            data,
        ),
        Step(
            "Fit load to temperature",
            MANUAL_19,
            "Each clock hour has its own least-squares line (our choice). Its comparison load is the "
            "intercept plus the slope × the event hour's temperature, and never under zero.",
            ["", *labels],
            [
                ["Days", *map(str, comparison["days"])],
                ["Intercept (kW)", *statistic("intercept_kw", 3)],
                [f"Slope (kW per {unit})", *statistic("kw_per_degree", 6)],
                ["R²", *statistic("r_squared", 4)],
                ["Standard error (kW)", *statistic("standard_error_kw", 3)],
                [f"Event day ({unit})", *format_cells(comparison["temperature"])],
                ["Comparison load (kW)", *format_cells(comparison["wh"])],
            ],
        ),
    ]
