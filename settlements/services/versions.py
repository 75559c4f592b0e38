"""Storing a day's results: a new calculation beside the old, and whatever review that calls for."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db.models import prefetch_related_objects

from core.actors import Actor
from core.workflow import Act
from markets.services.dispatches import submission_deadline
from settlements.calculating import Working
from settlements.causes import IN_ITS_PORTFOLIO
from settlements.emergency.calls import data_deadline
from settlements.models import Calculation, Line, LocationBaseline, MarketGap, Settlement
from settlements.services.ledger import make_standing
from tariff.energy import own_lines, visible_totals
from tariff.energy.amounts import HOURLY_LINES
from tariff.numbers import format_dollars

Status = Settlement.Status
UNDER_OR_PAST_REVIEW = (Status.EDC_REVIEW, Status.PJM_REVIEW, Status.CONFIRMED)
WITH_THE_CSP = (Status.DRAFT, Status.DENIED, Status.WITHDRAWN)
WAITING_FIELDS = ("waiting_for", "waits_for_others", "portfolio_id")


def publish(by: Actor, day: date, workings: Sequence[Working], causes: Mapping[UUID, Sequence[str]]) -> int:
    """Inside a transaction. Gives the number of new calculations."""
    workflow = Settlement.workflow
    existing = Settlement.objects.filter(day=day, registration__in=[one.registration for one in workings])
    workflow.lock(existing.values_list("pk", flat=True))
    cases = {case.registration_id: case for case in existing.select_related(*workflow.related)}
    deadlines = {False: submission_deadline(day)}
    if any(working.call for working in workings):
        deadlines[True] = data_deadline(day)

    opened, updated, calculated, gaps = [], [], [], {}
    acts: dict[str, list[Settlement]] = {act: [] for act in ("void", "reopen", "extend", "")}
    for working in workings:
        case = cases.get(working.registration.pk)
        if case is None and working.is_dispatched:
            submit_by = deadlines[working.call is not None]
            opened.append(case := Settlement(registration=working.registration, day=day, submit_by=submit_by))
        if case is None or (case.is_unsubmitted, case.current_id) != (
            working.is_unsubmitted,
            working.follows,
        ):
            continue  # Whatever changed it meanwhile has calculated it, or queued another run.
        gaps[case] = working.gaps
        previous, before = case.current, _waiting(case)
        was_kept_waiting = case.waits_for_others
        case.waiting_for, case.waits_for_others = working.waiting_for, working.waits_for_others
        case.portfolio_id = working.portfolio
        if is_new(case, working):
            case.current = new_calculation(by, case, working, causes.get(working.registration.pk, ()))
            calculated.append((case.current, working))
        if case._state.adding:
            continue
        if case.current is not previous or _waiting(case) != before:
            updated.append(case)
        if not working.is_dispatched:
            acts["void"] += [case] if case.status != Status.VOIDED else []
            continue
        if case.status == Status.VOIDED:
            acts["reopen"].append(case)
        elif was_kept_waiting and not case.waits_for_others and needs_more_time(case, by):
            acts["extend"].append(case)
        if updated[-1:] == [case]:
            acts.setdefault(_act_for(case, previous), []).append(case)

    if opened:
        prefetch_related_objects([case.registration for case in opened], "csp")
        workflow.open(opened, by, Status.DRAFT, "Drafted from the dispatch.")
    store(calculated)
    Settlement.objects.bulk_update(updated, ["current", "calculations_made", *WAITING_FIELDS], batch_size=200)
    MarketGap.objects.filter(settlement__in=gaps).delete()
    MarketGap.objects.bulk_create(MarketGap(settlement=case, kind=gap) for case in gaps for gap in gaps[case])
    for act, group in acts.items():
        if group and act:
            workflow.perform(act, group, by)
        elif group:
            again = Settlement.objects.filter(pk__in=[case.pk for case in group])
            workflow.refresh(list(again.select_related(*workflow.related)), by)
    return len(calculated)


def _waiting(case: Settlement) -> list[Any]:
    return [getattr(case, name) for name in WAITING_FIELDS]


def needs_more_time(case: Settlement, by: Actor) -> bool:
    """Whoever was kept from submitting gets as long as after a denial (our choice)."""
    is_open = case.status in WITH_THE_CSP and case.clock != Settlement.Clock.OVER
    return is_open and by.heeds_deadlines and case.submit_by < by.business_days_on("settlement_response_days")


def _act_for(case: Settlement, previous: Calculation | None) -> str:
    """None is needed where only the wait has changed."""
    if case.current is None or case.current is previous:
        return ""
    if case.is_unsubmitted:
        return "settle_unsubmitted"
    if previous is None:
        return "calculate"
    if not moves_money(previous, case.current):
        return "restate"
    is_denied_revision = case.status == Status.DENIED and case.approved_id is not None
    return "revise" if case.status in UNDER_OR_PAST_REVIEW or is_denied_revision else "calculate"


def moves_money(old: Calculation, new: Calculation) -> bool:
    lines = ("slots", "totals", *HOURLY_LINES)
    return new.needs_approval > old.needs_approval or any(old.own_lines[k] != new.own_lines[k] for k in lines)


def is_new(case: Settlement, working: Working) -> bool:
    return bool(working.trace) and (case.current is None or case.current.fingerprint != _fingerprint(working))


def _fingerprint(working: Working) -> str:
    locations = [
        [one.location.pk, one.loss_factor_millionths, one.basis_days]
        + [one.trace.get(key) for key in ("method", "baseline", "load", "warnings")]
        for one in sorted(working.measurement.locations, key=lambda one: one.location.pk)
    ]
    outcome = [working.trace, locations, working.measurement.needs_approval]
    return hashlib.sha256(json.dumps(outcome, sort_keys=True, default=str).encode()).hexdigest()


def new_calculation(by: Actor, case: Settlement, working: Working, causes: Sequence[str]) -> Calculation:
    trace = working.trace or {}
    case.calculations_made += 1
    return Calculation(
        settlement=case,
        number=case.calculations_made,
        created_at=by.now,
        cause=" ".join(f"{cause}." for cause in causes or [IN_ITS_PORTFOLIO]),
        inputs=working.inputs,
        trace=trace,
        fingerprint=_fingerprint(working),
        needs_approval=working.measurement.needs_approval,
        reduction_millionths=sum(own_lines(trace)["reduction"]),
        energy_cents=sum(visible_totals(trace["totals"], with_offer=False).values()),
        total_cents=trace["totals"]["total"],
    )


def store(calculated: Sequence[tuple[Calculation, Working]]) -> None:
    Calculation.objects.bulk_create(calculation for calculation, _ in calculated)
    LocationBaseline.objects.bulk_create(
        LocationBaseline(
            calculation=calculation,
            location=one.location,
            loss_factor_millionths=one.loss_factor_millionths,
            readings_through=one.readings_through,
            event_days=one.event_days,
            reductions=one.reductions,
            trace=one.trace,
        )
        for calculation, working in calculated
        for one in working.measurement.locations
    )
    Line.objects.bulk_create(
        Line(
            calculation=calculation,
            start=hour.start,
            reduction_millionths=own["reduction"][index],
            followed=own["followed"][index],
            day_ahead_energy_cents=own["day_ahead_energy"][index],
            real_time_energy_cents=own["real_time_energy"][index],
            deviation_charge_cents=own["deviation_charge"][index],
            make_whole_cents=own["emergency_make_whole"][index] if working.call else 0,
        )
        for calculation, working in calculated
        for own in [calculation.own_lines]
        for index, hour in enumerate(working.hours)
    )


def name_calculation(act: Act[Settlement]) -> None:
    """Reviewers read the history, so the difference in it leaves out make-whole."""
    stored = Calculation.objects.filter(settlement__in=act.cases)
    cents = {row[:2]: row[2] for row in stored.values_list("settlement", "number", "energy_cents")}
    for case in act.cases:
        if case.current:
            act.remark(
                case, describe_calculation(case.current, cents.get((case.pk, case.current.number - 1)))
            )


def describe_calculation(calculation: Calculation, earlier_cents: int | None) -> str:
    text = f"This is calculation {calculation.number}. {calculation.cause}"
    if earlier_cents is None or not (change := calculation.energy_cents - earlier_cents):
        return text
    return f"{text} Energy less charges {'rose' if change > 0 else 'fell'} by {format_dollars(abs(change))}."


def restate_settlement(act: Act[Settlement]) -> None:
    """No cent has moved, so an approval carries over and nobody is troubled."""
    name_calculation(act)
    confirmed = {case: case.current for case in act.cases if case.status == Status.CONFIRMED}
    make_standing(act.by, confirmed, "Settlement restated")


def settle_unsubmitted(act: Act[Settlement]) -> None:
    name_calculation(act)
    make_standing(act.by, {case: case.current for case in act.cases}, "Settled with no reduction")
