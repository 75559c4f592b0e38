"""Price a capacity result's measured locations, on its CSP's position in the year."""

from dataclasses import asdict
from uuid import UUID

from compliance.capacity.calculation.measurement import ChargeBasis
from compliance.capacity.calculation.shares import Allocation, Performances, allocate
from compliance.capacity.calculation.years import Account, CspYear, charged_calculations
from compliance.models.results import CapacityResult, ResultCalculation


def calculate_charge(
    year: CspYear, result: CapacityResult, basis: ChargeBasis, without_doubtful: bool = False
) -> ResultCalculation:
    """Price the basis on the year's terms, without saving. With no rows nothing was called or is charged."""
    return _build_calculation(result, allocate_charge(year, result, basis, without_doubtful))


def allocate_charge(
    year: CspYear, result: CapacityResult, basis: ChargeBasis, without_doubtful: bool = False
) -> Allocation:
    """Do the part of `calculate_charge` that comes before dividing among the locations."""
    rules = year.rules_for(basis.rows[0].rules) if basis.rows else year.terms.rules
    called = {row.registration_id for row in basis.rows}
    account, sources = year.account(result, rules, basis.registered, called)
    rulings = {"without_gappy": without_doubtful, "without_peaks": result.ignores_missing_peaks}
    return allocate(rules, account, basis.rows, sources | rulings | {"unknown": list(basis.unknown)})


def current_account(year: CspYear, result: CapacityResult) -> tuple[Account, list[str]]:
    """Return the account of a result's calculation on today's terms, and what it awaits."""
    calculation = result.figures
    # An event's account asks only whether anybody was called, and the trace names some who were.
    registrations = {UUID(named["id"]) for named in calculation.trace.get("furthest_short", ())[:1]}
    if result.is_test or not registrations:
        registrations = set(calculation.shares.order_by().values_list("row__registration", flat=True))
    rules = year.rules_for(calculation.rules)
    account, sources = year.account(result, rules, calculation.account.registered, registrations)
    return account, sources["awaits"]


def reprice_retest(
    year: CspYear, old: ResultCalculation, account: Account, rows: Performances
) -> ResultCalculation:
    """Price a retest's calculation again, against what the ledger now holds for the earlier tests."""
    charged = [calculation.pk for calculation in charged_calculations(year.earlier(old.result))]
    return _build_calculation(
        old.result, allocate(old.rules, account, rows, old.trace | {"charged": charged})
    )


def _build_calculation(result: CapacityResult, allocation: Allocation) -> ResultCalculation:
    trace = {**allocation.inputs, "account": asdict(allocation.account)} | allocation.trace()
    calculation = ResultCalculation(
        result=result, rule_set=allocation.rules.id, trace=trace, **allocation.totals()
    )
    calculation.unsaved_shares = allocation.shares
    return calculation


def is_same_calculation(old: ResultCalculation, new: ResultCalculation, rows: Performances) -> bool:
    """Say whether a new calculation, of these rows, only repeats a stored one."""
    if {row.pk for row in rows} != set(old.shares.values_list("row", flat=True)):
        return False
    figures = [
        (
            calculation.account,
            calculation.assessment,
            calculation.problems,
            calculation.locations_without_peak,
            calculation.trace["without_gappy"],
            calculation.trace.get("unknown", []),
        )
        for calculation in (old, new)
    ]
    return not rows or figures[0] == figures[1]


def allocation_of(calculation: ResultCalculation, rows: Performances) -> Allocation:
    return allocate(calculation.rules, calculation.account, rows, calculation.trace)
