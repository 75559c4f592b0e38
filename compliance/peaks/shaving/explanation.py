"""Explain a Peak Shaving rating hour by hour, for its page and the API."""

from typing import Any

from compliance.peaks.shaving.rating import RatedDay, RatedEnrolment
from core.web.charts import Band, Series, chart
from metering.models import ReadingDay
from metering.series.services import read_series
from registrations.models import Location
from tariff import baselines
from tariff.baselines.steps import kwh
from tariff.hours import ONE_DAY, hours_of, long_date
from tariff.numbers import divide_rounded, format_trimmed, from_millionths, from_scaled


def percentage(millionths: int | None) -> str | None:
    return None if millionths is None else f"{from_scaled(divide_rounded(millionths, 100), 2):,f}%"


def hourly_lines(rated: RatedEnrolment) -> list[dict[str, Any]]:
    lines = []
    for day in rated.days:
        unknown = [None] * len(day.hours)
        figures = day.trace.get("baseline", unknown), day.trace.get("load", unknown), day.delivered_wh
        for hour, baseline, load, delivered in zip(day.hours, *figures, strict=True):
            working = f"It counts as nothing. {day.problem}"
            if not day.problem:
                factor = format_trimmed(from_millionths(day.loss_factor), 2)
                outcome = "is under zero, so 0" if baseline < max(load, 0) else f"= {kwh(delivered)}"
                working = f"({kwh(baseline)} − {kwh(max(load, 0))}) × {factor} {outcome}"
            lines.append(
                {
                    "day": day.day,
                    "hour": hour,
                    "baseline_wh": baseline,
                    "load_wh": load,
                    "delivered_wh": delivered,
                    "committed_wh": rated.enrolment.committed_watts,
                    "working": working,
                }
            )
    return lines


def day_chart(location: Location, day: RatedDay, explained: baselines.Explanation) -> dict[str, Any]:
    hours = hours_of(day.day)
    loads = read_series(ReadingDay, [location.meter_id], day.day, day.day + ONE_DAY).loads
    load = [int(loads.wh[0, 0, h.slot]) / 1000 if loads.present[0, 0, h.slot] else None for h in hours]
    delivered = {hour: wh / 1000 for hour, wh in zip(day.hours, day.delivered_wh, strict=True)}
    curve = [None if wh is None else wh / 1000 for wh in explained.curve_wh]
    series = [
        Series("Delivered", [delivered.get(hour) for hour in hours], "reduction", "bars"),
        Series("Baseline (CBL)", curve, "baseline"),
        Series("Metered load", load, "load"),
    ]
    bands = [
        Band("Called hours", [hour.slot for hour in day.hours], "event"),
        Band("Adjustment window", explained.adjustment_slots, "window"),
    ]
    title = f"Load against the baseline on {long_date(day.day)}"
    return chart(title, [hour.short_label for hour in hours], series, "kWh", "Hour ending", bands)
