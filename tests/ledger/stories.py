"""A random set of facts and decisions, and the telling of it in a random order.

Which figure a decision was made on is a fact too. So a story has two rounds, and every order closes all
cases between them: first the original entries, then the corrections whose revisions may be denied.
"""

from dataclasses import dataclass, field, replace

from tests.ledger import choices
from tests.ledger.cases import close_every_case, press_first
from tests.ledger.cast import (
    DAYS,
    EMERGENCY,
    IMPORTED,
    INTERVAL_RULES,
    MONTHS,
    PORTFOLIO,
    RESOURCES,
    ZONES,
)
from tests.ledger.decisions import settlements
from tests.ledger.plays import hold
from tests.ledger.properties import energy_is_a_fresh_calculation


@dataclass
class Story:
    """An entry is a step's name and arguments. A chain is entries that must keep their order."""

    scheduled: list = field(default_factory=list)  # Changes that are asked for before their days.
    first: list = field(default_factory=list)
    corrections: list = field(default_factory=list)
    # These bear on no figure that is denied, so they may come in either round.
    floating: list = field(default_factory=list)
    # By registration and day. Whatever is in none of these is confirmed.
    unsubmitted: set = field(default_factory=set)
    disallowed: set = field(default_factory=set)
    denied_revisions: set = field(default_factory=set)


def make_up(chance):
    story, days = Story(), sorted(chance.sample(DAYS, 2))
    alone = chance.choice(["Mill", "Mill", "Stores", "Dairy"])
    dispatched = [(alone, days[0]), (alone, days[1]), (PORTFOLIO, chance.choice(days))]
    event_day, call = chance.choice(days), choices.call(chance)
    metered = {(site, day) for resource, day in dispatched for site in choices.sites_in(resource)}
    metered |= {(terms.site, event_day) for name, terms in EMERGENCY.items() if name != IMPORTED}
    site, foundry = choices.sites_in(alone)[0], EMERGENCY[IMPORTED].site

    story.scheduled = [
        [("change_value", site, "loss_factor", choices.loss_factor(chance), day, None)] for day in days
    ]
    for resource, day in dispatched:
        which = choices.market(chance, resource)
        story.first.append([("dispatch", resource, day, which, choices.schedule(chance, resource, which))])
    story.first += [[("upload", *key, *choices.readings(chance, key[0]))] for key in sorted(metered)]
    story.first += [[("load_prices", day, *choices.prices(chance))] for day in days]
    story.corrections = [
        [("upload", one, day, *choices.readings(chance, one))]
        for resource, day in dispatched
        for one in chance.sample(choices.sites_in(resource), 1)
    ]
    story.corrections += chance.sample(
        [
            [("load_prices", chance.choice(days), *choices.prices(chance))],
            [("post_threshold", chance.choice(MONTHS), *choices.threshold(chance))],
            [("change_value", site, "loss_factor", choices.loss_factor(chance), days[0], days[0])],
        ],
        1,
    )
    story.floating = [
        [("import_registration", 900), ("upload", foundry, event_day, *choices.readings(chance, foundry))],
        [("load_members", chance.choice(days), 30)],
        [("correct_commitment", zone := chance.choice(ZONES), choices.committed_mw(chance, zone))],
        [("accredit", choices.accreditation(chance))],
        *([("price_zone", zone, *choices.zone_prices(chance))] for zone in ZONES),
        *[[("charge_other_events", "0.5")]] * (chance.random() < 0.3),
        *[[("terminate", "pjm", "Press Capacity", DAYS[-1])]] * (chance.random() < 0.3),
    ]
    # A second call shares the stop-loss, or is a retest. It has no economic dispatch to overlap, and comes
    # first, because it is an event day of the later baselines.
    other_day = chance.choice([day for day in DAYS if day not in days])
    other = choices.call(chance, call.kind)
    story.first += [_calling(chance, other_day, other), [("load_prices", other_day, *choices.prices(chance))]]
    sites = [EMERGENCY[name].site for name in other.picked or EMERGENCY if name != IMPORTED]
    story.first += [[("upload", one, other_day, *choices.readings(chance, one))] for one in sites]
    story.floating[0].append(("upload", foundry, other_day, *choices.readings(chance, foundry)))

    economic = [(name, day) for resource, day in dispatched for name in RESOURCES[resource]]
    story.unsubmitted = {key for key in economic if chance.random() < 0.1}
    story.disallowed = {key for key in economic if chance.random() < 0.1} - story.unsubmitted
    story.denied_revisions = {key for key in economic if chance.random() < 0.5}
    story.denied_revisions.add(chance.choice(economic[-2:]))
    if chance.random() < 0.4:
        story.denied_revisions -= {(alone, day) for day in days}
        story.floating.append(_calling(chance, event_day, call))
    else:
        story.first.append(_calling(chance, event_day, call))
    return story


