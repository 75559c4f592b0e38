"""Screen for a "reduction" that the site shows on days when nobody dispatched it (3.3A.7(b)(i))."""

from dataclasses import replace

import numpy as np

from tariff.baselines import calculate
from tariff.hours import ONE_HOUR, describe_hours, hour_at, hours_of
from tariff.screens.arrays import Floats, mean, median, rows_of
from tariff.screens.claims import Claims, mean_reduction
from tariff.screens.evidence import Evidence, Screen, by_day, count, curve, energy, kwh, odds
from tariff.screens.switching import switching

LEAST_DAYS_SHOWING = 3
DAYS_AROUND = 3
NEARLY_ALWAYS = 0.75
# An ordinary day's reduction must also be this share of the one that is claimed.
LIKENESS = 0.3


def _as_if_dispatched(claims: Claims, bar: Floats) -> Floats:
    """Return what the method would credit on each ordinary day, as location × days ago, with NaN on others.

    It stops once no location can be at its `bar` nearly always.
    """
    request, reductions = claims.request, np.full(claims.ordinary.shape, np.nan)
    endings = {hour.ending for hour in request.hours}
    lead = (request.hours[0].start - request.first_reduced.start) // ONE_HOUR
    allowed = (1 - NEARLY_ALWAYS) * claims.ordinary.sum(axis=1)
    for ago in np.flatnonzero(claims.ordinary.any(axis=0)).tolist():
        if ((reductions < bar[:, None]).sum(axis=1) > allowed)[claims.is_screened].all():
            break
        day = claims.day_at(ago)
        hours = tuple(hour for hour in hours_of(day) if hour.ending in endings)
        anchor = hour_at(hours[0].start - lead * ONE_HOUR) if lead else None
        then = calculate(claims.method, replace(request, day=day, hours=hours, anchor=anchor))
        reductions[:, ago] = np.where(claims.ordinary[:, ago], mean_reduction(then), np.nan)
    return reductions


def _dips(claims: Claims) -> Floats:
    """Return how far each ordinary day's event hours are under those of the days around it.

    Looking both ways tells a dip from a change of season, which a baseline only trails.
    """
    usage = claims.load[:, :, claims.event].mean(axis=2)
    if len(claims.window):
        usage = usage - claims.load[:, :, claims.window].mean(axis=2)
    usage[~claims.ordinary] = np.nan
    dips, alike = np.full_like(usage, np.nan), np.flatnonzero(claims.is_alike)
    for place, ago in enumerate(alike):
        around = np.setdiff1d(alike[max(place - DAYS_AROUND, 0) : place + DAYS_AROUND + 1], ago)
        dips[:, ago] = median(usage[:, around]) - usage[:, ago]
    return dips


def _switched_off(claims: Claims) -> dict[int, Evidence]:
    """Find dips with sharp edges, which can be told from noise even when they are shallow or seldom."""
    dip = switching(claims)
    known, showing, typical = ~np.isnan(dip.depth), dip.shows.sum(axis=1), median(dip.depth, dip.shows)
    flagged = (
        claims.is_screened
        & (known.sum(axis=1) >= claims.number("screen_least_days"))
        & (showing >= LEAST_DAYS_SHOWING)
        & (typical >= claims.number("screen_switching_share") * claims.cbl)
        & (dip.log_odds >= np.log(claims.number("screen_switching_odds")))
    )

    def evidence(row: int) -> Evidence:
        drawn = np.flatnonzero(known[row])[::-1]
        weekdays, weekly = (flags[row, claims.is_same_weekday].sum() for flags in (known, dip.shows))
        return Evidence(
            f"On {showing[row]} of {len(drawn)} days without any dispatch the load stepped down for "
            f"{describe_hours(claims.hours[max(dip.off[row], 0) : dip.on[row]])} and back up, typically by "
            f"{kwh(typical[row])} an hour. The settlement claims {kwh(claims.reduction[row])} an hour."
            f"{_pattern(claims, weekly, weekdays)}",
            typical[row],
            [
                count("Days compared", len(drawn)),
                count("With such a dip", showing[row]),
                energy("Typical dip on those days", typical[row]),
                odds(dip.log_odds[row]),
            ],
            by_day(
                claims,
                "The dip that each undispatched day shows, and the reduction claimed",
                [*drawn, 0],
                curve("Dip", "reduction", [*dip.depth[row, drawn], claims.reduction[row]]),
            ),
        )

    return {row: evidence(row) for row in rows_of(flagged)}


def _pattern(claims: Claims, weekly: int, weekdays: int) -> str:
    if weekly < LEAST_DAYS_SHOWING or 2 * weekly <= weekdays:
        return ""
    return f" That includes {weekly} of {weekdays} {claims.request.day:%A}s."


def _lower(claims: Claims) -> dict[int, Evidence]:
    """Find reductions of any shape, which must be frequent to count."""
    bar = np.maximum(claims.number("screen_ordinary_share") * claims.cbl, LIKENESS * claims.reduction)
    # A dip of every day is no lower than its neighbours, but a method such as Same Day pays for it.
    reductions = _as_if_dispatched(claims, bar)
    always = mean((reductions >= bar[:, None]).astype(float), 1, ~np.isnan(reductions)) >= NEARLY_ALWAYS
    shown = np.where(always[:, None], reductions, _dips(claims))

    known, shows = ~np.isnan(shown), shown >= bar[:, None]
    days, showing = known.sum(axis=1), shows.sum(axis=1)
    # An erratic load errs both ways. Only what it shows beyond that is a habit.
    opposite = (shown <= -bar[:, None]).sum(axis=1)
    often = showing - opposite >= claims.number("screen_ordinary_days_share") * days
    weekdays, weekly = ((flags & claims.is_same_weekday).sum(axis=1) for flags in (known, shows))
    every_week = (weekly >= LEAST_DAYS_SHOWING) & (weekly >= NEARLY_ALWAYS * weekdays)
    flagged = (
        claims.is_screened
        & (days >= claims.number("screen_least_days"))
        & (showing >= LEAST_DAYS_SHOWING)
        & (always | often | every_week)
    )
    typical = median(shown, shows)
    shown[:, 0], known[:, 0] = claims.reduction, True

    def evidence(row: int) -> Evidence:
        drawn = np.flatnonzero(known[row])[::-1]
        against = "its CBL" if always[row] else "the days around"
        return Evidence(
            f"On {showing[row]} of {days[row]} ordinary days the load in "
            f"{describe_hours(claims.request.hours)} fell without any dispatch, typically to "
            f"{kwh(typical[row])} an hour under {against}. The settlement claims "
            f"{kwh(claims.reduction[row])} an hour.{_pattern(claims, weekly[row], weekdays[row])}",
            typical[row],
            [
                count("Ordinary days compared", days[row]),
                count("With a like reduction", showing[row]),
                count("With as large an increase", opposite[row]),
                energy("Typical reduction on those days", typical[row]),
            ],
            by_day(
                claims,
                "The reduction that each ordinary day shows, and the one claimed",
                drawn,
                curve("Mean reduction in the event's hours", "reduction", shown[row, drawn]),
                curve("Counts as a like reduction", "baseline", [bar[row]] * len(drawn)),
            ),
        )

    return {row: evidence(row) for row in rows_of(flagged)}


def find(claims: Claims) -> dict[int, Evidence]:
    if not (claims.reads_load and claims.is_screened.any()):
        return {}
    return _switched_off(claims) | _lower(claims)


SCREEN = Screen(
    "ordinary_days",
    "Same reduction on ordinary days",
    "3.3A.7(b)(i)",
    "The site may have curtailed on a day when it would otherwise have run.",
    find,
)
