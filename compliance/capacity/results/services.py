"""Carry out the acts on a capacity result."""

from functools import partial

from compliance.capacity.calculation.measurement import performances_of
from compliance.capacity.calculation.staleness import dispatches_of, queue_remeasurement
from compliance.capacity.earnings.services import mark_charges_changed
from compliance.capacity.results import revisions
from compliance.capacity.results.summaries import describe_charge, summarize
from compliance.models.results import CapacityResult
from core.models import HistoryEntry
from core.refusals import Invalid
from core.workflow import Act
from tariff.baselines.steps import count_of
from tariff.numbers import format_dollars

S = CapacityResult.Status


def report_figures(act: Act[CapacityResult]) -> None:
    """Say where each result now stands, and why it was calculated again."""
    for result in act.cases:
        calculations = filter(None, [result.current, result.proposed, result.approved])
        newest = max(calculations, key=lambda calculation: calculation.number)
        act.remark(result, f"{summarize(result)} {newest.cause}.")
        if lacking := (result.proposed or result.figures).locations_lacking:
            act.remark(result, f"Missing data at {count_of(lacking, 'location')} counts as no reduction.")


def issue(act: Act[CapacityResult]) -> None:
    """Issue or hold each result, and record its present readings as those that came in time."""
    for result in act.cases:
        result.admitted = result.current
        result.save(update_fields=revisions.CALCULATION_FIELDS)
        act.remark(result, summarize(result))
        if revisions.is_held(result):
            act.send(result, S.HELD)


def restore(act: Act[CapacityResult]) -> None:
    """Return each void result to where it was, so that undoing a cancellation ends no dispute."""
    for result in act.cases:
        voided = HistoryEntry.objects.filter(subject_id=result.pk, act="void").latest("id")
        act.send(result, S.DISPUTED if voided.from_status == S.DISPUTED else revisions.next_status(result))
    report_figures(act)


def allow_doubtful_data(act: Act[CapacityResult]) -> None:
    _rule_on_data(act, True, "PJM approved the doubtful data")


def disallow_doubtful_data(act: Act[CapacityResult]) -> None:
    _rule_on_data(act, False, "PJM disallowed the doubtful data")


def _rule_on_data(act: Act[CapacityResult], allows: bool, cause: str) -> None:
    """Apply a ruling to the readings that PJM saw, with which later ones are then compared."""
    for result in act.cases:
        result.allows_doubtful_data, result.admitted = allows, result.current
    _recalculate_and_advance(act, cause)


def proceed_without_peaks(act: Act[CapacityResult]) -> None:
    act.set(ignores_missing_peaks=True)
    _recalculate_and_advance(act, "PJM went on without the missing peak loads")


def admit_late_data(act: Act[CapacityResult]) -> None:
    """Admit late data. Adjust a billed charge at once, or else give the CSP its days to dispute again."""
    for result in act.cases:
        assert result.proposed
        result.allows_doubtful_data = revisions.ruling_on(result, performances_of(result.proposed))
        result.admitted = result.current = result.proposed
        result.proposed = None
    _recalculate_and_advance(act, "PJM admitted the late data", ends_dispute=True)


def refuse_late_data(act: Act[CapacityResult]) -> None:
    """Refuse late data, which then stays out of every later calculation."""
    for result in act.cases:
        _discard_proposal(result)
    _recalculate_and_advance(act, "PJM refused the late data")


def _discard_proposal(result: CapacityResult) -> None:
    if result.proposed:
        late = result.proposed.locations.exclude(pk__in=result.figures.shares.values("row"))
        result.refused_rows.add(*late.values_list("pk", flat=True))
        result.proposed = None


def _recalculate_and_advance(act: Act[CapacityResult], cause: str, ends_dispute: bool = False) -> None:
    """Recalculate after a decision, and send each result to the status that follows."""
    for result in act.cases:
        revisions.recalculate(act.by, result, None, cause)
        act.remark(result, summarize(result))
        # A ruling on the data leaves the CSP's dispute to be decided.
        is_disputed = result.status == S.DISPUTED and not ends_dispute
        act.send(result, S.DISPUTED if is_disputed else revisions.next_status(result))
    _reprice_afterwards(act)


def _reprice_afterwards(act: Act[CapacityResult]) -> None:
    """Reprice the years once the act is stored, because doing so may act on any of their results."""
    years = {(case.csp_id, case.delivery_year, case.is_test): case for case in act.cases}
    act.afterwards += [partial(revisions.reprice_year, act.by, member) for member in years.values()]


def dispute(act: Act[CapacityResult]) -> None:
    for result in act.cases:
        result.disputed = result.current
        result.save(update_fields=["disputed"])
        act.remark(result, summarize(result))


def finalise(act: Act[CapacityResult]) -> None:
    """Approve each result's current calculation, and post it to the ledger."""
    for result in act.cases:
        _approve(act, result)
    _reprice_afterwards(act)


def _approve(act: Act[CapacityResult], result: CapacityResult) -> None:
    cents = result.figures.charge_cents - (result.standing_cents or 0)
    cents -= result.figures.bonus_cents - (result.standing_bonus_cents or 0)
    result.approved = result.current
    result.save(update_fields=revisions.CALCULATION_FIELDS)
    mark_charges_changed(act.by, result)
    act.remark(result, summarize(result))
    if cents:
        act.remark(result, f"The next bill has {describe_charge(cents)} for it.")
    if cents and result.is_replaced():
        act.remark(
            result, "A later test has replaced it, so that test's result offsets this on the same bill."
        )


def decide_dispute(act: Act[CapacityResult]) -> None:
    """End a dispute. The CSP gets new days for a charge that is higher than the one that it disputed."""
    for result in act.cases:
        if result.proposed:
            act.remark(result, "The late data is refused.")
            _discard_proposal(result)
        is_higher = result.disputed and result.figures.net_cents > result.disputed.net_cents
        if is_higher and result.approved_id != result.current_id:
            result.save(update_fields=revisions.CALCULATION_FIELDS)
            act.remark(
                result, f"The charge rose during the dispute, so it is issued anew. {summarize(result)}"
            )
            act.send(result, S.ISSUED)
        else:
            _approve(act, result)
    _reprice_afterwards(act)


def waive(act: Act[CapacityResult]) -> None:
    """Waive all or part of a disputed charge, and end the dispute."""
    for result in act.cases:
        charge = result.figures.assessed_cents
        cents = charge if act.data["amount"] is None else act.data["amount"]
        if cents > charge:
            raise Invalid(act.about(result, f"The charge is only {format_dollars(charge)}."), "amount")
        result.relief_cents = result.figures.assessment.relief + cents
        result.save(update_fields=["relief_cents"])
        revisions.recalculate(act.by, result, None, "PJM waived part of the charge")
        act.remark(result, f"{format_dollars(cents)} is waived.")
    decide_dispute(act)


def reopen(act: Act[CapacityResult]) -> None:
    """Take back PJM's waiver, refusals and rulings. What is in the ledger stands meanwhile."""
    act.set(relief_cents=0, allows_doubtful_data=None, ignores_missing_peaks=False)
    for result in act.cases:
        if result.refused_rows.exists():
            result.refused_rows.clear()
            queue_remeasurement(act.by, dispatches_of(*result.key), "PJM took back its refusal of late data")
    _recalculate_and_advance(act, "PJM reopened the result")
    for result in act.cases:
        if act.targets[result.pk] == S.FINAL:
            act.send(result, S.ISSUED)
