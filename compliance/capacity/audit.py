"""Repeat every capacity result and payment from its stored inputs, and compare it with the ledger."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from uuid import UUID

from more_itertools import map_reduce

from compliance.capacity.calculation import measurement
from compliance.capacity.calculation.amounts import allocation_of, current_account
from compliance.capacity.calculation.inputs import LocationInputs
from compliance.capacity.calculation.measurement import build_basis, performances_of, stored_basis
from compliance.capacity.calculation.shares import Share, allocate
from compliance.capacity.calculation.staleness import stale_result_keys
from compliance.capacity.calculation.traces import calculate_traces
from compliance.capacity.calculation.years import CspYear, earlier_amounts
from compliance.capacity.commitments.payments import month_cents
from compliance.capacity.earnings import services
from compliance.capacity.ledger import (
    PAYMENT_SOURCE,
    RESULT_SOURCE,
    ledger_amounts,
    payment_amounts,
    result_amounts,
)
from compliance.capacity.months import by_csp_and_month
from compliance.capacity.pais.work_items import zones_awaiting_pais
from compliance.capacity.results.shared_inputs import asked_for_once
from compliance.models.capacity_terms import Accreditation, ZonePrices
from compliance.models.commitments import CapacityPayment, ChargeRates, Commitment, LocationEarning
from compliance.models.results import MISSING_PAIS, CapacityResult, LocationPerformance, ResultCalculation
from core.models import Organisation, WorkItem
from core.reference.parameters import parameters_on
from settlements.audit.ledger import expect_amounts
from settlements.audit.report import NotMeasured, Report, chunks, recalculating
from tariff.capacity.charges import CspPosition
from tariff.numbers import format_dollars
from tariff.rulesets import UnknownRuleSet, rules_named

S = CapacityResult.Status


def _unless_rules_are_unknown() -> suppress:
    """Skip a check whose rule set this release lacks. The calculation itself counts as not repeated."""
    return suppress(UnknownRuleSet)


def _repeat_locations(report: Report) -> set[UUID]:
    """Measure every stored location again, and return the ids of the rows for which that failed."""
    failed = set()
    rows = LocationPerformance.objects.select_related("location", "result__zone").order_by("result", "pk")
    for chunk in chunks(rows):
        batches = defaultdict(list)
        for row in chunk:
            failed.add(row.pk)
            with report.reading(name := f"{_result_name(row.result)}, {row.location}"):
                summary = measurement.summarize_days(row.days, row.rules)
                report.expect_same(
                    name, "its performance", {key: getattr(row, key) for key in summary}, summary
                )
                for day in row.days:
                    key = date.fromisoformat(day["day"]), row.parameters_through, row.rule_set
                    batches[key].append((name, row.pk, day, LocationInputs.from_stored(row.location, day)))
                failed.remove(row.pk)
        for (on, through, rule_set), batch in batches.items():
            unfinished = {pk for _, pk, *_ in batch}
            with report.reading(f"{batch[0][0]}, or another location of {on}"):
                parameters, rules = parameters_on(on, through), rules_named(rule_set)
                traces = calculate_traces([inputs for *_, inputs in batch], parameters, rules)
                for (name, _, stored, _), again in zip(batch, traces, strict=True):
                    added = {key: stored[key] for key in measurement.ADDED_TRACE_KEYS if key in stored}
                    repeated = json.loads(json.dumps(again)) | added
                    report.expect_same(name, f"its reduction on {on}", stored, repeated)
                unfinished.clear()
            failed |= unfinished
    return failed


def audit_results(report: Report) -> None:
    """Repeat each capacity calculation, and check that the ledger holds each approved charge."""
    unmeasured = _repeat_locations(report)
    posted = ledger_amounts(RESULT_SOURCE)
    for result in CapacityResult.objects.select_related("zone", "approved"):
        report.checked["capacity results"] += 1
        for calculation in result.calculations.all():
            with report.repeating(name := f"{_result_name(result)}, calculation {calculation.number}"):
                if not _has_terms_on_record(calculation):
                    report.differ(name, "its rates are not those on record.")
                _repeat_calculation(report, name, calculation, unmeasured)
        billed = result_amounts(result, result.standing_cents or 0, result.standing_bonus_cents or 0)
        expect_amounts(report, _result_name(result), posted.pop(str(result.pk), Counter()), billed)
        is_over = result.status in (S.FINAL, S.VOID)
        if is_over and result.approved_id != result.current_id:
            report.differ(
                _result_name(result), "it is final, but its calculation is not the one in the ledger."
            )
    for key in posted:
        report.differ(f"Posting {RESULT_SOURCE}:{key}", "it belongs to no capacity result.")


def _has_terms_on_record(calculation: ResultCalculation) -> bool:
    account, trace = calculation.account, calculation.trace
    if isinstance(account, CspPosition):
        row = ChargeRates.objects.filter(pk=trace["rates"]).first()
        return account.rates == (row and row.rates)
    share = (
        Accreditation.objects.filter(pk=trace["accreditation"]).values_list("millionths", flat=True).first()
    )
    prices = ZonePrices.objects.filter(pk=trace["prices"])
    on_record = prices.values_list("net_cone_millionths", "auction_price_millionths").first() or (None, None)
    return (account.terms.accreditation, account.terms.net_cone, account.terms.auction_price) == (
        share,
        *on_record,
    )


def _repeat_calculation(report: Report, name: str, stored: ResultCalculation, unmeasured: set[UUID]) -> None:
    account, trace = stored.account, stored.trace
    # Release ad11603 stored one list of earlier calculations, for both what was charged and waived.
    sources = trace["earlier"], trace.get("charged", trace["earlier"])
    stored_lists = (list(ResultCalculation.objects.filter(pk__in=ids)) for ids in sources)
    earlier = earlier_amounts(*stored_lists)
    report.expect_same(name, "the year so far", {key: getattr(account, key) for key in earlier}, earlier)
    again = allocation_of(stored, rows := performances_of(stored))
    worked, totals = again.trace(), again.totals()
    report.expect_same(name, "its charge", trace["assessment"], worked.pop("assessment"))
    report.expect_same(name, "its registrations", {key: trace[key] for key in worked}, worked)
    report.expect_same(name, "its summary", {key: getattr(stored, key) for key in totals}, totals)
    if list(stored.shares.values_list(*Share._fields)) != again.shares:
        report.differ(name, "its locations' parts of the commitment or the charge come out otherwise.")
    for row in rows:
        if row.pk in unmeasured:
            raise NotMeasured(row.location)


def audit_payments(report: Report) -> None:
    """Check each capacity payment against its commitment and the ledger."""
    posted, commitments = ledger_amounts(PAYMENT_SOURCE), Commitment.objects.select_related("zone").in_bulk()
    standing = {}
    for payment in CapacityPayment.objects.all():
        report.checked["capacity payments"] += 1
        name = f"{payment} ({commitments[payment.commitment_id]})"
        expected = month_cents(payment.watts, payment.price_millionths, payment.month)
        report.expect_cents(name, "its amount", payment.cents, expected)
        standing[f"{payment.commitment_id}:{payment.month:%Y-%m}"] = name, payment
    for key, (name, payment) in standing.items():
        commitment = commitments[payment.commitment_id]
        if (payment.watts, payment.price_millionths) != (commitment.watts, commitment.price_millionths):
            report.differ(name, "its MW or price is not the commitment's.")
        expect_amounts(
            report, name, posted.pop(key, Counter()), payment_amounts(commitment.csp_id, payment.cents)
        )
    for key in posted:
        report.differ(f"Posting {PAYMENT_SOURCE}:{key}", "it belongs to no capacity payment.")


def audit_capacity_earnings(report: Report) -> None:
    """Check each month's division among locations, unless it is waiting to be divided again."""
    paid = CapacityPayment.objects.order_by().values_list("commitment__csp", "commitment__zone", "month")
    stored, names = LocationEarning.objects.all(), Organisation.objects.in_bulk()
    for csp, zones, month in by_csp_and_month(
        {*paid, *stored.values_list(*services.MONTH_FIELDS).distinct()}
    ):
        with (
            report.reading(name := f"Capacity earnings of {names[csp]} in {month:%B %Y}"),
            _unless_rules_are_unknown(),
        ):
            rows = stored.filter(csp=csp, month=month).values_list("zone", *services.PART_FIELDS)
            found = map_reduce(rows, lambda row: row[0], lambda row: row[1:])
            for zone, parts in services.month_parts(csp, zones, month).items():
                if (
                    set(found.get(zone, ())) != set(parts)
                    and (csp, zone, month) not in services.stale_months()
                ):
                    report.differ(name, "their division among the locations comes out otherwise.")


