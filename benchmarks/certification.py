"""Time certification in batches, against a plain pandas loop per location and event.

    python -m benchmarks.certification [--locations 1000] [--sample 10]

The loop is written from the rules and shares only the calendar with the kernels, so it checks them too.
"""

import argparse
import sys
from datetime import date, timedelta
from time import perf_counter

import numpy as np
import pandas as pd

from tariff.baselines.request import Flags
from tariff.calendars import DayType, day_type
from tariff.certification import certify, period_to_read
from tariff.hours import days_from, hours_of, is_clock_change
from tariff.loads import Loads

PUBLISHED = (
    "standard",
    "standard-unadjusted",
    "seven-day",
    "seven-day-unadjusted",
    "same-day",
    "match-day",
    "max-base-load",
)
# The days tested include a clock change and a holiday.
AS_OF = date(2026, 12, 15)
EVENT = list(range(14, 20))
WINDOW = [10, 11, 12]
AROUND = [10, 11, 12, 21, 22]
COMPARED = [*range(1, 13), *range(21, 25)]
# The loop does not round its baselines to the Wh.
TOLERANCE = 1e-6


def generate(locations: int) -> tuple[Loads, Flags]:
    """Generate office-like loads with noise, shutdowns, gaps and event days."""
    random = np.random.default_rng(0)
    first, stop = period_to_read(AS_OF)
    days = days_from(first, stop)
    working = np.array([day_type(day) is DayType.WEEKDAY for day in days])
    shape = 1 + working[:, None] * np.exp(-(((np.arange(25) - 13) / 5) ** 2))
    level = random.uniform(1e5, 2e6, (locations, 1, 1)) * random.normal(1, 0.08, (locations, len(days), 1))
    level[random.random(level.shape) < 0.03] *= 0.1
    wh = (level * shape * random.normal(1, 0.04, (locations, len(days), 25))).astype(np.int64)
    exists = np.arange(25) < np.array([len(hours_of(day)) for day in days])[:, None]
    loads = Loads(first, wh, exists & (random.random(wh.shape) > 0.002))
    return loads, random.random((locations, len(days))) < 0.05


def as_table(loads: Loads, location: int) -> pd.DataFrame:
    """Arrange a location's loads by day and hour ending, before the loop's clock starts."""
    readings = {
        day: {
            hour.ending: loads.wh[location, index, hour.slot]
            for hour in hours_of(day)
            if loads.present[location, index, hour.slot] and not hour.repeated
        }
        for index, day in enumerate(days_from(loads.first_day, loads.stop_day))
    }
    return pd.DataFrame.from_dict(readings, orient="index").sort_index().sort_index(axis=1).astype(float)


def weekday_type(day: date) -> int:
    return 6 if day_type(day) is DayType.SUNDAY else day.weekday()


def plain_baseline(
    method: str, table: pd.DataFrame, events: set[date], day: date
) -> pd.Series | float | None:
    today = table.loc[day]
    if method == "same-day":
        return today[AROUND].mean() if today[AROUND].count() >= 3 else None
    adjusted = method in ("standard", "seven-day")
    needed = EVENT + (WINDOW if adjusted else COMPARED if method == "match-day" else [])
    if today[needed].isna().any():
        return None
    by_weekday = method.startswith("seven-day")
    type_of = weekday_type if by_weekday else day_type
    earlier = (day - timedelta(days=ago) for ago in range(1, 61 if by_weekday else 46))
    comparable = (other for other in earlier if method == "match-day" or type_of(other) == type_of(day))
    past = table.loc[[other for other in comparable if not is_clock_change(other)], needed].dropna()
    is_event = past.index.isin(events)
    if method == "match-day":
        closest = ((past.loc[~is_event, COMPARED] - today[COMPARED]) ** 2).sum(axis=1).nsmallest(3)
        return past.loc[closest.index, EVENT].mean() if len(closest) == 3 else None

    compared, least = (3, 3) if by_weekday else (5, 4) if day_type(day) is DayType.WEEKDAY else (3, 2)
    usage = past[EVENT].mean(axis=1)
    left = usage[~is_event]
    while (low := (recent := left.head(compared)) < 0.25 * recent.mean()).any():
        left = left.drop(recent.index[low])
    basis = list(recent.index if method == "max-base-load" else recent.nlargest(least).index)
    if len(basis) < least:
        basis += list(usage[is_event].nlargest(least - len(basis)).index)
    if len(basis) < least:
        return None
    if method == "max-base-load":
        return past.loc[basis, EVENT].min(axis=1).mean()
    mean = past.loc[basis].mean()
    return (mean[EVENT] + (today[WINDOW].mean() - mean[WINDOW].mean() if adjusted else 0)).clip(lower=0)


def plain_certify(method: str, table: pd.DataFrame, events: set[date]) -> tuple[float, int]:
    errors, loads = [], []
    for day in (AS_OF - timedelta(days=ago) for ago in range(60)):
        load = table.loc[day, EVENT]
        if day in events or load.isna().any():
            continue
        if (baseline := plain_baseline(method, table, events, day)) is not None:
            errors.append(baseline - load)
            loads.append(load)
    return (pd.concat(errors) ** 2).mean() ** 0.5 / pd.concat(loads).mean(), len(loads)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--locations", type=int, default=1000)
    parser.add_argument("--sample", type=int, default=10, help="locations on which the loop is timed")
    arguments = parser.parse_args()
    loads, event_days = generate(arguments.locations)
    days = np.array(days_from(loads.first_day, loads.stop_day))
    sample = [(as_table(loads, index), set(days[event_days[index]])) for index in range(arguments.sample)]

    start = perf_counter()
    scores = {}
    for method in PUBLISHED:
        result = certify(method, loads, event_days, AS_OF)
        scores[method] = [result.score(location) for location in range(arguments.locations)]
    batch_seconds = perf_counter() - start

    start = perf_counter()
    plain = {method: [plain_certify(method, *location) for location in sample] for method in PUBLISHED}
    loop_seconds = (perf_counter() - start) / arguments.sample * arguments.locations

    for method in PUBLISHED:
        for (rrmse, count), score in zip(plain[method], scores[method], strict=False):
            if score.rrmse is None or count != score.days or not abs(rrmse - score.rrmse) <= TOLERANCE:
                sys.exit(f"The answers differ: the loop has {rrmse} over {count} days, against {score}.")
    print(f"{arguments.locations:,} locations, {len(PUBLISHED)} methods")
    print(f"batches      {batch_seconds:8.2f} s")
    print(f"pandas loop  {loop_seconds:8.0f} s, scaled from {arguments.sample} locations with equal answers")
    print(f"ratio        {loop_seconds / batch_seconds:8.0f}×")


if __name__ == "__main__":
    main()
