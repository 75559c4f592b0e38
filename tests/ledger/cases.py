"""Finding the cases of every workflow, acting on them, and bringing them all to an end."""

from django import forms

from core.models import HistoryEntry
from core.workflow import WORKFLOWS
from settlements.models import MarketGap
from tests.ledger import choices
from tests.ledger.cast import DAYS, EMERGENCY, ZONES
from tests.world import ORGANISATIONS

USERS = [*ORGANISATIONS, "other lse", "pjm"]
MOST_ROUNDS = 30


def all_cases():
    kinds = HistoryEntry.objects.filter(act="open").order_by().values_list("subject_kind", flat=True)
    flows = [WORKFLOWS[kind] for kind in kinds.distinct() if kind in WORKFLOWS]
    found = [case for flow in flows for case in flow.model.objects.all()]
    return sorted(found, key=lambda case: (case.workflow.name, case.created_at, str(case)))


def wait_of(market, case):
    """Give what an open case waits for, or None for a closed one."""
    ask = case.workflow.stages[case.status].wait
    return ask(case, market.by("pjm").system) if ask else None


def open_cases(market):
    """An event asks only to be acknowledged, which decides nothing."""
    return [case for case in all_cases() if case.workflow.name != "event" and wait_of(market, case)]


def buttons(market, case):
    """List each user with each act that the case's page offers them."""
    return [
        (who, row)
        for who in USERS
        if (rows := case.workflow.actions(case, market.by(who)))
        and type(case).visible_to(market.world.users[who]).filter(pk=case.pk).exists()
        for row in rows
    ]


def press(market, case, who, row, chance):
    data = {"comment": "At random."} | {
        name: chance.choice(field.choices)[0]
        for name, field in row.form.base_fields.items()
        if type(field) is forms.ChoiceField and field.choices
    }
    return market.attempt(market.act, who, row.act, case, data)


def press_first(market, case, chance, *acts):
    """Press the first of these buttons that somebody has."""
    case.refresh_from_db()
    offered = {row.act: (who, row) for who, row in reversed(buttons(market, case))}
    act = next((act for act in acts if act in offered), None)
    return bool(act) and press(market, case, *offered[act], chance)


def supply_what_is_missing(market, chance):
    """Send the readings and prices that dispatched days lack, as the work queues ask."""
    facts = market.facts
    for day in DAYS:
        sites = [site for name, on, _ in facts.schedules if on == day for site in choices.sites_in(name)]
        for site in dict.fromkeys([*sites, *(EMERGENCY[name].site for name in facts.called(day))]):
            if not facts.load(site, day):
                market.upload(site, day, *choices.readings(chance, site))
        if (sites or day in facts.calls) and not facts.uploaded(day):
            market.load_prices(day, *choices.prices(chance))


def supply_capacity_terms(market, chance):
    """Enter the accreditation, the auction figures and the PAIs that results wait for."""
    facts = market.facts
    entries = [] if facts.accreditation else [(market.accredit, choices.accreditation(chance))]
    entries += [
        (market.price_zone, zone, *choices.zone_prices(chance))
        for zone in ZONES
        if zone not in facts.zone_prices
    ]
    for day, call in facts.calls.items():
        unsaid = [zone for zone in call.zones if call.kind != "test" and zone not in dict(call.pais)]
        entries += [(market.say_pais, day, zone, choices.pais(chance)) for zone in unsaid]
        entries += [(market.set_bonus_rate, day, choices.bonus_rate(chance))] if unsaid else []
    for entry, *arguments in chance.sample(entries, len(entries)):
        entry(*arguments)


def void_dispatches_out_of_force(market):
    """Do as PJM's queue asks, where a registration was terminated from before a dispatched day."""
    gaps = MarketGap.objects.filter(kind=MarketGap.Kind.NOT_IN_FORCE, settlement__portfolio=None)
    days = set(gaps.values_list("settlement__registration__name", "settlement__day"))
    for resource, day, which in list(market.facts.schedules):
        if (resource, day) in days:
            market.void(resource, day, which)
            market.world.work()


def close_every_case(market, decide, chance, unless=None):
    """Let `decide` act on each open case, and let time run out where it does not. Give those left open.

    Cases whose status is `unless` are let be.
    """
    market.world.work()
    market.run_scheduler()
    for _ in range(MOST_ROUNDS):
        void_dispatches_out_of_force(market)
        if not (waiting := [case for case in open_cases(market) if case.status != unless]):
            return []
        has_acted = False
        for case in chance.sample(waiting, len(waiting)):
            case.refresh_from_db()
            has_acted |= bool(wait_of(market, case) and decide(case))
        market.world.work()
        if not has_acted and (deadlines := sorted(case.due for case in waiting if case.lapse)):
            # Deadlines that are days apart pass together, but no case misses a turn that comes much later.
            last = max(due for due in deadlines if (due - deadlines[0]).days < 7)
            market.wait(max((last - market.today).days, 0) + 1, "12:00")
            market.run_scheduler()
    return open_cases(market)
