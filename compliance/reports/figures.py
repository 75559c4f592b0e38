"""Add up the stored figures for the pages, the files and the API."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from typing import Any

from django.db.models import QuerySet
from more_itertools import map_reduce

from compliance.models import PublicActivity
from compliance.models.reports import Activity
from core.refusals import NotFound
from markets.models import Event
from registrations.models import Registration
from tariff.calendars import delivery_year, next_month
from tariff.delivery_years import year_label, year_period
from tariff.hours import day_start
from tariff.numbers import from_scaled

LEVELS = ("registrations", "locations", "watts")
FLOWS = ("mwh_millionths", "energy_cents", "capacity_cents", "charge_cents")
# Each stored field has a name in the API, a heading, and a number of decimal places.
MEASURES = {
    "registrations": ("registrations", "Registrations", 0),
    "locations": ("locations", "Locations", 0),
    "watts": ("mw", "Registered MW", 6),
    "mwh_millionths": ("mwh", "Settled MWh", 6),
    "energy_cents": ("energy_payments", "Energy payments ($)", 2),
    "capacity_cents": ("capacity_payments", "Capacity payments ($)", 2),
    "charge_cents": ("capacity_charges", "Capacity charges ($)", 2),
}
POOLED = "Pooled zones"


def total(rows: Sequence[Activity], last_month: date | None = None) -> dict[str, int | None]:
    """Sum the flows over all rows, and the levels over `last_month` or else the latest among the rows."""

    def summed(measure: str, included: Iterable[Activity]) -> int | None:
        values = [value for row in included if (value := getattr(row, measure)) is not None]
        return sum(values) if values else None

    last_month = last_month or max((row.month for row in rows), default=None)
    latest = [row for row in rows if row.month == last_month]
    return {name: summed(name, latest) for name in LEVELS} | {name: summed(name, rows) for name in FLOWS}


def _grouped(rows: Sequence[Activity], key: Callable[[Activity], Any], last_month: date | None) -> list[Any]:
    return [(name, total(group, last_month)) for name, group in sorted(map_reduce(rows, key).items())]


def breakdown(rows: Sequence[Activity]) -> dict[str, Any]:
    """Total the rows overall, and by program, zone and month."""
    last = max((row.month for row in rows), default=None)
    zones = _grouped(rows, lambda row: (not row.zone, row.zone), last)
    return {
        "last_month": last,
        "as_of": max((row.as_of for row in rows), default=None),
        "total": total(rows),
        "programs": [
            sums | {"name": Registration.Program(program).label}
            for program, sums in _grouped(rows, lambda row: row.program, last)
        ],
        "zones": [sums | {"name": zone or POOLED} for (_, zone), sums in zones],
        "months": [
            sums | {"name": f"{month:%b %Y}"} for month, sums in _grouped(rows, lambda row: row.month, None)
        ],
    }


def in_year(rows: QuerySet[Any], year: int) -> QuerySet[Any]:
    first, stop = year_period(year)
    return rows.filter(month__gte=first, month__lt=stop)


def years_of(rows: QuerySet[Any]) -> list[int]:
    """List the Delivery Years that have figures, newest first."""
    months = rows.order_by().values_list("month", flat=True).distinct()
    return sorted({delivery_year(month) for month in months}, reverse=True)


def events_between(first: date, stop: date) -> QuerySet[Event]:
    held = Event.objects.filter(status=Event.Status.ENDED)
    return held.filter(start__gte=day_start(first), start__lt=day_start(stop)).order_by("start")


def yearly_summary(year: int) -> dict[str, Any]:
    """Build the summary for the Markets and Reliability Committee (8.9), from public figures alone."""
    published = PublicActivity.objects.all()
    if year not in years_of(published):
        raise NotFound("Nothing has been published for that Delivery Year.")
    found, before = (breakdown(list(in_year(published, chosen))) for chosen in (year, year - 1))
    first, stop = year_period(year)
    events = list(events_between(first, next_month(found["last_month"])))
    return found | {
        "year": year,
        "delivery_year": year_label(year),
        "is_complete": next_month(found["last_month"]) == stop,
        "year_before": before["total"] | {"name": year_label(year - 1)} if before["months"] else None,
        "events": events,
        "event_counts": {kind: sum(event.kind == kind for event in events) for kind in Event.Kind.values},
    }


def headings() -> list[str]:
    return [heading for _, heading, _ in MEASURES.values()]


def cells(values: Any) -> list[Any]:
    """Convert a stored row's `vars`, or a total, to exact decimals for a file."""
    return [
        None if values[name] is None else from_scaled(values[name], places)
        for name, (_, _, places) in MEASURES.items()
    ]
