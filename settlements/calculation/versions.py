"""Storing a day's results: a new calculation beside the old, and whatever review that calls for."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cache, partial
from operator import attrgetter
from typing import Any
from uuid import UUID

import orjson
from django.db.models import prefetch_related_objects

from core.actors import Actor
from core.db.bulk import among, insert_all, insert_values, on_day, update_all
from core.db.ids import timed_id
from core.invalidation.changes import record_changes
from core.models import InputChange
from core.workflow import Act
from markets.offers.dispatches.checks import submission_deadline
from settlements.calculation.amounts import Working
from settlements.calculation.causes import IN_ITS_PORTFOLIO
from settlements.calculation.regrouping import REGROUPED, find_regrouped
from settlements.emergency.calls import data_deadline
from settlements.ledger.services import make_standing
from settlements.missing_data.late_events import move_deadlines
from settlements.missing_data.services import note_lacking
from settlements.models import Calculation, Line, LocationBaseline, MarketGap, Settlement
from settlements.review.suspensions.holds import terminated_by_review
from tariff.energy import registration_lines, traced_hours, visible_totals
from tariff.energy.amounts import HOURLY_LINES
from tariff.hours import ONE_DAY, Hour
from tariff.numbers import format_dollars
from tariff.rulesets import rules_on

Status = Settlement.Status
UNDER_OR_PAST_REVIEW = (Status.EDC_REVIEW, Status.PJM_REVIEW, Status.CONFIRMED)
WITH_THE_CSP = (Status.DRAFT, Status.DENIED, Status.WITHDRAWN)
UNSUBMITTED_MEMO = "Settled with no reduction"
# The later acts post for whole portfolios, so by then every member's new figure must be out for review.
FIRST_ACTS = ("void", "resume", "reopen", "extend", "", "return", "revise")
RECOMBINED = "Its portfolio was settled again, without the revision that was denied."
WAITING_FIELDS = ("waiting_for", "waits_for_others", "portfolio_id")
MEASURED_FIELDS = (
    "loss_factor_millionths",
    "readings_through",
    "event_days",
    "reductions",
    "trace",
    "rule_set",
)
_MEASURED = attrgetter(*MEASURED_FIELDS)
LINE_FIELDS = {
    "reduction_millionths": "reduction",
    "followed": "followed",
    "day_ahead_energy_cents": "day_ahead_energy",
    "real_time_energy_cents": "real_time_energy",
    "deviation_charge_cents": "deviation_charge",
}


def publish(by: Actor, day: date, workings: Sequence[Working], causes: Mapping[UUID, Sequence[str]]) -> int:
    """Inside a transaction. Gives the number of new calculations."""
    workflow = Settlement.workflow
    registrations = (one.registration.pk for one in workings)
    existing = Settlement.objects.filter(on_day(day, "registration", registrations)).order_by()
    workflow.lock(ids := list(existing.values_list("pk", flat=True)))
    locked = Settlement.objects.filter(pk__in=among(ids)).select_related(*workflow.related)
    cases = {case.registration_id: case for case in locked}
    economic_due, emergency_due = submission_deadline(day), cache(partial(data_deadline, day))

    opened, updated, calculated, gaps = [], [], [], {}
    measured, shut_out, let_in = {}, _shut_out(cases.values()), []
    regrouped, starting_over = find_regrouped(cases, workings), {}
    acts: dict[str, list[Settlement]] = {act: [] for act in FIRST_ACTS}
    for working in workings:
        case = cases.get(working.registration.pk)
        if case is None and working.is_dispatched:
            submit_by = emergency_due(working.call.entered_on) if working.call else economic_due
            opened.append(case := Settlement(day=day, submit_by=submit_by))
            case.registration = working.registration
        if case is None or (case.is_unsubmitted, case.current_id) != (
            working.is_unsubmitted,
            working.follows,
        ):
            continue  # Whatever changed it meanwhile has calculated it, or queued another run.
        if case.pk in regrouped and case.status != Status.VOIDED:
            acts["void"].append(case)
            starting_over[case.registration_id] = day, day + ONE_DAY
            continue
        if case.status == Status.VOIDED and case.pk not in regrouped and _is_restored(case, working):
            case.portfolio_id = working.portfolio
            updated.append(case)
            acts["resume"].append(case)
            continue
        if case.pk in shut_out and working.is_dispatched:
            if working.is_in_force:
                let_in.append(case)
                continue
            # A portfolio's member is settled all the same, so only this remembers why its time ran out.
            working.gaps.add(MarketGap.Kind.NOT_IN_FORCE)
        gaps[case], measured[case] = working.gaps, working.measurement
        previous, before = case.current, _waiting(case)
        was_kept_waiting = case.waits_for_others
        case.waiting_for, case.waits_for_others = working.waiting_for, working.waits_for_others
        case.portfolio_id = working.portfolio
        if is_new(case, working):
            case.current = new = new_calculation(by, case, working, causes.get(working.registration.pk, ()))
            calculated.append((new, working))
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
    update_all(updated, ["current", "calculations_made", *WAITING_FIELDS])
    MarketGap.objects.filter(
        settlement__in=among(case.pk for case in cases.values() if case in gaps)
    ).delete()
    insert_values(
        MarketGap, ["settlement", "kind"], ((case.pk, gap) for case, own in gaps.items() for gap in own)
    )
    note_lacking(measured, replacing=[case for case in cases.values() if case in measured])
    for act, group in acts.items():
        if group and act:
            workflow.perform(act, group, by)
        elif group:
            again = Settlement.objects.filter(pk__in=among(case.pk for case in group))
            workflow.refresh(list(again.select_related(*workflow.related)), by)
    # A day fares the same whether PJM enters its dispatch before the termination or after (our choice).
    if late := terminated_by_review([*opened, *acts["reopen"]]):
        workflow.perform("forfeit", late, by)
    if let_in:
        workflow.perform("readmit", let_in, by)
    if starting_over:
        record_changes(by, InputChange.Kind.REGISTRATION, starting_over, REGROUPED)
    move_deadlines(by, day, workings, cases)
    return len(calculated)


def _shut_out(cases: Iterable[Settlement]) -> set[UUID]:
    """Find those whose time ran out while their registration did not cover their day."""
    lapsed = [
        case.pk
        for case in cases
        if case.is_unsubmitted and case.status != Status.DISALLOWED
        if case.portfolio_id or case.approved_id is None
    ]
    gaps = MarketGap.objects.filter(settlement__in=among(lapsed), kind=MarketGap.Kind.NOT_IN_FORCE)
    return set(gaps.values_list("settlement", flat=True)) if lapsed else set()


def _is_restored(case: Settlement, working: Working) -> bool:
    """Say whether the dispatch that was voided is back: for an event, whether the same hours are."""
    if not working.call:
        return any(row.replaces_id for row in working.dispatches.values())
    last = case.calculations.values_list("trace__slots", flat=True).last() if case.calculations_made else None
    return bool(last == [hour.slot for hour in working.hours])


def _waiting(case: Settlement) -> list[Any]:
    return [getattr(case, name) for name in WAITING_FIELDS]


def needs_more_time(case: Settlement, by: Actor) -> bool:
    """Whoever was kept from submitting gets as long as after a denial (our choice)."""
    is_open = case.status in WITH_THE_CSP and case.clock != Settlement.Clock.OVER
    return is_open and by.heeds_deadlines and case.submit_by < by.business_days_on("settlement_response_days")


def _act_for(case: Settlement, previous: Calculation | None) -> str:
    """None is needed where only the wait has changed."""
    if case.lacks_own_data and _rests_on_its_data(case):
        return "return"
    is_returned = case.status == Status.WITHDRAWN and case.is_revision and not case.waiting_for
    if case.current is None or (case.current is previous and not is_returned):
        return ""
    if case.is_unsubmitted:
        return "settle_unsubmitted"
    if previous is None:
        return "calculate"
    if not (is_returned or moves_money(previous, case.current)):
        return "restate"
    if _is_back_at_what_stands(case):
        return "close"
    is_submitted = case.status in Settlement.IN_REVIEW or case.status == Status.CONFIRMED
    return "revise" if is_submitted or case.is_revision else "calculate"


def _rests_on_its_data(case: Settlement) -> bool:
    """Say whether it claims an amount while nobody is asking the CSP for anything."""
    is_closed_revision = (
        case.status == Status.DENIED and case.is_revision and case.clock == Settlement.Clock.OVER
    )
    return is_closed_revision or case.status in (*Settlement.IN_REVIEW, Status.CONFIRMED)


def _is_back_at_what_stands(case: Settlement) -> bool:
    if case.approved is None or case.current is None:
        return False
    if case.status == Status.CONFIRMED:
        return not moves_money(case.approved, case.current)
    return is_same_amount(case.approved, case.current)


def is_same_amount(old: Calculation, new: Calculation) -> bool:
    """Say whether the new one would post nothing, and needs no approval that the old one did not."""
    postings = [(one.trace["totals"], sum(one.own_lines["lse_reserve_credit"])) for one in (old, new)]
    return postings[0] == postings[1] and new.needs_approval <= old.needs_approval


def moves_money(old: Calculation, new: Calculation) -> bool:
    lines = ("slots", "totals", *HOURLY_LINES)
    return new.needs_approval > old.needs_approval or any(old.own_lines[k] != new.own_lines[k] for k in lines)


def is_new(case: Settlement, working: Working) -> bool:
    if not working.trace or case.current is None:
        return bool(working.trace)
    stored = case.current.fingerprint
    return stored != (_first_fingerprint if len(stored) == 64 else _fingerprint)(_outcome(working))


def _outcome(working: Working) -> list[Any]:
    locations = [
        [one.location.pk, one.loss_factor_millionths, one.basis_days]
        + [one.trace.get(key) for key in ("method", "baseline", "load", "warnings")]
        for one in sorted(working.measurement.locations, key=lambda one: one.location.pk)
    ]
    outcome = [working.trace, locations, working.measurement.needs_approval]
    # A result with no slip keeps the fingerprint that it had before slips were looked for.
    return [*outcome, slips] if (slips := working.inputs.get("slips")) else outcome


def _fingerprint(outcome: list[Any]) -> str:
    return hashlib.blake2b(orjson.dumps(outcome, option=orjson.OPT_SORT_KEYS), digest_size=24).hexdigest()


def _first_fingerprint(outcome: list[Any]) -> str:
    """As the first release made them. They are told apart by their length."""
    return hashlib.sha256(json.dumps(outcome, sort_keys=True, default=str).encode()).hexdigest()


def new_calculation(by: Actor, case: Settlement, working: Working, causes: Sequence[str]) -> Calculation:
    return _next_calculation(
        by,
        case,
        working.trace or {},
        cause=" ".join(f"{cause}." for cause in causes or [IN_ITS_PORTFOLIO]),
        rule_set=rules_on(case.day).id,
        inputs=working.inputs,
        fingerprint=_fingerprint(_outcome(working)),
        needs_approval=working.measurement.needs_approval,
    )


def _next_calculation(by: Actor, case: Settlement, trace: dict[str, Any], **values: Any) -> Calculation:
    case.calculations_made += 1
    calculation = Calculation(
        id=timed_id(),
        number=case.calculations_made,
        created_at=by.now,
        trace=trace,
        reduction_millionths=sum(registration_lines(trace)["reduction"]),
        energy_cents=sum(visible_totals(trace["totals"], with_offer=False).values()),
        total_cents=trace["totals"]["total"],
        **values,
    )
    calculation.settlement = case
    return calculation


def store(calculated: Sequence[tuple[Calculation, Working]]) -> None:
    insert_all([calculation for calculation, _ in calculated])
    measured = (
        (calculation.pk, one.location.pk, *_MEASURED(one))
        for calculation, working in calculated
        for one in working.measurement.locations
    )
    insert_values(LocationBaseline, ["calculation", "location", *MEASURED_FIELDS], measured)
    _store_lines((calculation, working.hours) for calculation, working in calculated)


def store_recombined(
    by: Actor, shares: Sequence[tuple[Settlement, Calculation, Calculation]], cause: str = RECOMBINED
) -> dict[Settlement, Calculation]:
    """Store shares of a portfolio's result, each given with the calculation whose baselines it rests on.

    None of them becomes current, which is always what today's inputs give.
    """
    stored = {
        case: _next_calculation(
            by,
            case,
            share.trace,
            cause=cause,
            rule_set=share.rule_set,
            inputs=share.inputs,
            fingerprint=_fingerprint([share.trace]),
            needs_approval=source.needs_approval,
        )
        for case, share, source in shares
    }
    insert_all(list(stored.values()))
    update_all(list(stored), ["calculations_made"])
    copies = {source.pk: stored[case].pk for case, _, source in shares}
    parts = LocationBaseline.objects.filter(calculation__in=among(copies))
    rows = [(copies[pk], *row) for pk, *row in parts.values_list("calculation", "location", *MEASURED_FIELDS)]
    insert_values(LocationBaseline, ["calculation", "location", *MEASURED_FIELDS], rows)
    _store_lines((calculation, traced_hours(calculation.trace)) for calculation in stored.values())
    return stored


def _store_lines(calculated: Iterable[tuple[Calculation, Sequence[Hour]]]) -> None:
    lines = (line for calculation, hours in calculated for line in _lines(calculation, hours))
    insert_values(Line, ["calculation", "start", "make_whole_cents", *LINE_FIELDS], lines)


def _lines(calculation: Calculation, hours: Sequence[Hour]) -> Iterator[tuple[Any, ...]]:
    own = calculation.own_lines
    return zip(
        [calculation.pk] * len(hours),
        [hour.start for hour in hours],
        own.get("emergency_make_whole", [0] * len(hours)),
        *(own[name] for name in LINE_FIELDS.values()),
        strict=True,
    )


def last_claims(cases: Sequence[Settlement], with_current: bool = False) -> dict[UUID, Calculation]:
    """Give, by settlement, the newest calculation of a reduction that its own inputs gave."""
    current = set() if with_current else {case.current_id for case in cases}
    stored = Calculation.objects.filter(settlement__in=among(case.pk for case in cases)).order_by("number")
    return {
        one.settlement_id: one
        for one in stored.iterator()
        if not (one.pk in current or one.is_unsubmitted or one.is_recombined)
    }


def name_calculation(act: Act[Settlement]) -> None:
    """Reviewers read the history, so the difference in it leaves out make-whole."""
    stored = Calculation.objects.filter(settlement__in=among(case.pk for case in act.cases))
    cents = {row[:2]: row[2] for row in stored.values_list("settlement", "number", "energy_cents")}
    for case in act.cases:
        if case.current:
            earlier = cents.get((case.pk, case.current.number - 1))
            describe_calculation(act, case, case.current, earlier)


def describe_calculation(
    act: Act[Settlement], case: Settlement, calculation: Calculation, earlier_cents: int | None
) -> None:
    """Remark on how it differs from what stands in the ledger, or else from the calculation before it."""
    act.remark(case, f"This is calculation {calculation.number}. {calculation.cause}")
    standing = case.approved
    base, name = (
        (standing.energy_cents, "the ledger") if standing else (earlier_cents, "the last calculation")
    )
    if base is not None and (change := calculation.energy_cents - base):
        moved = f"{'rose' if change > 0 else 'fell'} by {format_dollars(abs(change))}"
        act.remark_restricted(case, case.AMOUNT_TOPIC, f"Against {name}, energy less charges {moved}.")


def post_held_charge(act: Act[Settlement]) -> None:
    make_standing(act.by, {case: case.current for case in act.cases}, UNSUBMITTED_MEMO)
