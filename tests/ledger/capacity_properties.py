"""What must hold of capacity money. Each function yields a sentence for every breach."""

from collections import Counter
from datetime import date, timedelta

from django.db.models import Sum

from compliance.models import CapacityResult
from settlements.models import LedgerEntry
from tests.ledger.capacity_oracle import Outcome, oracle_of
from tests.ledger.cast import HOURLY_RULES, ZONES
from tests.ledger.energy_oracle import Unknown

MONTH_ENDS = [
    date(2026 + (month < 7), month, 1) - timedelta(days=1) for month in (*range(7, 13), *range(1, 7))
]


def _by_month(market, item):
    entries = LedgerEntry.objects.filter(member=market.world.organisations["csp"], item=item)
    by_day = entries.order_by().values_list("posting__day").annotate(Sum("cents"))
    return dict(by_day)


def _results():
    return list(CapacityResult.objects.select_related("zone", "current").order_by("start"))


def _posted(results, item):
    """Give the CSP's cents by day and zone. A cancelled event can share its day with another."""
    keys, posted = {str(one.pk): (one.day, one.zone.code) for one in results}, Counter()
    for source, cents in LedgerEntry.objects.filter(clearing="", item=item).values_list(
        "posting__source", "cents"
    ):
        posted[keys[source.split(":")[1]]] += cents
    return posted


def paid_months_are_a_fresh_calculation(market):
    """Each month that the scheduler saw end holds its payment and deficiency, once the worker is done."""
    oracle = oracle_of(market.facts)
    paid, charged = _by_month(market, "capacity_payment"), _by_month(market, "deficiency_charge")
    for last_day in (day for day in MONTH_ENDS if day < market.scheduler_ran_on):
        held = paid.get(last_day, 0), -charged.get(last_day, 0)
        fresh = (
            oracle.daily_payment() * last_day.day,
            sum(oracle.deficiency(zone, last_day.replace(day=1)) for zone in ZONES),
        )
        if held != fresh:
            yield f"{last_day:%B}: the payment and deficiency are {held}, but the facts give {fresh}."


def open_results_follow_the_facts(market):
    """A result's newest figures are fresh at any status, unless late data has been kept out of its year."""
    results, oracle = _results(), oracle_of(market.facts)
    if any(one.proposed_id or one.refused_rows.exists() for one in results):
        return
    try:
        fresh = oracle.events() | oracle.tests()
    except Unknown:
        return
    for result in results:
        call, figures = market.facts.calls.get(result.day), result.current
        if result.status == "void" or not call:
            if figures.charge_cents or figures.bonus_cents or figures.location_count:
                yield f"{result!r} is {result.status}, with figures for a call that does not stand."
            continue
        outcome = fresh.get((result.day, result.zone.code), Outcome(-1))
        found = figures.assessment.gross, figures.bonus_cents
        if abs(found[0] - outcome.gross) > outcome.leeway or found[1] != outcome.bonus:
            yield f"{result!r} ({result.status}) has {found}, but the facts give {outcome}."


def nothing_is_charged_on_unsaid_pais(market):
    """A result that waits for its PAIs shows what all would cost, and is not issued at that."""
    for result in _results() if market.facts.rule_set != HOURLY_RULES else ():
        call = market.facts.calls.get(result.day)
        is_unsaid = call and call.kind != "test" and result.zone.code not in dict(call.pais)
        if is_unsaid and result.status in ("issued", "final"):
            yield f"{result!r} is {result.status}, but nobody has said its PAIs."


def previews_give_what_the_facts_would(market):
    """Compare each side's sums by kind and zone, where they and the oracle's are known."""
    for facts, today, cases, side in market.previewed:
        try:
            fresh, leeway = _year_by_kind(oracle_of(facts), today)
        except Unknown:
            continue
        for key in fresh:
            amounts = [getattr(case, f"{side}_cents") for case in cases if (case.kind, case.zone.code) == key]
            if None not in amounts and abs(sum(amounts) - fresh[key]) > leeway[key]:
                yield f"{key} is {sum(amounts)} {side} the move of {today}, but the facts give {fresh[key]}."
    market.previewed = []


def _year_by_kind(oracle, today):
    credits, leeway = Counter(), Counter()
    for (day, zone), cents in oracle.event_charges().items():
        credits["event_charge", zone] -= cents
        credits["bonus", zone] += oracle.event(day)[zone].bonus
    for (_, zone), outcome in oracle.tests().items():
        credits["test_charge", zone], leeway["test_charge", zone] = -outcome.gross, outcome.leeway
    for zone in ZONES:
        months = [day.replace(day=1) for day in MONTH_ENDS if day < today]
        credits["deficiency", zone] = -sum(oracle.deficiency(zone, month) for month in months)
    return credits, leeway


def capacity_is_a_fresh_calculation(market):
    """Once all is closed. A waiver can only lower a zone's year, and refused data leaves it unknown."""
    results, oracle = _results(), oracle_of(market.facts)
    refused = {result.is_test for result in results if result.refused_rows.exists()}
    waived = {(result.zone.code, result.is_test) for result in results if result.relief_cents}
    if False not in refused:
        yield from _events_differences(oracle, results, {zone for zone, is_test in waived if not is_test})
    if True not in refused:
        posted, latest = (
            _posted(results, "test_failure_charge"),
            {z: one for (_, z), one in oracle.tests().items()},
        )
        for zone in ZONES:
            fresh, _, leeway = latest.get(zone, Outcome(0))
            charged = -sum(cents for (_, own), cents in posted.items() if own == zone)
            if charged > fresh + leeway or (charged < fresh - leeway and (zone, True) not in waived):
                yield f"{zone}: its tests are charged {charged}, but the facts give {fresh}."


def _events_differences(oracle, results, waived):
    credits, bonuses = _posted(results, "non_performance_charge"), _posted(results, "performance_bonus")
    outcomes, charges, excess = oracle.events(), oracle.event_charges(), Counter()
    for key in sorted({*credits, *bonuses, *outcomes}):
        day, zone = key
        held, fresh = (
            (-credits[key], bonuses[key]),
            (charges.get(key, 0), outcomes.get(key, Outcome(0)).bonus),
        )
        excess[zone] += held[0] - fresh[0]
        # What is waived of one event leaves more of the stop-loss for the next.
        if held[1] != fresh[1] or (held[0] != fresh[0] and zone not in waived):
            yield f"{zone}, {day}: the charge and bonus are {held}, but the facts give {fresh}."
    for zone in waived:
        if excess[zone] > 0:
            yield f"{zone}: after a waiver its events cost {excess[zone]} more than the facts give."
