"""From a failed test, through the CSP's request and PJM's queue, to the retest's result."""

from playwright.sync_api import expect

from tests.compliance.capacity.performing import commit, happen, plant, rates
from tests.world import World


def test_a_retest_is_asked_for_and_scheduled(person, clock):
    world = World(clock)
    commit(world, "1.2"), rates(world)
    good = plant(world, name="Mill", location={"name": "Rolling mill"})
    bad = plant(world, name="Kiln", location={"name": "Lime kiln"})
    result = happen(world, {good: 350, bad: 700}, kind="test")
    csp, pjm = person("csp"), person("pjm")

    csp.page.goto(result.get_absolute_url())
    csp.follow("Ask for a retest")
    expect(csp.main.get_by_label("Lime kiln")).to_be_checked()
    expect(csp.main.get_by_label("Rolling mill")).not_to_be_checked()
    csp.fill({"First choice": "2026-06-17T15:00", "Second choice": "2026-06-18T14:00"})
    csp.press("Send to PJM")
    csp.sees("PJM has yet to schedule the retest.")

    pjm.page.goto("/")
    pjm.follow("TR-")
    pjm.fill({"14:00–16:00 on Thu 18 Jun": True})
    pjm.press("Declare the test")
    pjm.sees("The retest is scheduled for 14:00–16:00 on Thu 18 Jun 2026.")

    world.move_to("2026-06-19")
    world.run_deadlines()
    csp.page.reload()
    csp.follow("PSEG, test of 18 Jun")
    csp.sees("A retest of")
    csp.follow("PSEG, test of 11 Jun")
    csp.sees("Retested in")
