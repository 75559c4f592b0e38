"""Keep a CSP's results of one zone and Delivery Year, and their ledger, in step with the facts.

A year's events share one limit, and its tests are charged once, so every change ends with `reprice_year`.
"""

from dataclasses import replace
from uuid import UUID

from django.db.models import QuerySet

from compliance.capacity.calculation import amounts, data_deadlines
from compliance.capacity.calculation.shares import Performances, Share
from compliance.capacity.earnings.services import mark_charges_changed
from compliance.capacity.ledger import last_charged, post_charges
from compliance.models.results import CapacityResult, LocationShare, ResultCalculation
from core.actors import Actor
from core.db.bulk import among, insert_values
from tariff.capacity.charges import CspPosition

S = CapacityResult.Status
PAST_DATA_DEADLINE = (S.HELD, S.ISSUED, S.CORRECTION, S.FINAL)
CALCULATION_FIELDS = ["current", "proposed", "approved", "admitted", "allows_doubtful_data"]


def lock_years(ids: list[UUID]) -> None:
    """Lock every result that an act on these can reprice."""
    asked = CapacityResult.objects.filter(pk__in=among(ids))
    lock_results(CapacityResult.objects.filter(csp__in=asked.values("csp"), zone__in=asked.values("zone")))


def lock_results(results: QuerySet[CapacityResult]) -> None:
    list(results.order_by("pk").select_for_update(no_key=True).values_list("pk"))


def is_held(result: CapacityResult) -> bool:
    """Say whether a missing input or doubtful data keeps the result from being issued."""
    return bool(result.figures.problems) or result.awaits_ruling


def next_status(result: CapacityResult) -> str:
    """Return the status for a result whose meter data is due, and which is not in dispute."""
    if is_held(result):
        return S.HELD
    if result.proposed_id:
        return S.CORRECTION
    return S.FINAL if result.approved_id == result.current_id else S.ISSUED


def save_calculation(
    by: Actor, calculation: ResultCalculation, rows: Performances, cause: str
) -> ResultCalculation:
    """Save a calculation under the result's next number, with each location's share."""
    calculation.number = calculation.result.calculations.count() + 1
    calculation.at, calculation.cause = by.now, cause
    calculation.save()
    shares = amounts.allocation_of(calculation, rows).shares
    values = ((calculation.pk, rank, *share) for rank, share in enumerate(shares))
    insert_values(LocationShare, ["calculation_id", "rank", *Share._fields], values)
    return calculation


def ruling_on(result: CapacityResult, rows: Performances) -> bool | None:
    """Return PJM's ruling on doubtful data, or None if these rows have some that PJM did not see."""
    if result.allows_doubtful_data is None:
        return None
    seen = {row.pk for row in amounts.performances_of(result.figures) if row.is_doubtful}
    return None if {row.pk for row in rows if row.is_doubtful} - seen else result.allows_doubtful_data


def recalculate(by: Actor, result: CapacityResult, basis: amounts.ChargeBasis | None, cause: str) -> bool:
    """Give a locked result the calculations that follow from the facts, and say whether any is new.

    With no `basis`, the locations are as they were last measured. The status is left to the caller.
    """
    basis = basis or amounts.stored_basis(result.proposed or result.figures)
    before, approved = (result.current_id, result.proposed_id), result.approved_id
    is_restored = result.status == S.VOID and not _still_accepts_data(by, result)
    is_in_time = result.status in (S.PROVISIONAL, S.VOID) and not is_restored
    counting, offered = data_deadlines.split_late_rows(result, basis.rows, is_in_time)

    def price(rows: Performances) -> ResultCalculation:
        return amounts.calculate_charge(result, basis.with_rows(rows), ruling_on(result, rows) is False)

    def stored(
        new: ResultCalculation, rows: Performances, old: ResultCalculation | None
    ) -> ResultCalculation:
        if old and amounts.is_same_calculation(old, new, rows):
            return old
        return save_calculation(by, new, rows, cause)

    rows, current, proposed = offered, price(offered), None
    if counting != offered and (strict := price(counting)).shortfall_watts > current.shortfall_watts:
        rows, current, proposed = counting, strict, current
    result.allows_doubtful_data = ruling_on(result, rows)
    result.current = stored(current, rows, result.current)
    result.proposed = proposed and stored(proposed, offered, result.proposed)
    _let_lower_charge_stand(result)
    if is_restored and not is_held(result):
        last = last_charged(result)
        if result.figures.assessed_cents <= (last.assessed_cents if last else 0):
            result.approved = result.current
    result.save(update_fields=CALCULATION_FIELDS)
    if result.approved_id != approved:
        mark_charges_changed(by, result)
    return before != (result.current_id, result.proposed_id)


