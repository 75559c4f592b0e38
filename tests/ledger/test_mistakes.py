"""Every mistaken entry can be corrected or taken back, and then leaves nothing to review or to pay."""

from dataclasses import replace
from random import Random

from tests.ledger import capacity_properties, properties
from tests.ledger.cases import close_every_case, press_first
from tests.ledger.cast import DAYS, HOURLY_RULES, INTERVAL_RULES, MONTHS, PORTFOLIO, ZONES
from tests.ledger.decisions import settlements
from tests.ledger.facts import Call, Schedule
from tests.ledger.plays import hold, play

DAY = DAYS[0]
MILL, BLOCK = Schedule(15, 17, "0.4", 150, 10), Schedule(15, 16, "0.5", 150, 70)
REAL_TIME = (DAY, "real_time")
# Each mistake, and the steps that put it right.
MISTAKES = [
    (("upload", "Mill", DAY, 1_000_000, 600_000), ("take_back", -1)),
    (("upload", "North", DAY, 800, 800), ("take_back", -1)),
    (("correct_reading", "South", DAY, 15, 4000), ("correct_reading", "South", DAY, 15, 400)),
    (("take_back", 0), ("restore_upload", 0)),
    (("load_prices", DAY, "18490", "90"), ("take_back", -1)),
    (("post_threshold", MONTHS[0], "250", "2"), ("post_threshold", MONTHS[0], "25", "2")),
    (
        ("dispatch", PORTFOLIO, *REAL_TIME, replace(BLOCK, mw="500")),
        ("dispatch", PORTFOLIO, *REAL_TIME, BLOCK),
    ),
    (("void", "Mill", *REAL_TIME), ("restore_dispatch", "Mill", *REAL_TIME)),
    (("void", PORTFOLIO, *REAL_TIME), ("restore_dispatch", PORTFOLIO, *REAL_TIME)),
    (("correct_event", DAY, 17), ("correct_event", DAY, 16)),
    (("cancel_event", DAY), ("reinstate_event", DAY)),
    (
        ("change_value", "Mill", "loss_factor", "1.5", DAY, DAY),
        ("change_value", "Mill", "loss_factor", "1.05", DAY, DAY),
    ),
    (("terminate", "pjm", "Mill Full", DAY), ("undo_termination", "Mill Full")),
]
CAPACITY_MISTAKES = [
    (("accredit", "0.92"), ("accredit", "0.69")),
    (("price_zone", "PSEG", 6_039, "300"), ("price_zone", "PSEG", 60_396, "300")),
    (("price_zone", "PSEG", 60_396, "0.03"), ("price_zone", "PSEG", 60_396, "300")),
    (("say_pais", DAY, "BGE", "none"), ("say_pais", DAY, "BGE", "all")),
    (("set_bonus_rate", DAY, "7505"), ("set_bonus_rate", DAY, "750.5")),
    (("correct_commitment", "BGE", "2.5"), ("correct_commitment", "BGE", "0.25")),
    (("terminate", "pjm", "Kiln Capacity", DAY), ("undo_termination", "Kiln Capacity")),
    (("move_year", HOURLY_RULES), ("move_year", INTERVAL_RULES)),
]


def state():
    cases = settlements().items()
    return properties.ledger_of(), {
        key: (case.status, case.current and case.current.total_cents) for key, case in cases
    }


def test_a_mistake_that_is_put_right_leaves_every_case_and_cent_as_it_was(installed):
    installed.wait(2, "12:00")
    for site, level, reduced_to in [("Mill", 1000, 600), ("North", 800, 500), ("South", 600, 400)]:
        installed.upload(site, DAY, level, reduced_to)
    installed.load_prices(DAY, "100", "90")
    installed.dispatch("Mill", *REAL_TIME, MILL)
    installed.dispatch(PORTFOLIO, *REAL_TIME, BLOCK)
    installed.declare(DAY, Call("emergency", 16, ("Mill Full",)))
    for act in ("submit", "confirm", "confirm"):
        installed.world.work()
        for case in settlements().values():
            press_first(installed, case, Random(0), act)
    installed.world.work()
    assert {case.status for case in settlements().values()} == {"confirmed"}
    hold(installed, properties.energy_is_a_fresh_calculation)
    before = state()

    for mistake, remedy in MISTAKES:
        with play(installed) as market:
            for name, *arguments in (mistake, remedy):
                getattr(market, name)(*arguments)
                market.world.work()
                assert (state() == before) == ((name, *arguments) == remedy), (state(), before)


def accept_results(market):
    def accept(case):
        return press_first(market, case, Random(0), "accept", "admit")

    assert close_every_case(market, accept, Random(0)) == []
    hold(
        market,
        capacity_properties.capacity_is_a_fresh_calculation,
        capacity_properties.paid_months_are_a_fresh_calculation,
    )
    return properties.ledger_of()


def test_a_mistake_in_capacity_terms_that_is_posted_and_put_right_leaves_every_cent_as_it_was(installed):
    installed.hold_year()
    installed.move_year(INTERVAL_RULES)
    installed.wait(2, "12:00")
    # The kiln is over. It outweighs the press in HE15, and then the press falls far short.
    for site, level, reduced_to in [("Kiln", 1200, 700), ("Press", 700, 400)]:
        installed.upload(site, DAY, level, reduced_to)
    installed.correct_reading("Press", DAY, 16, 700)
    installed.declare(DAY, Call("emergency", 16, ("Press Capacity", "Kiln Capacity"), ZONES))
    installed.accredit("0.69")
    for zone in ZONES:
        installed.price_zone(zone, 60_396, "300")
        installed.say_pais(DAY, zone, "all")
    installed.set_bonus_rate(DAY, "750.5")
    before = accept_results(installed)
    assert {"non_performance_charge", "performance_bonus", "deficiency_charge"} <= {
        item for *_, item in before
    }

    for mistake, remedy in CAPACITY_MISTAKES:
        with play(installed) as market:
            for name, *arguments in (mistake, remedy):
                getattr(market, name)(*arguments)
                assert (accept_results(market) == before) == ((name, *arguments) == remedy)