def _calling(chance, day, call):
    said = [("say_pais", day, zone, choices.pais(chance)) for zone in call.zones]
    said.append(("set_bonus_rate", day, choices.bonus_rate(chance)))
    return [("declare", day, call), *(() if call.kind == "test" else chance.sample(said, len(said)))]


class Telling:
    """One order of a story, with its own mistakes, early decisions, silences and closed months."""

    def __init__(self, market, story, chance):
        self.market, self.story, self.chance = market, story, chance
        self.is_revising = False

    def tell(self):
        """Give the cases that could not be closed."""
        market, story, chance = self.market, self.story, self.chance
        floating = list(story.floating)
        if chance.random() < 0.4:
            market.hold_year()
            floating.append([("move_year", INTERVAL_RULES)])
        early = [chain for chain in floating if chance.random() < 0.5]
        self._enter(story.scheduled)
        market.wait((DAYS[-1] - market.today).days + chance.choice([1, 9]), "12:00")
        self._enter([self._with_a_mistake(chain) for chain in [*story.first, *early]], is_hasty=True)
        market.world.work()
        for key in sorted(story.disallowed):
            press_first(market, settlements()[key], chance, "submit")
            assert press_first(market, settlements()[key], chance, "disallow")
            market.world.work()
        # A result stays held while a term that it needs is among the entries to come.
        left_open = close_every_case(market, self._decide, chance, unless="held")
        hold(market, energy_is_a_fresh_calculation)
        if chance.random() < 0.7:
            market.close_month()
        self.is_revising = True
        late = [chain for chain in floating if chain not in early]
        self._enter([self._with_a_mistake(chain) for chain in [*story.corrections, *late]])
        return left_open + close_every_case(market, self._decide, chance)

    def _enter(self, chains, is_hasty=False):
        """Interleave the chains. If hasty, confirm some figures before all the facts are in."""
        market, chance, chains = self.market, self.chance, [list(chain) for chain in chains]
        while chains := [chain for chain in chains if chain]:
            name, *arguments = chance.choice(chains).pop(0)
            getattr(market, name)(*arguments)
            if chance.random() < 0.6:
                continue
            market.world.work()
            if is_hasty and chance.random() < 0.6:
                for key, case in settlements().items():
                    if key not in self.story.unsubmitted and chance.random() < 0.7:
                        press_first(market, case, chance, "submit")
                        press_first(market, case, chance, "confirm")

    def _with_a_mistake(self, chain):
        return [entry for right in chain for entry in self._way_to(right)]

    def _way_to(self, right):
        """Sometimes reach a fact by way of a wrong one."""
        if (chance := self.chance).random() < 0.7:
            return [right]
        match right:
            case ("upload", site, day, *_):
                way = [("upload", site, day, *choices.readings(chance, site)), right]
            case ("load_prices", day, *_):
                way = [("load_prices", day, *choices.prices(chance)), right]
            case ("post_threshold", month, *_):
                way = [("post_threshold", month, "250", "2"), right]
            case ("dispatch", resource, day, which, _):
                wrong = ("dispatch", resource, day, which, choices.schedule(chance, resource, which))
                void, restore = (("void", resource, day, which), ("restore_dispatch", resource, day, which))
                way = chance.choice([[wrong, right], [wrong, void, right], [right, void, restore]])
            case ("declare", day, call):
                wrong = ("declare", day, replace(call, last=33 - call.last))
                correct, cancel = ("correct_event", day, call.last), ("cancel_event", day)
                way = chance.choice(
                    [[wrong, correct], [wrong, cancel, right], [right, cancel, ("reinstate_event", day)]]
                )
            case ("import_registration", kw):
                way = [("import_registration", kw + 80), ("correct_firm_level", IMPORTED, kw)]
            case ("accredit", _):
                way = [("accredit", "0.5"), right]
            case ("price_zone", zone, *_):
                way = [("price_zone", zone, *choices.zone_prices(chance)), right]
            case ("say_pais", day, zone, _):
                way = [("say_pais", day, zone, choices.pais(chance)), right]
            case ("set_bonus_rate", day, _):
                way = [("set_bonus_rate", day, "3000"), right]
            case _:
                way = [right]
        return way

    def _decide(self, case):
        """Reach the story's outcome by any of the roads that lead there."""
        market, chance = self.market, self.chance
        if case.workflow.name != "settlement":
            return press_first(market, case, chance, "admit", "accept", "close")
        key = case.registration.name, case.day
        if key in self.story.unsubmitted | self.story.disallowed:
            return False
        if self.is_revising and key in self.story.denied_revisions:
            if case.status == "denied" and chance.random() < 0.5:
                return False
            return press_first(market, case, chance, "deny", "dispute", "uphold", "refuse")
        if case.status == "edc_review" and chance.random() < 0.2:
            return False
        return press_first(market, case, chance, "submit", "confirm", "grant", "allow")
