"""Lays out the x–y chart that `core/curve_chart.html` draws as SVG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from core.web.charts import BOTTOM, LEFT, TOP, WIDTH, round_ticks

RIGHT = 32


@dataclass(frozen=True)
class Curve:
    """Curves with one `label` share an entry of the legend. `style` names a `.series-*` class."""

    label: str
    xs: Sequence[float]
    ys: Sequence[float]
    style: str
    tip: str = ""


@dataclass(frozen=True)
class Mark:
    label: str
    x: float
    y: float


def curve_chart(
    title: str, curves: Sequence[Curve], x_axis: str, unit: str, marks: Sequence[Mark] = (), height: int = 400
) -> dict[str, Any]:
    xs, ys = [x for one in curves for x in one.xs], [y for one in curves for y in one.ys]
    x_ticks, y_ticks = round_ticks(min(0, *xs), max(xs)), round_ticks(min(0, *ys), max(ys))
    right, bottom = WIDTH - RIGHT, height - BOTTOM

    def x(value: float) -> float:
        return round(LEFT + (right - LEFT) * (value - x_ticks[0]) / (x_ticks[-1] - x_ticks[0]), 1)

    def y(value: float) -> float:
        return round(bottom - (bottom - TOP) * (value - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]), 1)

    def outline(one: Curve) -> str:
        return "M" + "L".join(f"{x(a)} {y(b)}" for a, b in zip(one.xs, one.ys, strict=True))

    return {
        "title": title,
        "unit": unit,
        "axis": x_axis,
        "frame": {
            "width": WIDTH,
            "height": height,
            "left": LEFT,
            "right": right,
            "top": TOP,
            "bottom": bottom,
        },
        "x_ticks": [{"x": x(tick), "label": f"{tick:,.10g}"} for tick in x_ticks],
        "y_ticks": [{"y": y(tick), "label": f"{tick:,.10g}", "zero": tick == 0} for tick in y_ticks],
        "curves": [{"style": one.style, "path": outline(one), "tip": one.tip or one.label} for one in curves],
        "legend": list({one.label: one.style for one in curves}.items()),
        "marks": [
            {"label": mark.label, "x": x(mark.x), "y": y(mark.y), "is_left": x(mark.x) < WIDTH / 3}
            for mark in marks
        ],
    }
