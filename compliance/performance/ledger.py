"""Capacity payments and charges in the ledger, from which the bills take them."""

from collections import Counter
from uuid import UUID

from compliance.models.performance import CapacityResult, ResultCalculation
from core.actors import Actor
from settlements.models import Clearing, Posting
from settlements.models.ledger import CAPACITY_PAYMENT, NON_PERFORMANCE_CHARGE, TEST_FAILURE_CHARGE
from settlements.services.postings import Amounts, lock_ledger, post
from tariff.capacity.charge_steps import mw, rate
from tariff.numbers import format_dollars

PAYMENT_SOURCE, RESULT_SOURCE = "capacity-payment", "capacity-result"


def payment_amounts(csp: UUID, cents: int) -> Amounts:
    return _between(csp, CAPACITY_PAYMENT, cents)


def charge_amounts(result: CapacityResult, cents: int) -> Amounts:
    return _between(result.csp_id, TEST_FAILURE_CHARGE if result.is_test else NON_PERFORMANCE_CHARGE, -cents)


def _between(csp: UUID, item: str, credit: int) -> Amounts:
    return Counter({(csp, "", item): credit, (None, Clearing.CAPACITY, item): -credit})


def bill_result(by: Actor, result: CapacityResult) -> None:
    """Make a locked result's current calculation stand, posting its difference from the one that stood."""
    calculation, before = result.figures, result.approved.charge_cents if result.approved else 0
    memo = f"{result}: {_working(calculation)}"
    if before:
        memo += f", less {format_dollars(before)} charged before"
    posting = Posting(
        source=f"{RESULT_SOURCE}:{result.pk}:{calculation.number}",
        at=by.now,
        day=result.day,
        memo=memo[:200],
        url=f"{result.get_absolute_url()}?calculation={calculation.number}",
    )
    lock_ledger(shared=True)
    post([(posting, charge_amounts(result, calculation.charge_cents - before))])
    result.approved = calculation
    result.save(update_fields=["approved"])


def _working(calculation: ResultCalculation) -> str:
    account, found = calculation.account, calculation.assessment
    if not (found.shortfall and account.rates):
        text = "no shortfall"
    elif account.is_test:
        text = f"{mw(found.shortfall)} MW short × {rate(account.rates.daily_test)} × {account.year_days} days"
    else:
        text = f"{mw(found.shortfall_wh)} MWh short × {rate(account.rates.non_performance)}"
    if found.due != found.gross:
        text += ", net of earlier tests" if account.is_test else ", cut to the yearly limit"
    return f"{text}, less {format_dollars(found.relief)} waived" if found.relief else text
