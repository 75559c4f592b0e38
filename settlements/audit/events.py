"""That each event's stored totals are those of its dispatches."""

from markets.events.totals import COLUMNS, counted
from markets.models import Event, EventTotal
from settlements.audit.report import Report, name_of


def audit_event_totals(report: Report) -> None:
    for event in Event.objects.all():
        if set(EventTotal.objects.filter(event=event).values_list(*COLUMNS)) != set(counted([event.pk])):
            report.differ(name_of(event), "its totals are not those of its dispatches.")
