"""Check each CSP's year in a zone as a whole: its ledger against today's facts, and its open cases."""

from collections.abc import Sequence

from more_itertools import map_reduce

from compliance.capacity.calculation.amounts import account_of, basis_around, basis_of
from compliance.capacity.calculation.shares import Sharing
from compliance.capacity.calculation.staleness import stale_result_keys
from compliance.models.results import CapacityResult
from core.models import WorkItem
from settlements.audit.report import Report, recalculating
from tariff.numbers import format_dollars
from tariff.rulesets import rules_on

S = CapacityResult.Status


def result_name(result: CapacityResult) -> str:
    return f"Capacity result {result.reference} ({result})"


def audit_years(report: Report) -> None:
    """Leave out the figures of a year that is waiting to be calculated again, and say so."""
    results = CapacityResult.objects.select_related("csp", "zone", "current", "approved").order_by(
        "start", "pk"
    )
    stale = stale_result_keys()
    years = map_reduce(results, lambda one: (one.csp_id, one.zone_id, one.delivery_year, one.is_test))
    for year in years.values():
        first = year[0]
        name = f"{'Tests' if first.is_test else 'Events'} of {first.csp} in {first.zone}, {first.year_label}"
        if any((one.event_id, one.csp_id, one.zone_id) in stale for one in year):
            report.notes.append(
                f"{name}: waiting to be calculated again, so not compared with today's terms."
            )
            continue
        with report.reading(name):
            _check_total(report, name, year)
            for result in year:
                _check_terms(report, result)


def _check_total(report: Report, name: str, year: Sequence[CapacityResult]) -> None:
    """Compare the approved charges, which `audit_results` ties to the ledger, with the year's rule."""
    billed = [one.approved for one in year if one.approved and one.approved.location_count]
    total = sum(one.charge_cents for one in billed)
    if total < 0:
        report.differ(name, f"{format_dollars(-total)} more has been credited than was charged.")
    elif billed and year[0].is_test:
        report.expect_cents(name, "the year's charge in the ledger", total, billed[-1].assessed_cents)
    elif billed and not any(one.status == S.HELD or one.figures.problems for one in year):
        limit = max(one.figures.assessment.limit for one in year)
        if total > limit:
            report.differ(
                name, f"{format_dollars(total)} is charged, over the limit of {format_dollars(limit)}."
            )


def _check_terms(report: Report, result: CapacityResult) -> None:
    if result.figures.location_count:
        stored, now = vars(result.figures.account), vars(account_of(result, result.figures)[0])
        report.expect_same(result_name(result), "on today's terms and ledger, its account", stored, now)
        basis = basis_of(result.figures)
        if basis.others != basis_around(basis.rows, result.csp_id, result.zone_id, result.day).others:
            text = "the CSP's registrations that were not dispatched nominate other kW than it counts."
            report.differ(result_name(result), text, recalculating(result.day))
        if (rules := rules_on(result.day)).id != result.figures.rule_set:
            charge = Sharing(rules, result.figures.account, basis.rows, result.figures.trace).totals()[
                "charge_cents"
            ]
            if charge != result.figures.charge_cents:
                text = f"the rules now in force for its day charge {format_dollars(charge)}."
                report.differ(result_name(result), text, recalculating(result.day))


def audit_open_results(report: Report) -> None:
    """Require that each open result ends by a deadline, or is in somebody's queue."""
    queued = WorkItem.objects.filter(subject_kind=CapacityResult.workflow.name).values("subject_id")
    for result in (
        CapacityResult.objects.exclude(status__in=[S.FINAL, S.VOID]).filter(lapse="").exclude(pk__in=queued)
    ):
        report.differ(result_name(result), "it is open, but has no deadline and is in nobody's queue.")
