"""Screen for missing readings that pass over low days, and so raise the baseline (3.3A.7(a)).

What was withheld cannot be seen. Three things can: the readings that are left on those days, the event day's
undispatched hours, and where the gaps fall.
"""

from math import comb

import numpy as np

from tariff.baselines.request import Flags
from tariff.baselines.steps import count_of
from tariff.hours import long_date
from tariff.screens.arrays import mean, rows_of
from tariff.screens.claims import Claims
from tariff.screens.evidence import Evidence, Screen, by_hour, count, curve, energy, kwh

LEAST_SEPARATE_GAPS = 3


def _chance(claims: Claims, row: int, passed: Flags) -> tuple[int, float]:
    """Count the separate gaps on the days passed over, and how often the other days would give so many."""
    missing = np.isnan(claims.load[row])
    # The oldest hour comes first, so that one outage over several days is one gap.
    in_order = missing[::-1].ravel()
    gap = (np.cumsum(in_order & ~np.append(False, in_order[:-1])) * in_order).reshape(missing.shape)[::-1]
    needed = gap[:, np.append(claims.window, claims.event)].max(axis=1)
    separate = len(set(needed[passed].tolist()) - {0})
    # The days before its first reading say nothing of the meter.
    rest = ~passed & ~claims.basis[row] & (claims.days_ago <= np.flatnonzero(~missing.all(axis=1)).max())
    rate = (len(set(needed[rest].tolist()) - {0}) + 1) / (rest.sum() + 2)
    tries = separate + int(claims.basis[row].sum())
    return separate, sum(
        comb(tries, n) * rate**n * (1 - rate) ** (tries - n) for n in range(separate, tries + 1)
    )


def find(claims: Claims) -> dict[int, Evidence]:
    if not claims.reads_load:
        return {}
    has_gaps = claims.is_screened & np.isnan(claims.load).any(axis=(1, 2))
    passed = claims.flag_days(
        [claims.baselines.days_lacking(row) if gaps else [] for row, gaps in enumerate(has_gaps)]
    )
    # Only a gap later than a basis day has put an older day in its own day's place.
    passed &= claims.days_ago < (claims.basis * claims.days_ago).max(axis=1, keepdims=True)
    examined = passed.sum(axis=1) >= claims.number("screen_gap_days")
    if not examined.any():
        return {}

    left = mean(mean(claims.shortfall[:, :, claims.event]), 1, passed)
    # The best of the two sides, each clear of the hour in which a site winds down or starts up.
    near = claims.around_event(int(claims.number("screen_near_hours"))) & ~claims.around_event(1)
    is_before = np.arange(len(claims.hours)) < claims.event[0]
    today = np.fmax(*(mean(claims.shortfall[:, 0], 1, near & side) for side in (is_before, ~is_before)))
    bar = claims.number("screen_gap_share") * claims.cbl

    found = {}
    for row in rows_of(examined):
        separate, chance = _chance(claims, row, passed[row])
        is_unlikely = separate >= LEAST_SEPARATE_GAPS and chance < claims.number("screen_gap_chance")
        figures = [count("Days passed over", passed[row].sum()), count("Basis days", claims.basis[row].sum())]
        if left[row] >= bar[row]:
            doubted = left[row]
            sign = f"The readings left in their event hours are {kwh(doubted)} an hour under the baseline."
            figures.append(energy("Shortfall on the days passed over", doubted))
        elif np.isnan(left[row]) and today[row] >= bar[row]:
            doubted = today[row]
            sign = (
                f"On the event day the load was {kwh(doubted)} an hour under the baseline in nearby hours "
                "that were not dispatched, so the missing days may have been low too."
            )
            figures.append(energy("Shortfall when not dispatched", doubted))
        elif is_unlikely and not left[row] < bar[row] / 2:
            doubted = claims.reduction[row]
            sign = (
                f"They come from {separate} separate gaps in hours that the baseline needs, far "
                "more than the meter's other days would lead one to expect. What they hide cannot be seen."
            )
        else:
            continue
        days = [long_date(claims.day_at(ago)) for ago in rows_of(passed[row])]
        found[row] = Evidence(
            f"Missing readings passed over {count_of(len(days), 'day')} from {days[-1]} to {days[0]}, and "
            f"older days took their place. {sign}",
            doubted,
            figures,
            by_hour(
                claims,
                "The days passed over against the basis days",
                curve("Days passed over", "load", mean(claims.load[row], 0, passed[row, :, None])),
                curve("Mean of the basis days", "baseline", claims.basis_load[row]),
                curve("Event day", "faint", claims.load[row, 0]),
            ),
        )
    return found


SCREEN = Screen(
    "gaps",
    "Gaps favour the CSP",
    "3.3A.7(a)",
    "A meter may have failed while the site was quiet. The EDC's own readings would tell.",
    find,
)
