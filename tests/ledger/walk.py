"""A random walk: every kind of entry and act, by any user, as time passes."""

from dataclasses import replace
from datetime import timedelta

from compliance.models import CapacityResult
from core.models import HistoryEntry
from tariff.hours import day_end
from tests.ledger import choices
from tests.ledger.cases import (
    USERS,
    all_cases,
    buttons,
    open_cases,
    press,
    press_first,
    supply_capacity_terms,
    supply_what_is_missing,
)
from tests.ledger.cast import (
    CAPACITY,
    DAYS,
    ECONOMIC,
    EMERGENCY,
    HOURLY_RULES,
    IMPORTED,
    INTERVAL_RULES,
    MONTHS,
    REDUCED_HOURS,
    RESOURCES,
    ZONES,
    csp_of,
    sites_of,
)
from tests.ledger.decisions import settlements
from tests.ledger.facts import Call
from tests.ledger.themes import MOVES

# By how much more often than other buttons each is pressed. Few cases would get far with equal odds.
ODDS = {"submit": 8, "confirm": 5, "approve": 6, "accept": 2, "dispute": 3, "disallow": 0.15, "forgo": 0.1}
# For each status, the buttons that bring a case nearer its end. None leaves it to silence.
ENDINGS = {
    "draft": ["submit"] * 5 + [None],
    "edc_review": ["confirm", "confirm", "deny", "deny", "object", None],
    "pjm_review": ["grant", "grant", "refuse", "close"],
    "denied": ["dispute", "submit", None, None],
    "disputed": ["uphold", "uphold", "allow", "waive"],
    "issued": ["accept", "accept", "dispute", None],
    "correction": ["admit", "admit", "refuse"],
    "held": ["admit", "approve"],
    "withdrawn": ["submit", None],
}


