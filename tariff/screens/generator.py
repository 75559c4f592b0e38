"""Screen for a generator that also runs undispatched, beyond what PJM agreed (3.3A.7(b)(iii))."""

import numpy as np

from tariff.hours import describe_hours
from tariff.screens.arrays import median, rows_of
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_day, by_hour, count, curve, energy, kwh

LEAST_DAYS_RUNNING = 3
LEAST_HOURS = 6


def find(claims: Claims) -> dict[int, Evidence]:
    request = claims.request
    if request.generator is None:
        return {}
    output = claims.laid_out(request.generator)
    agreed = np.broadcast_to(request.agreed_wh, request.locations)
    extra, bar = output - agreed[:, None, None], claims.number("screen_generator_share") * claims.cbl

    # The median hour is taken, so that a short test run does not count.
    daily = np.sort(extra[:, :, claims.event])[:, :, (len(claims.event) - 1) // 2]
    known = claims.ordinary & ~np.isnan(daily)
    runs = known & (daily >= bar[:, None])
    days, running = known.sum(axis=1), runs.sum(axis=1)
    weekdays, weekly = ((flags & claims.is_same_weekday).sum(axis=1) for flags in (known, runs))
    often = (running >= LEAST_DAYS_RUNNING) & (running >= claims.number("screen_generator_days_share") * days)
    habit = often | ((weekly >= LEAST_DAYS_RUNNING) & (2 * weekly > weekdays))
    typical = median(daily, runs)

    # The CSP need only send the event day's output, so that day must be able to tell by itself.
    rest = ~claims.around_event(1) & ~np.isnan(extra[:, 0])
    busy = rest & (extra[:, 0] >= bar[:, None])
    all_day, level = busy.sum(axis=1) >= LEAST_HOURS, median(extra[:, 0], busy)

    def on_other_days(row: int) -> Evidence:
        drawn = np.append(np.flatnonzero(known[row])[::-1], 0)
        return Evidence(
            f"On {running[row]} of {days[row]} ordinary days the generator ran in "
            f"{describe_hours(request.hours)} without any dispatch, typically making {kwh(typical[row])} an "
            f"hour beyond the {kwh(agreed[row])} agreed with PJM.",
            typical[row],
            [
                count("Ordinary days with output data", days[row]),
                count("With the generator running", running[row]),
                energy("Typical output beyond the agreed", typical[row]),
                energy("Agreed with PJM", agreed[row]),
            ],
            by_day(
                claims,
                "The generator in the event's hours, day by day",
                drawn,
                curve("Output beyond the agreed amount", "reduction", daily[row, drawn]),
            ),
        )

    def on_the_day(row: int) -> Evidence:
        return Evidence(
            f"The generator also ran in {busy[row].sum()} hours of the event day that were well clear of the "
            f"dispatch, typically making {kwh(level[row])} an hour beyond the {kwh(agreed[row])} agreed "
            "with PJM.",
            level[row],
            [energy("Typical output beyond the agreed", level[row]), energy("Agreed with PJM", agreed[row])],
            by_hour(
                claims,
                "The generator on the event day",
                curve("Output", "load", output[row, 0]),
                curve("Agreed with PJM", "baseline", [agreed[row]] * len(claims.hours)),
            ),
        )

    flagged = claims.is_screened & (habit | all_day)
    return {row: on_other_days(row) if habit[row] else on_the_day(row) for row in rows_of(flagged)}


SCREEN = Screen(
    "generator",
    "Generator also runs when not dispatched",
    "3.3A.7(b)(iii)",
    "It may have been running through outages, or the agreed amount may be out of date.",
    find,
)
