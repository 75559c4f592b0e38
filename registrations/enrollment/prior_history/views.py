"""Show the event days that PJM recorded, as a list and on each location's page."""

from core.actors import Actor
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, Table, TimeColumn
from registrations.enrollment.forms import RecordedEventDayFilter
from registrations.models import Location, RecordedEventDay


class RecordedEventDayTable(Table):
    day = DayColumn()
    location = Column(linkify=True, order_by="location__name")
    csp = Column("CSP", "location__csp")
    recorded_at = TimeColumn(verbose_name="Recorded")


class RecordedEventDays(ListPage):
    model = RecordedEventDay
    related = ["location__csp"]
    table_class = RecordedEventDayTable
    filterset_class = RecordedEventDayFilter
    title = "Recorded event days"
    intro = "Event days from before this installation began, as PJM recorded them. Baselines leave them out."
    imports = ["event-days"]
    empty = "None. PJM staff import them when an installation starts in mid-year."


def recorded_days_panel(by: Actor, location: Location) -> dict[str, object] | None:
    days = list(location.recorded_event_days.order_by("day").values_list("day", flat=True))
    return {"days": days} if days else None