def _result_name(result: CapacityResult) -> str:
    return f"Capacity result {result.reference} ({result})"


def audit_years(report: Report) -> None:
    """Check each CSP's year in a zone against today's terms, or note that it awaits recalculation."""
    results = CapacityResult.objects.select_related("csp", "zone", "current", "approved").order_by(
        "start", "pk"
    )
    # An event's zones are netted, so a result waits for the job if any of its CSP's in the event does.
    stale = {key[:2] for key in stale_result_keys()}
    years = map_reduce(results, lambda row: (row.csp_id, row.zone_id, row.delivery_year, row.is_test))
    for year in years.values():
        first = year[0]
        name = f"{'Tests' if first.is_test else 'Events'} of {first.csp} in {first.zone}, {first.year_label}"
        if any(result.key[:2] in stale for result in year):
            report.notes.append(
                f"{name}: waiting to be calculated again, so not compared with today's terms."
            )
            continue
        with report.reading(name), _unless_rules_are_unknown():
            _check_total(report, name, year)
            csp_year = CspYear.of(first)
            for result in year:
                _check_terms(report, csp_year, result)


def _check_total(report: Report, name: str, year: Sequence[CapacityResult]) -> None:
    """Compare the approved charges, which `audit_results` ties to the ledger, with the year's rule."""
    billed = [result.approved for result in year if result.approved and result.approved.location_count]
    total = sum(calculation.charge_cents for calculation in billed)
    if total < 0:
        report.differ(name, f"{format_dollars(-total)} more has been credited than was charged.")
    elif billed and year[0].is_test:
        report.expect_cents(name, "the year's charge in the ledger", total, billed[-1].assessed_cents)
    elif billed and not any(result.status == S.HELD or result.figures.problems for result in year):
        limit = max(result.figures.assessment.limit for result in year)
        if total > limit:
            report.differ(
                name, f"{format_dollars(total)} is charged, over the limit of {format_dollars(limit)}."
            )


