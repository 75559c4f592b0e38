"""A random set of facts and decisions, and the telling of it in a random order.

Which figure a decision was made on is a fact too. So a story has two rounds, and every order closes all
cases between them: first the original entries, then the corrections whose revisions may be denied.
"""

from dataclasses import dataclass, field

from tests.ledger import choices
from tests.ledger.cases import close_every_case, press_first
from tests.ledger.cast import DAYS, EMERGENCY, IMPORTED, MONTHS, PORTFOLIO, RESOURCES
from tests.ledger.decisions import settlements
from tests.ledger.facts import Call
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
        [("correct_commitment", chance.choice(["1.3", "1.9"]))],
    ]

    economic = [(name, day) for resource, day in dispatched for name in RESOURCES[resource]]
    story.unsubmitted = {key for key in economic if chance.random() < 0.1}
    story.disallowed = {key for key in economic if chance.random() < 0.1} - story.unsubmitted
    story.denied_revisions = {key for key in economic if chance.random() < 0.5}
    story.denied_revisions.add(chance.choice(economic[-2:]))
    if chance.random() < 0.4:
        story.denied_revisions -= {(alone, day) for day in days}
        story.floating.append([("declare", event_day, call)])
    else:
        story.first.append([("declare", event_day, call)])
    return story


class Telling:
    """One order of a story, with its own mistakes, early decisions, silences and closed months."""

    def __init__(self, market, story, chance):
        self.market, self.story, self.chance = market, story, chance
        self.is_revising = False

    def tell(self):
        """Give the cases that could not be closed."""
        market, story, chance = self.market, self.story, self.chance
        early = [chain for chain in story.floating if chance.random() < 0.5]
        self._enter(story.scheduled)
        market.wait((DAYS[-1] - market.today).days + chance.choice([1, 9]), "12:00")
        self._enter([self._with_a_mistake(chain) for chain in [*story.first, *early]], is_hasty=True)
        market.world.work()
        for key in sorted(story.disallowed):
            press_first(market, settlements()[key], chance, "submit")
            assert press_first(market, settlements()[key], chance, "disallow")
            market.world.work()
        left_open = close_every_case(market, self._decide, chance)
        hold(market, energy_is_a_fresh_calculation)
        if chance.random() < 0.7:
            market.close_month()
        self.is_revising = True
        late = [chain for chain in story.floating if chain not in early]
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
        """Sometimes reach the chain's first fact by way of a wrong one."""
        chance, (right, *rest) = self.chance, chain
        if chance.random() < 0.7:
            return chain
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
                wrong = ("declare", day, Call(call.kind, 33 - call.last, call.picked))
                correct, cancel = ("correct_event", day, call.last), ("cancel_event", day)
                way = chance.choice(
                    [[wrong, correct], [wrong, cancel, right], [right, cancel, ("reinstate_event", day)]]
                )
            case ("import_registration", kw):
                way = [("import_registration", kw + 80), ("correct_firm_level", IMPORTED, kw)]
            case _:
                way = [right]
        return [*way, *rest]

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
