"""Present a stored series: its calendar, one day's versions, and its hours for a download."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from django.db.models import Max, Min

from core.models import User
from core.web.charts import Series, chart
from metering.models import DayValues, Upload
from metering.series.services import read_series, versions_of
from tariff.calendars import next_month
from tariff.hours import ONE_DAY, Hour, days_from, hours_of, long_date

SHADES = 5
LINE_STYLES = ("load", "baseline")


@dataclass(frozen=True)
class StoredSeries:
    """This is a series to show. Its values are in 10^-`places` of `unit`, and hidden from `stop_day` on."""

    model: type[DayValues]
    pk: int
    label: str
    unit: str
    places: int
    stop_day: date = date.max

    @cached_property
    def span(self) -> tuple[date, date] | None:
        """Return the first and the last day that have a value."""
        edges = (
            self.model.filled()
            .filter(series=self.pk, day__lt=self.stop_day)
            .aggregate(first=Min("day"), last=Max("day"))
        )
        return (edges["first"], edges["last"]) if edges["first"] else None

    def hours(
        self, first_day: date | None = None, last_day: date | None = None
    ) -> Iterator[tuple[Hour, int]]:
        if not self.span:
            return
        first, last = max(self.span[0], first_day or date.min), min(self.span[1], last_day or date.max)
        if first <= last:
            loads = read_series(self.model, [self.pk], first, last + ONE_DAY).loads
            for index, day in enumerate(days_from(first, last + ONE_DAY)):
                values, present = loads.wh[0, index].tolist(), loads.present[0, index].tolist()
                yield from ((hour, values[hour.slot]) for hour in hours_of(day) if present[hour.slot])

    def versions(self, day: date, user: User | None) -> list[dict[str, Any]]:
        """List a day's versions, oldest first. The upload is named only to those who may see it."""
        versions = versions_of(self.model, self.pk, day) if day < self.stop_day else []
        files = [row.upload.reverses or row.upload for row, _ in versions]
        ids = [file.pk for file in files]
        seen = set(Upload.visible_to(user).filter(pk__in=ids).values_list("pk", flat=True))
        return [
            {
                "series": self.label,
                "number": number,
                "is_current": number == len(versions),
                "published_at": row.upload.published_at,
                "upload": file if file.pk in seen else None,
                "change": row.upload.get_kind_display() if row.upload.reason else "",
                "reason": row.upload.reason,
                "values": values,
            }
            for number, ((row, values), file) in enumerate(zip(versions, files, strict=True), 1)
        ]


def heat_map(series: StoredSeries, year: int | None = None) -> dict[str, Any] | None:
    """Build the context for `metering/heat_map.html`: a calendar year, or else the latest twelve months."""
    if not series.span:
        return None
    first, last = series.span
    if year is None:
        stop = next_month(last.replace(day=1))
        start = stop.replace(year=stop.year - 1)
    else:
        year = min(max(year, first.year), last.year)
        start, stop = date(year, 1, 1), date(year + 1, 1, 1)
    start, stop = (
        max(start, first.replace(day=1)),
        min(stop, next_month(last.replace(day=1)), series.stop_day),
    )
    loads = read_series(series.model, [series.pk], start, stop).loads
    counts = loads.present[0].sum(axis=1)
    means = (loads.wh * loads.present)[0].sum(axis=1) / counts.clip(1) / 10**series.places
    low, high = (means[counts > 0].min(), means[counts > 0].max()) if counts.any() else (0, 0)
    shades = np.clip((means - low) / (high - low or 1) * SHADES, 0, SHADES - 1).astype(int)
    months: dict[date, list[dict[str, Any]]] = {}
    missing_hours = 0
    for index, day in enumerate(days_from(start, stop)):
        cell: dict[str, Any] = {}
        if first <= day <= last:
            missing = len(hours_of(day)) - int(counts[index])
            missing_hours += missing
            tips = [f"mean {means[index]:,.2f} {series.unit}"] if counts[index] else []
            tips += [f"{missing} of {len(hours_of(day))} hours missing"] if missing else []
            style = "none" if not counts[index] else "part" if missing else shades[index]
            cell = {"day": day, "style": style, "tip": f"{long_date(day)}: {', '.join(tips)}"}
        months.setdefault(day.replace(day=1), []).append(cell)
    return {
        "series": series,
        "months": months,
        "columns": range(1, 32),
        "shades": range(SHADES),
        "low": f"{low:,.1f}",
        "high": f"{high:,.1f}",
        "missing_hours": missing_hours,
        "years": [max(first, date(number, 1, 1)) for number in range(first.year, last.year + 1)],
    }


def day_view(shown: list[StoredSeries], day: date, user: User | None) -> dict[str, Any]:
    """Build a day's chart, and a table with a column for every version. The series share a unit."""
    hours, scale = hours_of(day), 10 ** shown[0].places
    columns, lines = [], []
    for series, style in zip(shown, LINE_STYLES, strict=False):
        versions = series.versions(day, user)
        earlier: Mapping[Hour, int] | None = None
        for version in versions:
            columns.append(version | {"earlier": earlier})
            earlier = version["values"]
        drawn = [(series.label, style, versions[-1])] if versions else []
        if len(versions) > 1:
            drawn.insert(0, (f"{series.label}, version {len(versions) - 1}", "faint", versions[-2]))
        for label, line_style, version in drawn:
            values = [version["values"][h] / scale if h in version["values"] else None for h in hours]
            lines.append(Series(label, values, line_style))

    def cell(column: dict[str, Any], hour: Hour) -> dict[str, Any]:
        value, earlier = column["values"].get(hour), column["earlier"]
        # Values go in millionths, so that one template filter shows every unit.
        millionths = None if value is None else value * 10**6 // scale
        return {"millionths": millionths, "is_changed": earlier is not None and earlier.get(hour) != value}

    labels = [hour.short_label for hour in hours]
    return {
        "unit": shown[0].unit,
        "chart": chart(long_date(day), labels, lines, shown[0].unit, "Hour ending", height=240),
        "versions": columns,
        "rows": [(hour, [cell(column, hour) for column in columns]) for hour in hours],
    }
