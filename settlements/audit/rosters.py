"""Check that a recorded, zone-wide event holds exactly the registrations that were in force."""

from collections.abc import Collection
from uuid import UUID

from core.db.bulk import among
from core.models import Job
from markets.events.roster.candidates import dispatch_span, eligible_registrations, spans_in_other_events
from markets.events.roster.jobs import follow_registrations
from markets.events.roster.services import requests_of
from markets.models import Event
from registrations.models import Registration
from settlements.audit.report import Report, name_of, recalculating

MOST_NAMED = 5


def audit_rosters(report: Report) -> None:
    if Job.objects.filter(kind=follow_registrations.__name__, status__in=Job.OPEN).exists():
        report.notes.append("Events wait for the worker to bring them into line with the registrations.")
        return
    recorded = Event.objects.filter(is_recorded=True, is_zone_wide=True)
    for event in recorded.exclude(status=Event.Status.CANCELLED):
        standing = event.dispatches.filter(voided_at=None).order_by()
        dispatched = set(standing.values_list("registration", flat=True))
        left_out = set(event.omissions.filter(is_decided=True).values_list("registration", flat=True))
        fitting, free = _fitting(event)
        remedy = recalculating(event.day)
        if missing := free - dispatched - left_out:
            report.differ(name_of(event), f"in force, but not dispatched: {_names(missing)}.", remedy)
        if astray := dispatched - fitting:
            report.differ(name_of(event), f"dispatched, but not in force: {_names(astray)}.", remedy)


def _fitting(event: Event) -> tuple[set[UUID], set[UUID]]:
    """Return the registrations that fit the event, and those of them that no other event holds."""
    fitting, free = set(), set()
    for request, _ in requests_of(event):
        held = spans_in_other_events(request, besides=event)
        for registration in eligible_registrations(request).order_by():
            fitting.add(registration.pk)
            start, end = dispatch_span(request, registration)
            others = held.get(registration.pk, ())
            if start < end and not any(first < end and start < last for first, last in others):
                free.add(registration.pk)
    return fitting, free


def _names(ids: Collection[UUID]) -> str:
    first = Registration.objects.filter(pk__in=among(ids)).order_by("name")[:MOST_NAMED]
    more = f" and {len(ids) - MOST_NAMED:,} more" if len(ids) > MOST_NAMED else ""
    return ", ".join(map(str, first)) + more