def _still_accepts_data(by: Actor, result: CapacityResult) -> bool:
    """Say whether a void result that comes back has time left for its data."""
    return not result.admitted_id or (by.heeds_deadlines and by.today <= data_deadlines.data_due_for(result))


def _let_lower_charge_stand(result: CapacityResult) -> None:
    """Approve a revision that costs the CSP no more than what stands, since it has nothing to dispute."""
    current, approved = result.figures, result.approved
    is_revision = approved and approved.location_count and result.status != S.PROVISIONAL
    is_lower = approved and is_revision and current.assessed_cents <= approved.assessed_cents
    if not current.location_count or (is_lower and not is_held(result)):
        result.approved = current


def revise(by: Actor, result: CapacityResult, basis: amounts.ChargeBasis | None, cause: str) -> bool:
    """Recalculate a locked result, move it to the status that follows, and say whether it changed."""
    if basis and result.status in PAST_DATA_DEADLINE and data_deadlines.is_data_deadline_extended(result, by):
        result.workflow.perform("await_data", [result], by.system)
        result.refresh_from_db(fields=["status", "due", "lapse", "version"])
    old, had_proposal, was_pending = result.figures, result.proposed, result.approved_id != result.current_id
    stood = result.standing_cents
    if not recalculate(by, result, basis, cause):
        return False
    new, status = result.figures, result.status
    is_news = (
        stood != result.standing_cents
        or (old.assessed_cents, old.problems) != (new.assessed_cents, new.problems)
        or (had_proposal and had_proposal.assessed_cents)
        != (result.proposed and result.proposed.assessed_cents)
    )
    target = next_status(result)
    if not new.location_count:
        act = "void"
    elif status == S.VOID:
        act = "measure" if _still_accepts_data(by, result) else "restore"
    elif status == S.PROVISIONAL:
        act = "recalculate"
    elif status == target == S.ISSUED and new.assessed_cents > old.assessed_cents:
        act = "reissue"
    elif status in (S.DISPUTED, target) or (status, target, was_pending) == (S.ISSUED, S.FINAL, False):
        # The last case is a result that PJM has reopened, whose days to dispute go on running.
        act = "revise" if is_news else "update"
    else:
        acts = {S.CORRECTION.value: "propose", S.FINAL.value: "close", S.HELD.value: "hold"}
        act = acts.get(target, "reissue")
    result.workflow.perform(act, [result], by.system)
    return True


def reprice_year(by: Actor, member: CapacityResult) -> None:
    """Reprice a year's locked results in their order, and post whatever then differs from the ledger."""
    results = list(amounts.results_of_year(member).select_related("zone", "current", "proposed", "approved"))
    for result in results:
        if result.figures.location_count:
            account, awaits_earlier = amounts.current_account(result, result.figures)
            if (account, awaits_earlier) != (result.figures.account, result.figures.awaits_earlier):
                revise(by, result, None, _cause(result.figures.account, account))
            _restate_retest(by, result, account.charged)
    post_charges(by, results)


def _restate_retest(by: Actor, result: CapacityResult, charged: int) -> None:
    """Keep the year's charge that a retest has in the ledger, while a dearer revision of it is pending."""
    approved = result.approved
    if result.is_test and approved and approved.location_count and approved.account.charged != charged:
        account, rows = replace(approved.account, charged=charged), amounts.performances_of(approved)
        restated = amounts.reprice_retest(approved, account, rows)
        result.approved = save_calculation(by, restated, rows, _cause(approved.account, account))
        result.save(update_fields=CALCULATION_FIELDS)
        mark_charges_changed(by, result)
        result.workflow.perform("revise", [result], by.system)


def _cause(old: CspPosition, new: CspPosition) -> str:
    if old.committed != new.committed:
        return "The commitment changed"
    if old.rates != new.rates:
        return "The zone's rates were entered"
    if new.is_test and old.charged != new.charged:
        return "The ledger holds another amount for the year's earlier tests"
    return "An earlier result of the year changed"
