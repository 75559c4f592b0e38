"""Show the event days that PJM recorded, as a list and on each location's page."""

from typing import Any

import django_tables2 as tables

from core.actors import Actor
from core.web.lists import ListPage
from core.web.tables import DayColumn, Table, TimeColumn
from registrations.enrollment.forms import RecordedEventDayFilter
from registrations.models import Location, RecordedEventDay


class RecordedEventDayTable(Table):
    day = DayColumn()
    location = tables.Column(linkify=True, order_by="location__name")
    csp = tables.Column(accessor="location__csp", verbose_name="CSP")
    recorded_at = TimeColumn(verbose_name="Recorded")


class RecordedEventDays(ListPage):
    model = RecordedEventDay
    related = ["location__csp"]
    table_class = RecordedEventDayTable
    filterset_class = RecordedEventDayFilter
    parent = ("Locations", "location-list")
    title = "Recorded event days"
    intro = "Event days from before this installation began, as PJM recorded them. Baselines leave them out."
    imports = ["event-days"]
    empty = "None. PJM staff import them when an installation starts in mid-year."


def recorded_days_panel(by: Actor, location: Location) -> dict[str, Any] | None:
    days = list(location.recorded_event_days.order_by("day").values_list("day", flat=True))
    return {"days": days} if days else None
