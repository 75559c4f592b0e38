"""Keep a CSP's results of one Delivery Year, and their ledger, in step with the facts.

An event's zones are netted, a zone's events share one limit, and its tests are charged once, so every change
ends with `reprice_year`.
"""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from uuid import UUID

from django.db.models import QuerySet

from compliance.capacity.calculation import amounts, data_deadlines
from compliance.capacity.calculation.measurement import (
    ChargeBasis,
    performances_of,
    recount,
    store_performances,
    stored_basis,
)
from compliance.capacity.calculation.shares import Performances, Share
from compliance.capacity.calculation.years import Account, CspYear, ZoneDelivery
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.earnings.services import mark_charges_changed
from compliance.capacity.ledger import last_charged, post_charges
from compliance.models.results import CapacityResult, LocationPerformance, LocationShare, ResultCalculation
from core.actors import Actor
from core.db.bulk import among, insert_values
from tariff.capacity.interval_charges import IntervalPosition

S = CapacityResult.Status
PAST_DATA_DEADLINE = (S.HELD, S.ISSUED, S.CORRECTION, S.FINAL)
CALCULATION_FIELDS = ["current", "proposed", "approved", "admitted", "allows_doubtful_data"]
# These say why a result was priced again, by the part of its account that changed.
CAUSES = {
    "committed": "The commitment changed",
    "rates": "The zone's rates were entered",
    "terms": "The zone's terms for the year changed",
    "pais": "The event's PAIs changed",
    "bonus_rate": "The event's bonus rate changed",
    "others": "The CSP's balance in another zone changed",
}


def lock_years(ids: list[UUID]) -> None:
    """Lock every result that an act on these can reprice."""
    asked = CapacityResult.objects.filter(pk__in=among(ids))
    lock_results(CapacityResult.objects.filter(csp__in=asked.values("csp")))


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


def save_calculation(by: Actor, calculation: ResultCalculation, cause: str) -> ResultCalculation:
    """Save a calculation under the result's next number, with each location's share."""
    calculation.number = calculation.result.calculations.count() + 1
    save_numbered(by, [calculation], cause)
    return calculation


def save_numbered(by: Actor, calculations: Sequence[ResultCalculation], cause: str) -> None:
    """Save calculations that have their numbers, with each location's share."""
    for calculation in calculations:
        calculation.at, calculation.cause = by.now, cause
    ResultCalculation.objects.bulk_create(calculations)
    values = ((one.pk, rank, *share) for one in calculations for rank, share in enumerate(one.unsaved_shares))
    insert_values(LocationShare, ["calculation_id", "rank", *Share._fields], values)


def ruling_on(result: CapacityResult, rows: Performances) -> bool | None:
    """Return PJM's ruling on doubtful data, or None if these rows have some that PJM did not see."""
    if result.allows_doubtful_data is None:
        return None
    key = attrgetter("registration_id", "location_id")
    seen = {key(row): row for row in performances_of(result.figures) if row.is_doubtful}
    is_seen = all(_is_same_data(seen.get(key(row)), row) for row in rows if row.is_doubtful)
    return result.allows_doubtful_data if is_seen else None


def _is_same_data(old: LocationPerformance | None, new: LocationPerformance) -> bool:
    """Say whether two rows have one outcome, but for how their rule sets count it."""
    if old and bool(old.stretches) != bool(new.stretches):
        recounted = recount(old, new)
        return recounted is not new and recounted.digest == new.digest
    return old is not None and old.digest == new.digest


def split_rows(by: Actor, result: CapacityResult, basis: ChargeBasis) -> tuple[Performances, Performances]:
    """Return the rows that count without PJM's word, and those that would count with it."""
    is_in_time = result.status == S.PROVISIONAL or (
        result.status == S.VOID and _still_accepts_data(by, result)
    )
    return data_deadlines.split_late_rows(result, basis.rows, is_in_time)


def price(year: CspYear, result: CapacityResult, basis: ChargeBasis, rows: Performances) -> ResultCalculation:
    return amounts.calculate_charge(year, result, basis.with_rows(rows), ruling_on(result, rows) is False)


def foresee(by: Actor, year: CspYear, result: CapacityResult, basis: ChargeBasis) -> None:
    """Tell the year what a result will give to the netting of the other zones, once it is revised."""
    rows, _ = split_rows(by, result, basis)
    ruling = ruling_on(result, rows)
    found = amounts.allocate_charge(year, result, basis.with_rows(rows), ruling is False)
    year.foreseen[result.pk] = ZoneDelivery.foreseen(found, found.has_doubtful_data and ruling is None)


def _gains_by_late_data(strict: ResultCalculation, offered: ResultCalculation) -> bool:
    account = strict.account
    is_netted = isinstance(account, IntervalPosition) and account.committed_elsewhere > 0
    return (
        is_netted or strict.shortfall_watts > offered.shortfall_watts or strict.net_cents > offered.net_cents
    )


