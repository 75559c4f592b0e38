"""Post capacity payments and charges, each as the difference from what the ledger already holds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from uuid import UUID

from django.db.models import Max
from more_itertools import chunked

from compliance.models.results import CapacityResult, ResultCalculation
from core.actors import Actor
from settlements.ledger.postings import Amounts, lock_ledger, post
from settlements.models import Clearing, LedgerEntry, Posting
from settlements.models.ledger import (
    CAPACITY_PAYMENT,
    NON_PERFORMANCE_CHARGE,
    PERFORMANCE_BONUS,
    TEST_FAILURE_CHARGE,
)
from tariff.capacity.charge_steps import mw
from tariff.capacity.charges import CspPosition, Rates
from tariff.numbers import format_dollars, format_price

PAYMENT_SOURCE, RESULT_SOURCE = "capacity-payment", "capacity-result"
SOURCES_AT_ONCE = 500


def payment_amounts(csp: UUID, cents: int) -> Amounts:
    return _transfer(csp, CAPACITY_PAYMENT, cents)


def result_amounts(result: CapacityResult, charge: int, bonus: int) -> Amounts:
    amounts = _transfer(
        result.csp_id, TEST_FAILURE_CHARGE if result.is_test else NON_PERFORMANCE_CHARGE, -charge
    )
    amounts.update(_transfer(result.csp_id, PERFORMANCE_BONUS, bonus))
    return amounts


def _transfer(csp: UUID, item: str, credit: int) -> Amounts:
    return Counter({(csp, "", item): credit, (None, Clearing.CAPACITY, item): -credit})


def credited_so_far(newest: Mapping[str, int], **only: str) -> Counter[str]:
    """Sum the CSP's ledger entries for each subject, given the highest number that its postings can have."""
    sources = (f"{subject}:{number}" for subject, last in newest.items() for number in range(1, last + 1))
    credited: Counter[str] = Counter()
    for batch in chunked(sources, SOURCES_AT_ONCE):
        entries = LedgerEntry.objects.filter(posting__source__in=batch, member__isnull=False, **only)
        for source, cents in entries.values_list("posting__source", "cents"):
            credited[source.rpartition(":")[0]] += cents
    return credited


def last_charged(result: CapacityResult) -> ResultCalculation | None:
    """Return the newest calculation that was posted, other than one that voided the result."""
    prefix = f"{RESULT_SOURCE}:{result.pk}"
    measured = {f"{prefix}:{calculation.number}": calculation for calculation in result.calculations.all()}
    posted = Posting.objects.filter(source__in=measured).order_by("-id").values_list("source", flat=True)
    return next((measured[source] for source in posted if measured[source].location_count), None)


def post_charges(by: Actor, results: Sequence[CapacityResult]) -> None:
    """Bring the ledger to the approved calculations of a year's locked results."""
    if not (approved := {result: result.approved for result in results if result.approved}):
        return
    lock_ledger(shared=True)
    calculations = ResultCalculation.objects.filter(result__in=approved).order_by().values_list("result")
    newest = {f"{RESULT_SOURCE}:{pk}": last for pk, last in calculations.annotate(Max("number"))}
    credited, bonuses = credited_so_far(newest), credited_so_far(newest, item=PERFORMANCE_BONUS)
    differences = []
    for result, calculation in approved.items():
        subject = f"{RESULT_SOURCE}:{result.pk}"
        charge = calculation.charge_cents - (bonuses[subject] - credited[subject])
        bonus = calculation.bonus_cents - bonuses[subject]
        if charge or bonus:
            differences.append((charge, bonus, result, _posting(by, result, calculation, -credited[subject])))
    # A test's charge goes in ahead of the credit that answers it, and an event's refund goes in ahead of
    # the charge that it makes room for, so the running total is never under zero or over the limit.
    differences.sort(key=lambda difference: -difference[0] if difference[2].is_test else difference[0])
    post((posting, result_amounts(result, charge, bonus)) for charge, bonus, result, posting in differences)


def _posting(by: Actor, result: CapacityResult, calculation: ResultCalculation, before: int) -> Posting:
    memo = f"{result}: {_describe_charge(calculation)}"
    if before > 0:
        memo += f", less {format_dollars(before)} charged before"
    elif before < 0:
        memo += f", plus {format_dollars(-before)} credited before"
    return Posting(
        source=f"{RESULT_SOURCE}:{result.pk}:{calculation.number}",
        at=by.now,
        day=result.day,
        memo=memo[:200],
        url=f"{result.get_absolute_url()}?calculation={calculation.number}",
    )


def _describe_charge(calculation: ResultCalculation) -> str:
    account, found = calculation.account, calculation.assessment
    if not calculation.location_count:
        return "void"
    if not found.shortfall:
        text = "no shortfall"
    elif isinstance(account, CspPosition) and account.rates:
        text = _describe_hourly(account, account.rates, found.shortfall, found.shortfall_wh)
    elif account.is_test:
        text = f"{mw(found.shortfall)} MW short"
    else:
        text = f"{mw(found.shortfall_wh)} MWh short"
    if found.due != found.gross:
        text += ", net of earlier tests" if account.is_test else ", cut to the yearly limit"
    if found.relief:
        text += f", less {format_dollars(found.relief)} waived"
    return (
        f"{text}, and a bonus of {format_dollars(calculation.bonus_cents)}"
        if calculation.bonus_cents
        else text
    )


def _describe_hourly(account: CspPosition, rates: Rates, watts: int, wh: int) -> str:
    if account.is_test:
        return f"{mw(watts)} MW short × {format_price(rates.daily_test)} × {account.year_days} days"
    return f"{mw(wh)} MWh short × {format_price(rates.non_performance)}"
