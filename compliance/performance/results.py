"""What the acts on a capacity result do, and how a new calculation reaches one."""

from datetime import date, timedelta
from uuid import NAMESPACE_URL, UUID, uuid5

from compliance.models.performance import CapacityResult, LocationShare, ResultCalculation
from compliance.performance.calculating import calculate, rows_of, sharing_of, year_of
from compliance.performance.dividing import charges_changed
from compliance.performance.ledger import bill_result
from compliance.performance.sharing import Rows, Share
from compliance.performance.staleness import capacity_dispatches, reprice
from core.actors import Actor
from core.bulk import insert_values
from core.models import Organisation, WorkItem
from core.notices import notify
from core.parameters import parameters_on
from core.refusals import Invalid
from core.workflow import Act
from markets.events.services import on_event_change
from markets.models import Event
from tariff.baselines.steps import count_of
from tariff.capacity.charge_steps import mw
from tariff.numbers import format_dollars

S = CapacityResult.Status
AFTER_THE_DEADLINE = (S.ISSUED, S.DISPUTED, S.CORRECTION, S.FINAL)
POINTERS = ["current", "proposed", "refused", "approved"]


def data_due(last_day: date) -> date:
    return last_day + timedelta(days=parameters_on(last_day).whole("performance_data_days"))


def describe(calculation: ResultCalculation) -> str:
    cents, short = calculation.charge_cents, calculation.shortfall_watts
    shortfall = f"{mw(short)} MW short" if short else "no shortfall"
    if cents < 0:
        return f"{shortfall}, and a credit of {format_dollars(-cents)}"
    if calculation.problems:
        return f"{shortfall}, not yet priced"
    return f"{shortfall}, and {f'a charge of {format_dollars(cents)}' if cents else 'no charge'}"


def awaits_baseline_decision(result: CapacityResult) -> bool:
    """Withheld readings can raise a baseline, so silence does not confirm one with many gaps."""
    return bool(result.figures.locations_gappy) and result.allows_gappy_baselines is None


def is_held(result: CapacityResult) -> bool:
    return bool(result.figures.problems) or awaits_baseline_decision(result)


def keep(by: Actor, calculation: ResultCalculation, rows: Rows, cause: str) -> ResultCalculation:
    calculation.number = calculation.result.calculations.count() + 1
    calculation.at, calculation.cause = by.now, cause
    calculation.save()
    insert_values(
        LocationShare,
        ["calculation_id", "rank", *Share._fields],
        ((calculation.pk, rank, *one) for rank, one in enumerate(sharing_of(calculation, rows).shares)),
    )
    return calculation


def begin(by: Actor, result: CapacityResult, first: ResultCalculation) -> None:
    result.current = first
    result.save(update_fields=POINTERS)
    _reprice_later(by, result)
    result.workflow.perform("measure", [result], by.system)


def take(by: Actor, result: CapacityResult, new: ResultCalculation) -> None:
    """Give a locked result its new calculation. Once meter data is due, a higher charge gives the CSP new
    days to dispute, and a lower one waits for PJM, or else the deadline would mean nothing (our choice).
    """
    old, status = result.figures, result.status
    if new.charge_cents < old.charge_cents and new.location_count and status in AFTER_THE_DEADLINE:
        result.proposed, act = new, "propose"
    else:
        if result.approved_id == old.pk and new.charge_cents == old.charge_cents:
            result.approved = new
            charges_changed(by, result)
        result.current, result.proposed = new, None
        act = _act_for(result, is_dearer=new.charge_cents > old.charge_cents)
        _reprice_later(by, result)
    result.save(update_fields=POINTERS)
    result.workflow.perform(act, [result], by.system)


def _act_for(result: CapacityResult, is_dearer: bool) -> str:
    if not result.figures.location_count:
        return "void"
    if result.status in (S.VOID, S.PROVISIONAL):
        return "measure" if result.status == S.VOID else "recalculate"
    if result.status == S.HELD:
        return "update" if is_held(result) else "reissue"
    if result.status == S.DISPUTED:
        return "revise" if is_dearer else "update"
    if is_dearer or is_held(result):
        return "reissue"
    return "resume" if result.status == S.CORRECTION else "update"


def _reprice_later(by: Actor, result: CapacityResult) -> None:
    later = year_of(result).filter(start__gte=result.start)
    ids = [pk for start, pk in later.values_list("start", "pk") if (start, pk) > (result.start, result.pk)]
    reprice(by, later.filter(pk__in=ids), "An earlier result of the year changed")