def price_rows(
    year: CspYear, result: CapacityResult, basis: ChargeBasis, counting: Performances, offered: Performances
) -> tuple[Performances, ResultCalculation, ResultCalculation | None]:
    """Return the rows that count, their calculation, and the one that late data proposes. Save nothing."""
    current = price(year, result, basis, offered)
    if counting != offered and _gains_by_late_data(strict := price(year, result, basis, counting), current):
        return counting, strict, current
    return offered, current, None


def recalculate(
    by: Actor, result: CapacityResult, basis: ChargeBasis | None, cause: str, year: CspYear | None = None
) -> bool:
    """Give a locked result the calculations that follow from the facts, and say whether any is new.

    With no `basis`, the locations are as they were last measured. The status is left to the caller.
    """
    basis, year = basis or stored_basis(result.proposed or result.figures), year or CspYear.of(result)
    before, approved = (result.current_id, result.proposed_id), result.approved_id
    is_restored = result.status == S.VOID and not _still_accepts_data(by, result)
    counting, offered = (store_performances(result, rows) for rows in split_rows(by, result, basis))

    def stored(
        new: ResultCalculation, rows: Performances, old: ResultCalculation | None
    ) -> ResultCalculation:
        if old and amounts.is_same_calculation(old, new, rows):
            return old
        return save_calculation(by, new, cause)

    rows, current, proposed = price_rows(year, result, basis, counting, offered)
    result.allows_doubtful_data = ruling_on(result, rows)
    result.current = stored(current, rows, result.current)
    result.proposed = proposed and stored(proposed, offered, result.proposed)
    _let_lower_charge_stand(result)
    if is_restored and not is_held(result):
        last = last_charged(result)
        if result.figures.net_cents <= (last.net_cents if last else 0):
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
    is_lower = approved and is_revision and current.net_cents <= approved.net_cents
    if not current.location_count or (is_lower and not is_held(result)):
        result.approved = current


def revise(by: Actor, result: CapacityResult, basis: ChargeBasis | None, cause: str, year: CspYear) -> bool:
    """Recalculate a locked result, move it to the status that follows, and say whether it changed."""
    if basis and result.status in PAST_DATA_DEADLINE and data_deadlines.is_data_deadline_extended(result, by):
        result.workflow.perform("await_data", [result], by.system)
        result.refresh_from_db(fields=["status", "due", "lapse", "version"])
    old, had_proposal, was_pending = result.figures, result.proposed, result.approved_id != result.current_id
    stood = result.standing_cents, result.standing_bonus_cents
    if not recalculate(by, result, basis, cause, year):
        return False
    new, status = result.figures, result.status
    is_news = (
        stood != (result.standing_cents, result.standing_bonus_cents)
        or (old.net_cents, old.problems) != (new.net_cents, new.problems)
        or (had_proposal and had_proposal.net_cents) != (result.proposed and result.proposed.net_cents)
    )
    target = next_status(result)
    if not new.location_count:
        act = "void"
    elif status == S.VOID:
        act = "measure" if _still_accepts_data(by, result) else "restore"
    elif status == S.PROVISIONAL:
        act = "recalculate"
    elif status == target == S.ISSUED and new.net_cents > old.net_cents:
        act = "reissue"
    elif status in (S.DISPUTED, target) or (status, target, was_pending) == (S.ISSUED, S.FINAL, False):
        # The last case is a result that PJM has reopened, whose days to dispute go on running.
        act = "revise" if is_news else "update"
    else:
        acts = {S.CORRECTION.value: "propose", S.FINAL.value: "close", S.HELD.value: "hold"}
        act = acts.get(target, "reissue")
    result.workflow.perform(act, [result], by.system)
    return True


def reprice_year(by: Actor, member: CapacityResult, terms: YearTerms | None = None) -> None:
    """Reprice a year's locked results in their order, and post whatever then differs from the ledger."""
    year = CspYear(member.csp_id, terms or YearTerms(member.delivery_year))
    results = [result for result in year.results if result.is_test == member.is_test]
    for result in results:
        if result.figures.location_count:
            account, awaits = amounts.current_account(year, result)
            if (account, awaits) != (result.figures.account, result.figures.awaits):
                revise(by, result, None, _cause(result.figures.account, account), year)
            _restate_retest(by, year, result, account.charged)
    post_charges(by, results)


def _restate_retest(by: Actor, year: CspYear, result: CapacityResult, charged: int) -> None:
    """Keep the year's charge that a retest has in the ledger, while a dearer revision of it is pending."""
    approved = result.approved
    if result.is_test and approved and approved.location_count and approved.account.charged != charged:
        account = replace(approved.account, charged=charged)
        restated = amounts.reprice_retest(year, approved, account, performances_of(approved))
        result.approved = save_calculation(by, restated, _cause(approved.account, account))
        result.save(update_fields=CALCULATION_FIELDS)
        mark_charges_changed(by, result)
        result.workflow.perform("revise", [result], by.system)


def _cause(old: Account, new: Account) -> str:
    changed = {name for name, value in vars(new).items() if vars(old).get(name) != value}
    if new.is_test and "charged" in changed and not changed & CAUSES.keys():
        return "The ledger holds another amount for the year's earlier tests"
    return next((CAUSES[name] for name in CAUSES if name in changed), "Another result of the year changed")
