"""Every mistaken entry can be corrected or taken back, and then leaves nothing to review or to pay."""

from dataclasses import replace
from random import Random

from tests.ledger import properties
from tests.ledger.cases import press_first
from tests.ledger.cast import DAYS, MONTHS, PORTFOLIO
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
