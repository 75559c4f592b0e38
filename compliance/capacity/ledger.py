"""Post capacity payments and charges, each as the difference from what the ledger already holds."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from uuid import UUID

from django.db.models import Max
from more_itertools import chunked

from compliance.models.deficiencies import Deficiency
from compliance.models.results import CapacityResult, ResultCalculation
from core.actors import Actor
from settlements.ledger.postings import Amounts, lock_ledger, post
from settlements.models import Clearing, LedgerEntry, Posting
from settlements.models.ledger import (
    CAPACITY_PAYMENT,
    DEFICIENCY_CHARGE,
    NON_PERFORMANCE_CHARGE,
    PERFORMANCE_BONUS,
    TEST_FAILURE_CHARGE,
)
from tariff.baselines.steps import count_of
from tariff.calendars import next_month
from tariff.capacity.charge_steps import mw
from tariff.capacity.charges import CspPosition, Rates
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars, format_price

PAYMENT_SOURCE, RESULT_SOURCE, DEFICIENCY_SOURCE = "capacity-payment", "capacity-result", "deficiency"
SOURCES_AT_ONCE = 500


def payment_amounts(csp: UUID, cents: int) -> Amounts:
    return _transfer(csp, CAPACITY_PAYMENT, cents)


def deficiency_amounts(csp: UUID, cents: int) -> Amounts:
    return _transfer(csp, DEFICIENCY_CHARGE, -cents)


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


def ledger_amounts(kind: str) -> dict[str, Amounts]:
    """Sum the ledger's entries of one kind by subject, which is the middle part of a posting's source."""
    posted: dict[str, Amounts] = defaultdict(Counter)
    entries = LedgerEntry.objects.filter(posting__source__startswith=f"{kind}:")
    columns = ("posting__source", "member", "clearing", "item", "cents")
    for source, member, clearing, item, cents in entries.values_list(*columns):
        posted[source.partition(":")[2].rpartition(":")[0]][member, clearing, item] += cents
    return posted


def deficiency_subject(deficiency: Deficiency) -> str:
    """Name the month, as its postings' sources do before their numbers."""
    return f"{DEFICIENCY_SOURCE}:{deficiency.csp_id}:{deficiency.zone_id}:{deficiency.month:%Y-%m}"


def post_deficiencies(newest: Sequence[Deficiency]) -> None:
    """Bring the ledger to these months' newest versions."""
    lock_ledger(shared=True)
    credited = credited_so_far({deficiency_subject(one): one.number - 1 for one in newest})
    post(_deficiency_posting(one, -credited[deficiency_subject(one)]) for one in newest)


def _deficiency_posting(deficiency: Deficiency, before: int) -> tuple[Posting, Amounts]:
    memo = f"{deficiency.zone}, {deficiency.month:%B %Y}: {_describe_deficiency(deficiency)}"
    posting = Posting(
        source=f"{deficiency_subject(deficiency)}:{deficiency.number}",
        at=deficiency.at,
        day=next_month(deficiency.month) - ONE_DAY,
        memo=(f"{memo}, less {format_dollars(before)} charged before" if before else memo)[:200],
        url=deficiency.get_absolute_url(),
    )
    return posting, deficiency_amounts(deficiency.csp_id, deficiency.cents - before)


def _describe_deficiency(deficiency: Deficiency) -> str:
    short, days = [run for run in deficiency.runs if run.cents], count_of(deficiency.short_days, "day")
    if len(short) == 1:
        rate = format_dollars(short[0].rate)
        text = f"{mw(short[0].uncovered_watts or 0)} MW not covered × {rate}/MW-day × {days}"
    else:
        text = f"{days} not covered" if short else "no deficiency"
    return (
        f"{text}, with {count_of(deficiency.waiting_days, 'day')} waiting"
        if deficiency.waiting_days
        else text
    )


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
