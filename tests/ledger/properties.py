"""What must hold of the ledger. Each function yields a sentence for every breach."""

from collections import Counter, defaultdict
from itertools import product

from django.db.models import Sum

from core.models import HistoryEntry
from settlements.audit import audit
from settlements.models import LedgerEntry, Settlement
from tariff.hours import hour_at
from tests.ledger.cases import wait_of
from tests.ledger.cast import DAYS, ECONOMIC, EMERGENCY, RESOURCES, resource_of, sites_of
from tests.ledger.decisions import decisions_on, settlements
from tests.ledger.energy_oracle import EnergyOracle, Unknown

CHARGES = ("non_performance_charge", "test_failure_charge", "deficiency_charge", "deviation_charge")
RESERVE_CREDIT = "lse_reserve_credit"


def _sums(entries, *keys):
    rows = entries.order_by().values_list(*keys).annotate(Sum("cents"))
    return {row[:-1]: row[-1] for row in rows if row[-1]}


def _posted_by_resource():
    posted = defaultdict(Counter)
    entries = LedgerEntry.objects.filter(clearing="", posting__settlement__isnull=False)
    for (name, day, item), cents in _sums(
        entries, "posting__settlement__registration__name", "posting__day", "item"
    ).items():
        posted[resource_of(name), day][item] += cents
    return {key: {item: cents for item, cents in items.items() if cents} for key, items in posted.items()}


def _total(items):
    return sum(cents for item, cents in items.items() if item != RESERVE_CREDIT)


def _sites(resource):
    return {site for name in RESOURCES.get(resource, [resource]) for site in sites_of(name)}


def energy_is_a_fresh_calculation(market):
    """A day whose cases are closed holds what the oracle gives. The worker must have caught up.

    After a refused revision it may hold less, but only an amount that the facts once gave.
    """
    cases, posted = settlements(), _posted_by_resource()
    decisions = decisions_on(cases)
    unsettled = {
        (site, day) for (name, day), case in cases.items() if wait_of(market, case) for site in sites_of(name)
    }
    market.past.note(market.facts, decisions)
    for name, day in product((*RESOURCES, *EMERGENCY), DAYS):
        try:
            fresh = EnergyOracle(market.facts, decisions).amounts(name, day)
        except Unknown:
            continue
        held = posted.get((name, day), {})
        if held == fresh or any((site, day) in unsettled for site in _sites(name)):
            continue
        members = [(member, day) for member in RESOURCES.get(name, [name])]
        if not any(key in decisions.confirmed and cases[key].status != "confirmed" for key in members):
            yield f"{name}, {day}: the ledger holds {held}, but the facts give {fresh}."
        elif _total(held) > _total(fresh):
            yield f"{name}, {day}: a refused revision keeps {held}, more than {fresh}."
        elif held not in (earlier := market.past.amounts(name, day, decisions)):
            yield f"{name}, {day}: the ledger holds {held}, which is none of {earlier}."


def reserve_credits_go_to_the_days_supplier(market):
    entries = LedgerEntry.objects.filter(item=RESERVE_CREDIT, clearing="")
    for member, day in _sums(entries, "member", "posting__day"):
        supplier = market.world.organisations[market.facts.supplier("Dairy", day)]
        case = settlements()["Dairy", day]
        if member != supplier.pk and case.status in ("confirmed", "expired") and not case.waiting_for:
            yield f"Dairy, {day}: its reserve credit went to another LSE than {supplier}."


def no_hour_is_paid_twice(market):
    """Where both settlements of a site pay for an hour, one of them has given the site's part up."""
    cases = settlements()
    for (name, day), emergency in cases.items():
        if name not in EMERGENCY or not emergency.approved:
            continue
        paid = {line.start for line in emergency.approved.lines.all() if line.real_time_energy_cents > 0}
        for other, sites in ECONOMIC.items():
            economic = cases.get((other, day))
            if EMERGENCY[name].site not in sites or not (economic and economic.approved):
                continue
            measured = [part.reductions for part in economic.approved.baselines.all()]
            for line, *parts in zip(economic.approved.lines.all(), *measured, strict=True):
                if (
                    line.start in paid
                    and line.real_time_energy_cents > 0
                    and line.reduction_millionths >= sum(parts)
                ):
                    yield f"{other} and {name} are both paid for {day} {hour_at(line.start).label}."


def no_credit_refunds_more_than_was_charged(market):
    entries = LedgerEntry.objects.filter(clearing="", item__in=CHARGES)
    for (member, item), cents in _sums(entries, "member__name", "item").items():
        if cents > 0:
            yield f"{member} has been credited {cents} of {item} that it was never charged."


def rulings_pay_only_what_was_reviewed(market):
    """PJM's decision of a dispute pays no more than the figure that was objected to, or that stood."""
    reviewed = {}
    for case, act, before, after in market.decided:
        if before.status in ("edc_review", "pjm_review"):
            reviewed[case] = before.current
        elif act == "allow" and after.standing > max(reviewed[case], before.standing):
            yield f"{case}: PJM's decision pays {after.standing}, but the reviewer saw {reviewed[case]}."


def silence_never_overturns_a_ruling(market):
    upheld = set()
    steps = HistoryEntry.objects.filter(subject_kind="settlement")
    for pk, act, status in steps.values_list("subject_id", "act", "to_status"):
        if act == "uphold":
            upheld.add(pk)
        elif status in ("confirmed", "voided") and pk in upheld:
            upheld.remove(pk)
            if act == "confirm_by_silence":
                yield f"Silence confirmed {Settlement.objects.get(pk=pk)} after PJM upheld its denial."


def every_posting_balances(market):
    for (source,), cents in _sums(LedgerEntry.objects.all(), "posting__source").items():
        yield f"The posting {source} sums to {cents}."


def the_audit_is_clean(market):
    yield from audit().differences


def ledger_of():
    """Give the cents by member, day and item. A year's tests are charged once, so they have no day."""
    ledger = Counter()
    # Plays end on different days, and each month that passes pays for capacity.
    entries = LedgerEntry.objects.filter(posting__day__lt="2026-08-01")
    for (member, clearing, day, item), cents in _sums(
        entries, "member__name", "clearing", "posting__day", "item"
    ).items():
        ledger[member or clearing, "the year" if item == "test_failure_charge" else str(day), item] += cents
    return {key: cents for key, cents in sorted(ledger.items()) if cents}
