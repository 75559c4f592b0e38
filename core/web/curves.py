"""Lay out the x–y chart that `core/curve_chart.html` draws as SVG."""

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
    xs, ys = [x for curve in curves for x in curve.xs], [y for curve in curves for y in curve.ys]
    x_ticks, y_ticks = round_ticks(min(0, *xs), max(xs)), round_ticks(min(0, *ys), max(ys))
    right, bottom = WIDTH - RIGHT, height - BOTTOM

    def x(value: float) -> float:
        return round(LEFT + (right - LEFT) * (value - x_ticks[0]) / (x_ticks[-1] - x_ticks[0]), 1)

    def y(value: float) -> float:
        return round(bottom - (bottom - TOP) * (value - y_ticks[0]) / (y_ticks[-1] - y_ticks[0]), 1)

    def outline(curve: Curve) -> str:
        return "M" + "L".join(f"{x(a)} {y(b)}" for a, b in zip(curve.xs, curve.ys, strict=True))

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
        "curves": [
            {"style": curve.style, "path": outline(curve), "tip": curve.tip or curve.label}
            for curve in curves
        ],
        "legend": list({curve.label: curve.style for curve in curves}.items()),
        "marks": [
            {"label": mark.label, "x": x(mark.x), "y": y(mark.y), "is_left": x(mark.x) < WIDTH / 3}
            for mark in marks
        ],
    }