class Walk:
    def __init__(self, market, chance, theme):
        self.market, self.chance, self.facts, self.theme = market, chance, market.facts, theme
        self.days, self.resources = sorted(chance.sample(DAYS, 2)), theme.resources
        self.odds = MOVES | dict.fromkeys(theme.favorites, 18 / len(theme.favorites))

    def begin(self):
        """Open with some dated changes and a live event, and then with dispatched days that have passed."""
        market, chance = self.market, self.chance
        if chance.random() < self.theme.held:
            market.hold_year()
        elif chance.random() < 0.5:
            self.enter_capacity_terms()
        for _ in range(3 if "change_dated_value" in self.theme.favorites else chance.choice([0, 0, 1])):
            self.change_dated_value()
        if chance.random() < 0.3:
            market.wait((self.days[0] - market.today).days, "12:00")
            market.declare(self.days[0], choices.live_call(chance))
        market.wait((chance.choice([self.days[-1], DAYS[-1]]) - market.today).days + 1, "12:00")
        for name in self.theme.opening:
            getattr(self, name)()

    def move(self):
        [name] = self.chance.choices(list(self.odds), list(self.odds.values()))
        getattr(self, name)()

    def close_month(self):
        self.market.close_month()

    def _past_day(self):
        return self.chance.choice([day for day in self.days if day < self.market.today])

    def _usually_supply(self):
        if self.chance.random() < 0.85:
            supply_what_is_missing(self.market, self.chance)

    def dispatch(self):
        resource, day = self.chance.choice(self.resources), self._past_day()
        which = choices.market(self.chance, resource)
        if all(self.facts.is_in_force(name, day) for name in RESOURCES[resource]):
            schedule = choices.schedule(self.chance, resource, which)
            self.market.attempt(self.market.dispatch, resource, day, which, schedule)
        self._usually_supply()

    def overlap(self):
        """Have an emergency on each dispatched day."""
        for day in sorted({day for _, day, _ in self.facts.schedules} - self.facts.calls.keys()):
            self.market.attempt(self.market.declare, day, Call("emergency", self.chance.choice([16, 17])))
        supply_what_is_missing(self.market, self.chance)

    def correct_dispatched_hours(self):
        """Move a dispatch's hours, so that what stands has others than its revision."""
        if self.facts.schedules:
            key, old = self.chance.choice(list(self.facts.schedules.items()))
            first, last = self.chance.choice([(15, 15), (16, 16), (17, 17), (15, 17)])
            self.market.attempt(self.market.dispatch, *key, replace(old, first=first, last=last))
            self.contest_a_case()

    def void(self):
        if self.facts.schedules:
            self.market.void(*self.chance.choice(list(self.facts.schedules)))

    def declare(self):
        dispatched = [day for _, day, _ in self.facts.schedules]
        if (day := self.chance.choice([self._past_day(), *dispatched])) not in self.facts.calls:
            self.market.attempt(self.market.declare, day, choices.call(self.chance))
        self._usually_supply()

    def _call_on_a_free_day(self, call):
        free = [day for day in DAYS if day < self.market.today and day not in self.facts.calls]
        if days := [day for day in free if day in self.days] or free:
            self.market.attempt(self.market.declare, self.chance.choice(days), call)
        self._usually_supply()

    def hold_a_test(self):
        self._call_on_a_free_day(choices.call(self.chance, "test"))

    def hold_a_retest(self):
        """Call some of the registrations, after every earlier test."""
        last = max((day for day, call in self.facts.calls.items() if call.kind == "test"), default=DAYS[0])
        if days := [day for day in DAYS if day > last and day not in self.facts.calls]:
            self.market.wait(max((days[0] - self.market.today).days + 1, 0), "12:00")
            picked = tuple(
                self.chance.sample(["Mill Full", "Store Full", "Press Capacity"], self.chance.choice([1, 2]))
            )
            call = replace(choices.call(self.chance, "test"), zones=ZONES[:1], picked=picked)
            self.market.attempt(self.market.declare, days[0], call)
        self._usually_supply()

    def call_both_zones(self):
        """PJM sometimes says the PAIs and the bonus rate at once."""
        chance = self.chance
        call = replace(choices.call(chance, "emergency"), zones=ZONES, picked=())
        if chance.random() < 0.4:
            pais = tuple((zone, choices.pais(chance)) for zone in sorted(ZONES))
            call = replace(call, pais=pais, bonus_rate=choices.bonus_rate(chance))
        self._call_on_a_free_day(call)

    def enter_capacity_terms(self):
        supply_capacity_terms(self.market, self.chance)

    def correct_capacity_terms(self):
        market, chance, zone = self.market, self.chance, self.chance.choice(ZONES)
        entry, *arguments = chance.choice(
            [
                (market.accredit, choices.accreditation(chance)),
                (market.price_zone, zone, *choices.zone_prices(chance)),
                (market.price_zone, zone, *choices.zone_prices(chance)),
                (market.correct_commitment, zone, choices.committed_mw(chance, zone)),
                (market.charge_other_events, "0.5" if self.facts.other_events_share == "0" else "0"),
            ]
        )
        entry(*arguments)

    def correct_pais(self):
        market, chance = self.market, self.chance
        if events := [(day, call) for day, call in self.facts.calls.items() if call.kind != "test"]:
            day, call = chance.choice(events)
            if chance.random() < 0.3:
                market.set_bonus_rate(day, choices.bonus_rate(chance))
            else:
                market.say_pais(
                    day, chance.choice(call.zones), choices.pais(chance) if chance.random() < 0.8 else None
                )

    def move_year(self):
        """Only a year that started on the earlier rules has their rates, and can go back to them."""
        if "hold_year" in self.market.steps_taken:
            self.market.move_year(INTERVAL_RULES if self.facts.rule_set == HOURLY_RULES else HOURLY_RULES)

    def correct_event(self):
        if self.facts.calls:
            day, call = self.chance.choice(list(self.facts.calls.items()))
            if call.picked and IMPORTED in set(self.market.registrations) - set(call.picked):
                self.market.add_to_event(day, IMPORTED)
            elif self.chance.random() < 0.3:
                self.market.cancel_event(day)
            else:
                self.market.attempt(self.market.correct_event, day, 17 if call.last == 16 else 16)

    def correct_readings(self):
        if metered := [key for key, _ in self.facts.uploads.values() if key not in DAYS]:
            site, day = self.chance.choice(metered)
            level, reduced_to = choices.readings(self.chance, site)
            if self.chance.random() < 0.3:
                self.market.correct_reading(site, day, self.chance.choice(REDUCED_HOURS), reduced_to)
            else:
                self.market.upload(site, day, level, reduced_to)

    def take_back(self):
        if uploads := list(self.facts.uploads):
            number = self.chance.choice([len(uploads) - 1, self.chance.randrange(len(uploads))])
            is_back = uploads[number] in self.facts.taken_back
            self.market.attempt(self.market.restore_upload if is_back else self.market.take_back, number)

    def undo(self):
        """Undo a voiding, a cancellation or a termination."""
        market, facts = self.market, self.facts
        ways = [(market.restore_dispatch, *key) for key in market.voided if key not in facts.schedules]
        ways += [(market.reinstate_event, day) for day in market.cancelled if day not in facts.calls]
        ways += [(market.undo_termination, name) for name in facts.stops if name != IMPORTED]
        if ways:
            market.attempt(*self.chance.choice(ways))

    def correct_firm_level(self):
        name = self.chance.choice(CAPACITY)
        if name in self.market.registrations:
            kw = EMERGENCY[name].firm_level_kw + self.chance.choice([0, -50, 80])
            self.market.attempt(self.market.correct_firm_level, name, kw)

    def correct_prices(self):
        self.market.load_prices(self._past_day(), *choices.prices(self.chance))

    def correct_threshold(self):
        self.market.post_threshold(self.chance.choice(MONTHS), *choices.threshold(self.chance))

    def load_members(self):
        self.market.load_members(self._past_day(), self.chance.choice([30, 100]))

    def import_registration(self):
        if IMPORTED not in self.market.registrations:
            self.market.import_registration(self.chance.choice([900, 980]))
        self._usually_supply()

    def change_dated_value(self):
        market, chance = self.market, self.chance
        site, day = chance.choice(choices.sites_in(chance.choice(self.resources))), chance.choice(self.days)
        name, value = "loss_factor", choices.loss_factor(chance)
        if site == "Dairy" and chance.random() < 0.6:
            name, value = "lse", chance.choice(["other lse", "other lse", "lse"])
        enter = chance.choice([market.change_value, market.change_value, market.ask_for_value])
        market.attempt(enter, site, name, value, day, None if day >= market.today else day)

    def edit_location(self):
        market = self.market
        market.wait(max((DAYS[-1] - market.today).days + 1, 0), "12:00")
        if "Stores" not in self.facts.stops:
            market.terminate("csp", "Stores", market.today + timedelta(days=1))
            market.wait(2, "12:00")
        market.attempt(market.edit_location, "Small store", self.chance.choice([20, 95, 900]))

    def correct_commitment(self):
        zone = self.chance.choice(ZONES)
        self.market.correct_commitment(zone, choices.committed_mw(self.chance, zone))

    def terminate_capacity(self):
        name = self.chance.choice(["Store Full", "Press Capacity", "Kiln Capacity"])
        day = self.chance.choice([self.days[-1], DAYS[-1] + timedelta(days=16)])
        self.market.attempt(self.market.terminate, "pjm", name, day)

    def terminate(self):
        market, chance = self.market, self.chance
        name = chance.choice([*(name for one in self.resources for name in RESOURCES[one]), "Mill Full"])
        if chance.random() < 0.5:
            market.attempt(market.terminate, csp_of(name), name, market.today + timedelta(days=1))
        else:
            market.attempt(market.terminate, "pjm", name, self.days[-1])

    def begin_registration(self):
        status = self.chance.choice(["draft", "submitted", "edc_review", "edc_review"])
        who, edc = self.chance.choice(["csp", "rival"]), self.chance.choice(["edc", "small"])
        self.market.steps.append(f"{who} takes a new registration with {edc} as far as {status}")
        self.market.world.registration(status, who, edc)

    def move_cases_forward(self):
        self.market.world.work()
        for case in open_cases(self.market):
            for acts in (("submit",), ("confirm", "accept", "grant", "admit")):
                if self.chance.random() < 0.85:
                    press_first(self.market, case, self.chance, *acts)

    def _contest(self, case):
        """Take the case some way down the road of denial, dispute, ruling and resubmission."""
        ruling = self.chance.choice(["uphold", "uphold", "allow"])
        road = [("deny", "object"), ("dispute",), (ruling,), ("submit",)]
        for acts in road[: self.chance.choice([1, 2, 2, 3, 3, 4])]:
            press_first(self.market, case, self.chance, *acts)

    def contest_a_case(self):
        self.market.world.work()
        contested = ("edc_review", "denied", "disputed", "issued")
        if cases := [case for case in open_cases(self.market) if case.status in contested]:
            self._contest(self.chance.choice(cases))

    def dispute_a_result(self):
        """Hold up the first of the capacity results, so that later ones can overtake it."""
        if result := CapacityResult.objects.filter(status="issued").order_by("start").first():
            press_first(self.market, result, self.chance, "dispute")

    def _correct_a_case(self, *statuses):
        cases = [case for case in settlements().values() if case.status in statuses]
        if not cases:
            return None
        case = self.chance.choice(cases)
        site = self.chance.choice(sites_of(case.registration.name))
        if self.chance.random() < 0.75:
            self.market.upload(site, case.day, *choices.readings(self.chance, site))
        else:
            self.market.load_prices(case.day, *choices.prices(self.chance))
        if self.chance.random() < 0.85:
            self.market.world.work()
        return case

    def revise_and_contest(self):
        if case := self._correct_a_case("confirmed"):
            self._contest(case)

    def refuse_a_revision(self):
        self.move_cases_forward()
        if case := self._correct_a_case("confirmed"):
            self.market.world.work()
            for act in ("deny", "dispute", "uphold"):
                press_first(self.market, case, self.chance, act)

    def correct_a_contested_case(self):
        if not any(case.status in ("denied", "disputed") for case in settlements().values()):
            self.revise_and_contest()
        if case := self._correct_a_case("denied", "disputed"):
            for act in ("dispute", "allow"):
                press_first(self.market, case, self.chance, act)

    def press_buttons(self):
        for _ in range(3):
            cases = [*open_cases(self.market), *settlements().values()]
            if cases:
                self.press_any(self.chance.choice(cases))

    def press_any(self, case):
        offered = [(who, row) for who, row in buttons(self.market, case) if not _is_an_entry(case, who, row)]
        if not offered:
            return False
        [(who, row)] = self.chance.choices(offered, [ODDS.get(row.act, 1) for _, row in offered])
        return press(self.market, case, who, row, self.chance)

    def try_anything(self):
        """A refused act leaves no trace, and an accepted one was the user's to take."""
        market, chance = self.market, self.chance
        for case in all_cases():
            who, row = chance.choice(USERS), chance.choice(case.workflow.transitions)
            user, entries = market.world.users[who], HistoryEntry.objects.count()
            if _is_an_entry(case, who, row):
                continue
            case.refresh_from_db()
            due, lapse = case.due, case.lapse
            could_see = type(case).visible_to(user).filter(pk=case.pk).exists()
            if not press(market, case, who, row, chance):
                market.steps.pop()
                assert HistoryEntry.objects.count() == entries
                continue
            assert could_see
            assert any(one.act == row.act and user.role in one.roles for one in case.workflow.transitions)
            if lapse and due < market.today:
                # It came late, so silence must have had its effect first.
                assert HistoryEntry.of(case).filter(act=lapse, at__lt=day_end(due)).exists()

    def pass_time(self):
        days = self.chance.choice([1, 3, 14, 15, 15, 31, 62])
        self.market.wait(days, self.chance.choice(["00:00:00", "12:00", "23:59:59"]))
        if self.chance.random() < 0.8:
            self.run_scheduler()

    def pass_two_months(self):
        """Go to when the capacity results are issued."""
        self.market.wait(62, "12:00")
        self.run_scheduler()

    def run_scheduler(self):
        """No deadline is skipped, and each lapse is recorded as of its last second."""
        market = self.market
        market.world.work()
        passed = [case for case in all_cases() if case.lapse and case.due < market.today]
        newest = HistoryEntry.objects.last().pk
        market.run_scheduler()
        for case in passed:
            # Its own lapse comes next, unless an earlier deadline settled it.
            entry = HistoryEntry.of(case).filter(pk__gt=newest).exclude(to_status="").first()
            last_second = day_end(case.due) - timedelta(seconds=1)
            assert (entry.act, entry.at) == (case.lapse, last_second) or entry.at <= last_second, repr(case)
        assert [case for case in all_cases() if case.lapse and case.due < market.today] == []

    def decide(self, case):
        """Bring a case nearer its end, or leave it to silence where that will close it."""
        endings = ENDINGS.get(case.status, [None])
        acts = [act for act in self.chance.sample(endings, len(endings)) if act or case.lapse]
        if None in acts:
            return press_first(self.market, case, self.chance, *acts[: acts.index(None)])
        return press_first(self.market, case, self.chance, *acts) or self.press_any(case)


def _is_an_entry(case, who, row):
    """Say whether the act would change a fact behind the oracle's back. The walk has moves for those."""
    if case.workflow.name == "event":
        return who == "pjm"
    return row.act in ("terminate", "restore") and str(case) in {*ECONOMIC, *EMERGENCY}
