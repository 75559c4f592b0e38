"""Lay out the charts and calendars that `core/chart.html` and its kin draw as SVG and tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any, Literal, TypeVar

T = TypeVar("T")

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 960, 62, 12, 22, 40
MOST_X_LABELS = 25


@dataclass(frozen=True)
class Series:
    """A series is one line or set of bars, with None for a gap. `style` names a `.series-*` CSS class."""

    label: str
    values: Sequence[float | None]
    style: str
    shape: Literal["line", "bars"] = "line"


@dataclass(frozen=True)
class Band:
    """A band shades the positions in `indexes`."""

    label: str
    indexes: Sequence[int]
    style: str


def chart(
    title: str,
    labels: Sequence[str],
    series: Sequence[Series],
    unit: str,
    axis: str = "",
    bands: Sequence[Band] = (),
    height: int = 300,
) -> dict[str, Any]:
    """Build the context for `core/chart.html`, with one evenly spaced position for each label."""
    values = [value for line in series for value in line.values if value is not None]
    ticks = round_ticks(min([0, *values]), max([0, *values]))
    tick_labels = [f"{tick:,.10g}" for tick in ticks]
    # A mistake in units gives long figures, which would look right if they were cut short.
    left = max(LEFT, 8 * max(map(len, tick_labels)) + 6)
    step, plot_height = (WIDTH - left - RIGHT) / max(1, len(labels)), height - TOP - BOTTOM

    def x(index: float) -> float:
        return round(left + index * step, 1)

    def y(value: float) -> float:
        return round(TOP + plot_height * (ticks[-1] - value) / (ticks[-1] - ticks[0]), 1)

    def outline(line: Series) -> str:
        drawn = [(i, value) for i, value in enumerate(line.values) if value is not None]
        if line.shape == "bars":
            return "".join(f"M{x(i + 0.2)} {y(0)}V{y(v)}H{x(i + 0.8)}V{y(0)}Z" for i, v in drawn)
        return "".join(
            f"L{x(i + 0.5)} {y(v)}" if i and line.values[i - 1] is not None else f"M{x(i + 0.5)} {y(v)}h0"
            for i, v in drawn
        )

    def tip(index: int) -> str:
        known = (line for line in series if line.values[index] is not None)
        return "\n".join(
            [labels[index], *(f"{line.label}: {line.values[index]:,.3f} {unit}" for line in known)]
        )

    room = min(MOST_X_LABELS, (WIDTH - left) // (8 * max(map(len, labels), default=1) + 12))
    every = max(1, math.ceil(len(labels) / room))
    return {
        "title": title,
        "unit": unit,
        "axis": axis,
        "frame": {"width": WIDTH, "height": height, "left": left, "right": WIDTH - RIGHT, "top": TOP},
        "plot_height": plot_height,
        "label_y": height - BOTTOM + 16,
        "ticks": [
            {"y": y(tick), "label": label, "zero": tick == 0}
            for tick, label in zip(ticks, tick_labels, strict=True)
        ],
        "labels": [{"x": x(i + 0.5), "text": text} for i, text in enumerate(labels) if i % every == 0],
        "series": [
            {"label": s.label, "style": s.style, "shape": s.shape, "path": outline(s)} for s in series
        ],
        "bands": [
            {"label": band.label, "style": band.style, "runs": [(x(a), round(n * step, 1)) for a, n in runs]}
            for band in bands
            if (runs := _runs(band.indexes))
        ],
        "tips": [{"x": x(i), "width": round(step, 1), "text": tip(i)} for i in range(len(labels))],
    }


def _runs(indexes: Sequence[int]) -> list[tuple[int, int]]:
    groups = (list(run) for _, run in groupby(enumerate(sorted(indexes)), lambda pair: pair[1] - pair[0]))
    return [(run[0][1], len(run)) for run in groups]


def round_ticks(low: float, high: float) -> list[float]:
    """Pick about five round values that span the range."""
    rough = (high - low) / 5 or 1
    magnitude = 10 ** math.floor(math.log10(rough))
    step = next(magnitude * factor for factor in (1, 2, 2.5, 5, 10) if magnitude * factor >= rough)
    first = math.floor(low / step)
    return [round(index * step, 9) for index in range(first, max(math.ceil(high / step), first + 1) + 1)]


def weeks(days: Mapping[date, T]) -> list[list[tuple[date, T | None]]]:
    """Arrange the days as calendar rows from Monday to Sunday, with None where the mapping has no entry."""
    if not days:
        return []
    monday = min(days) - timedelta(days=min(days).weekday())
    return [
        [(day := monday + timedelta(days=7 * week + offset), days.get(day)) for offset in range(7)]
        for week in range((max(days) - monday).days // 7 + 1)
    ]
