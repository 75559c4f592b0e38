"""Check that each dispatched day's current calculation is what today's facts and decisions give.

The other checks tie the ledger to those calculations, and the open cases explain what is not posted yet.
"""

from collections.abc import Collection, Mapping
from datetime import date
from uuid import UUID

from core.db.bulk import on_day
from markets.events.selectors import dispatches_between
from markets.models import Dispatch, Event
from settlements.audit.report import Report, name_of, queued_registrations, recalculating
from settlements.calculation.amounts import calculate_day
from settlements.calculation.drafts import SettlementDraft, load_draft_groups
from settlements.calculation.parts import split
from settlements.models import Settlement
from tariff.energy import registration_lines
from tariff.energy.amounts import HOURLY_LINES
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars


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
    groups = [
        group
        for group in load_draft_groups(day, ids)
        if queued.isdisjoint(draft.registration.pk for draft in group)
    ]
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
    return (
        f"its calculation gives {format_dollars(case.current.total_cents)}, but today's facts give {fresh}."
    )


def _amounts(lines: Mapping[str, object]) -> list[object]:
    return [lines[name] for name in ("slots", "totals", *HOURLY_LINES)]