def _price_again(by: Actor, result: CapacityResult, cause: str) -> None:
    rows = rows_of(result.figures)
    result.current = keep(by, calculate(result, rows, result.figures.account.registered), rows, cause)
    result.save(update_fields=["current", "relief_cents", "allows_gappy_baselines"])
    _reprice_later(by, result)


def report(act: Act[CapacityResult]) -> None:
    for result in act.cases:
        calculation = result.proposed or result.figures
        act.remark(result, f"{calculation.cause}. Calculation {calculation.number}: {describe(calculation)}.")
        if lacking := calculation.locations_lacking:
            act.remark(result, f"Missing data at {count_of(lacking, 'location')} counts as no reduction.")


def issue(act: Act[CapacityResult]) -> None:
    for result in act.cases:
        act.remark(result, f"Calculation {result.figures.number}: {describe(result.figures)}.")
    _hold(act)


def reissue(act: Act[CapacityResult]) -> None:
    report(act)
    _hold(act)


def _hold(act: Act[CapacityResult]) -> None:
    for result in filter(is_held, act.cases):
        act.send(result, S.HELD)


def allow_baselines(act: Act[CapacityResult]) -> None:
    act.set(allows_gappy_baselines=True)
    issue(act)


def disallow_baselines(act: Act[CapacityResult]) -> None:
    for result in act.cases:
        result.allows_gappy_baselines = False
        _price_again(act.by, result, "PJM did not approve the baselines with gaps")
    issue(act)


def finalise(act: Act[CapacityResult]) -> None:
    for result in act.cases:
        _drop_proposal(result)
        before = result.approved.charge_cents if result.approved else 0
        bill_result(act.by, result)
        charges_changed(act.by, result)
        if cents := result.figures.charge_cents - before:
            kind = "charge" if cents > 0 else "credit"
            act.remark(result, f"A {kind} of {format_dollars(abs(cents))} goes on the next bill.")


def waive(act: Act[CapacityResult]) -> None:
    for result in act.cases:
        charge = result.figures.charge_cents
        cents = charge if act.data["amount"] is None else act.data["amount"]
        if cents > charge:
            raise Invalid(act.about(result, f"The charge is only {format_dollars(charge)}."), "amount")
        result.relief_cents = result.figures.assessment.relief + cents
        _price_again(act.by, result, "PJM waived part of the charge")
        act.remark(result, f"{format_dollars(cents)} is waived.")
    finalise(act)


def admit(act: Act[CapacityResult]) -> None:
    """What had been billed is adjusted at once. Otherwise the CSP has its days again."""
    billed = [one for one in act.cases if one.approved_id == one.current_id]
    for result in act.cases:
        result.current, result.proposed = result.proposed, None
        result.save(update_fields=POINTERS)
        _reprice_later(act.by, result)
    issue(act)
    for result in billed:
        act.send(result, S.FINAL)
    finalise(Act(billed, act.by, act.data, remarks=act.remarks))


def resume(act: Act[CapacityResult]) -> None:
    for result in act.cases:
        _drop_proposal(result)
        if result.approved_id == result.current_id:
            act.send(result, S.FINAL)


def _drop_proposal(result: CapacityResult) -> None:
    if result.proposed_id:
        result.refused_id, result.proposed = result.proposed_id, None
        result.save(update_fields=POINTERS)


def request_retest(act: Act[CapacityResult]) -> None:
    act.set(retest_requested_at=act.by.now)
    pjm = Organisation.pjm()
    for result in act.cases if act.by.heeds_deadlines else ():
        title = f"{result.csp} asks for a retest in {result.zone}"
        WorkItem.objects.create(
            organisation=pjm,
            subject_kind="retest",
            subject_id=_retest_key(result.pk),
            title=title[:400],
            url=result.get_absolute_url(),
            task="Declare a test for the registrations that fell short",
            silence="The failed test stands.",
            opened_at=act.by.now,
        )
        notify(act.by, {pjm.pk: [(f"{title}.", result.get_absolute_url())]})


def _retest_key(result: UUID) -> UUID:
    return uuid5(NAMESPACE_URL, f"retest:{result}")


def _answer_retests(by: Actor, event: Event) -> None:
    """A request leaves PJM's queue with the next test, or when its own test is cancelled."""
    if not event.is_test:
        return
    asked = CapacityResult.objects.filter(retest_requested_at__isnull=False, start__lte=event.end)
    standing = capacity_dispatches().filter(event=event, voided_at=None).order_by()
    called = set(standing.values_list("registration__csp", "registration__zone").distinct())
    answered = [one for one in asked if ((one.csp_id, one.zone_id) in called) != (one.event_id == event.pk)]
    WorkItem.objects.filter(subject_id__in=[_retest_key(one.pk) for one in answered]).delete()


on_event_change(_answer_retests)
