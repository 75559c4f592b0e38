"""Check that current calculations, events' rosters and meter comparisons are what today's facts give.

The other checks tie the ledger to those calculations, and the open cases explain what is not posted yet.
"""

from collections.abc import Collection, Mapping
from datetime import date
from uuid import UUID

from more_itertools import flatten

from core.db.bulk import among, on_day
from core.models import Job
from markets.events.roster.candidates import dispatch_span, eligible_registrations, spans_in_other_events
from markets.events.roster.jobs import follow_registrations
from markets.events.roster.services import requests_of
from markets.events.selectors import dispatches_between
from markets.models import Dispatch, Event
from registrations.edc_checks.meter_data.compared_days import ALWAYS, compared_day_rows
from registrations.edc_checks.meter_data.selectors import DAY_COLUMNS, with_edc_meter
from registrations.models import ComparedDay, Location, Registration
from settlements.audit.report import Report, chunks, name_of, queued_registrations, recalculating
from settlements.calculation.amounts import calculate_day
from settlements.calculation.drafts import SettlementDraft, load_draft_groups
from settlements.calculation.parts import split
from settlements.models import Settlement
from tariff.energy import registration_lines
from tariff.energy.amounts import HOURLY_LINES
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars

MOST_NAMED = 5


def audit_freshness(report: Report) -> None:
    queued = queued_registrations()
    days = {
        *Settlement.objects.order_by().values_list("day", flat=True).distinct(),
        *Dispatch.objects.filter(voided_at=None).order_by().values_list("day", flat=True).distinct(),
        *(day for event in Event.objects.all() for day in event.days),
    }
    for day in sorted(days):
        if queued[day]:
            report.notes.append(f"Settlements of {day} that wait for the worker: {len(queued[day]):,}.")
        if registrations := _registrations_on(day):
            for ids in split(day, registrations):
                with report.reading(f"The settlements of {day}"):
                    _audit_part(report, day, set(ids), queued[day])


def _registrations_on(day: date) -> set[UUID]:
    sources = (
        Settlement.objects.filter(day=day),
        Dispatch.objects.filter(day=day, voided_at=None),
        dispatches_between(day, day + ONE_DAY),
    )
    return {pk for rows in sources for pk in rows.order_by().values_list("registration", flat=True)}


def _audit_part(report: Report, day: date, ids: Collection[UUID], queued: set[UUID]) -> None:
    loaded = load_draft_groups(day, ids)
    groups = [group for group in loaded if queued.isdisjoint(draft.registration.pk for draft in group)]
    calculate_day(day, groups)
    stored = Settlement.objects.filter(on_day(day, "registration", ids)).order_by()
    cases = {case.registration_id: case for case in stored.select_related("registration", "current")}
    for draft in (draft for group in groups for draft in group if draft.registration.pk in ids):
        case = cases.get(draft.registration.pk)
        if problem := _problem(case, draft):
            subject = name_of(case) if case else f"{draft.registration}, {day}"
            report.differ(subject, problem, recalculating(day))
        elif case and case.approved_id and draft.waiting_for:
            text = f"{name_of(case)}: what stands cannot be checked for now. {draft.waiting_for[0]}"
            report.notes.append(text)


def _problem(case: Settlement | None, draft: SettlementDraft) -> str | None:
    is_void = case is None or case.status == Settlement.Status.VOIDED
    if not draft.is_dispatched:
        return None if is_void else "nothing is dispatched that day, but it is not voided."
    if case is None or is_void:
        return "it is dispatched, but has no settlement that stands."
    if draft.trace is None:
        is_unsaid = draft.waiting_for and not case.waiting_for
        return f"it can no longer be calculated. {draft.waiting_for[0]}" if is_unsaid else None
    fresh = format_dollars(draft.trace["totals"]["total"])
    if case.current is None:
        return f"it has no calculation, but today's facts give {fresh}."
    if _amounts(case.current.registration_lines) == _amounts(registration_lines(draft.trace)):
        return None
    if case.current.total_cents == draft.trace["totals"]["total"]:
        return f"today's facts divide its {fresh} otherwise among its hours or items."
    stored = format_dollars(case.current.total_cents)
    return f"its calculation gives {stored}, but today's facts give {fresh}."


def _amounts(lines: Mapping[str, object]) -> list[object]:
    return [lines[name] for name in ("slots", "totals", *HOURLY_LINES)]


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


def audit_comparisons(report: Report) -> None:
    strays = ComparedDay.objects.filter(location__site__edc_meter=None)
    wrong = set(strays.values_list("location", flat=True))
    for chunk in chunks(with_edc_meter(Location.objects.all())):
        stored = set(ComparedDay.objects.filter(location__in=chunk).values_list(*DAY_COLUMNS))
        with report.reading("Meter differences"):
            wrong |= {row[0] for row in stored ^ set(flatten(compared_day_rows(chunk, *ALWAYS)))}
    for location in Location.objects.filter(pk__in=among(wrong)):
        report.differ(location, "its meter differences are not those of the readings.")
