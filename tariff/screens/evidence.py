"""Define a screen, and the evidence that it returns."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from tariff.screens.claims import Claims

MOST_ODDS = 1000


class Figure(NamedTuple):
    label: str
    value: float
    unit: str


class Curve(NamedTuple):
    """A curve is in kWh, with None for a gap. `role` is "load", "baseline", "reduction" or "faint"."""

    label: str
    role: str
    kwh: list[float | None]


@dataclass(frozen=True)
class Plot:
    """A plot is a chart of curves. `marked` gives the positions of the "event" and the "window"."""

    title: str
    labels: list[str]
    curves: list[Curve]
    marked: dict[str, list[int]]


@dataclass(frozen=True)
class Evidence:
    """Evidence puts `doubted_wh` of each event hour's reduction in doubt, on average.

    `other_site` is a row of the claims' `OtherSites`.
    """

    sentence: str
    doubted_wh: float
    figures: list[Figure]
    plot: Plot
    other_site: int | None = None


@dataclass(frozen=True)
class Screen:
    """A screen looks for one pattern. `find` gives the evidence against each flagged location, by its row."""

    name: str
    title: str
    section: str
    innocent: str  # An innocent cause that would look the same.
    find: Callable[[Claims], dict[int, Evidence]]


def kwh(wh: float) -> str:
    return f"{wh / 1000:,.1f} kWh"


def energy(label: str, wh: float) -> Figure:
    return Figure(label, round(float(wh) / 1000, 1), "kWh an hour")


def steps(*labelled: tuple[str, float]) -> list[Figure]:
    """Turn steps in load into figures, leaving out those that a gap hides."""
    return [Figure(label, energy(label, wh).value, "kWh") for label, wh in labelled if not math.isnan(wh)]


def count(label: str, days: int) -> Figure:
    return Figure(label, int(days), "days")


def odds(log_odds: float) -> Figure:
    label, ratio = "Odds against chance", math.exp(min(log_odds, math.log(2 * MOST_ODDS)))
    if ratio > MOST_ODDS:
        return Figure(label, MOST_ODDS, "to 1, or more")
    return Figure(label, round(ratio, 1) if ratio < 10 else round(ratio), "to 1")


def curve(label: str, role: str, wh: Iterable[float]) -> Curve:
    return Curve(label, role, [None if math.isnan(value) else round(float(value) / 1000, 3) for value in wh])


def by_hour(claims: Claims, title: str, *curves: Curve) -> Plot:
    labels = [hour.label + " (eve)" * (hour.day < claims.request.day) for hour in claims.hours]
    marked = {"event": claims.event.tolist(), "window": claims.window.tolist()}
    return Plot(title, labels, [line for line in curves if set(line.kwh) != {None}], marked)


def by_day(claims: Claims, title: str, days_ago: Iterable[int], *curves: Curve) -> Plot:
    """Plot curves by day. The last of the days is the event day."""
    labels = [f"{day:%a} {day.day} {day:%b}" for day in map(claims.day_at, days_ago)]
    return Plot(title, labels, list(curves), {"event": [len(labels) - 1]})