def _check_terms(report: Report, year: CspYear, result: CapacityResult) -> None:
    """Check that a result's calculation uses today's commitment, rates, nominations and rule set."""
    if result.figures.location_count:
        stored, now = vars(result.figures.account), vars(current_account(year, result)[0])
        report.expect_same(_result_name(result), "on today's terms and ledger, its account", stored, now)
        basis = stored_basis(result.figures)
        if basis.others != build_basis(basis.rows, result.csp_id, result.zone_id, result.day).others:
            text = "the CSP's registrations that were not dispatched nominate other kW than it counts."
            report.differ(_result_name(result), text, recalculating(result.day))
        if (rules := year.rules_for(result.figures.rules)) is not year.terms.rules:
            text = f"it was measured by {rules.id}, and its year is now settled by {year.terms.rules.id}."
            report.differ(_result_name(result), text, recalculating(result.day))
        elif rules.id != result.figures.rule_set:
            allocation = allocate(rules, result.figures.account, basis.rows, result.figures.trace)
            charge = allocation.totals()["charge_cents"]
            if charge != result.figures.charge_cents:
                text = f"the rules now in force for its day charge {format_dollars(charge)}."
                report.differ(_result_name(result), text, recalculating(result.day))


def audit_open_results(report: Report) -> None:
    """Require that each open result ends by a deadline, or that it or its missing input is in a queue."""
    queued = WorkItem.objects.filter(subject_kind=CapacityResult.workflow.name).values("subject_id")
    waiting = CapacityResult.objects.exclude(status__in=[S.FINAL, S.VOID]).filter(lapse="")
    awaited, stale = {event.pk for event in zones_awaiting_pais()}, stale_result_keys()
    for result in waiting.exclude(pk__in=queued).select_related("current"):
        asked = asked_for_once(result.figures) - (set() if result.event_id in awaited else {MISSING_PAIS})
        if asked or (result.event_id, result.csp_id, result.zone_id) in stale:
            continue
        report.differ(_result_name(result), "it is open, but has no deadline and is in nobody's queue.")
