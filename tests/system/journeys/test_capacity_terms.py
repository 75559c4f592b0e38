"""From the work queue, through the reported figures, to a year's terms for every zone."""

from playwright.sync_api import expect

from tests.compliance.capacity.performing import clear
from tests.world import World


def test_a_years_terms_are_confirmed_for_all_zones_in_one_form(person, clock):
    world = World(clock)
    clear(world, "6.9", 300), clear(world, "2", 450, zone="BGE")
    world.run_deadlines()
    pjm, csp = person("pjm"), person("csp")

    pjm.sees("Enter the accreditation, and the Net CONE and auction price of BGE, PSEG")
    pjm.follow("Capacity terms for 2026")
    expect(pjm.page.get_by_label("Accreditation")).to_have_value("69%")
    pjm.page.get_by_text("Zones with figures of their own").click()
    pjm.fill({"Auction price of all zones": "300", "Auction price of BGE": "450", "Net CONE of BGE": "212"})
    pjm.press("Confirm and save")
    pjm.sees("looks like a figure per MW-day")
    pjm.fill({"Net CONE of BGE": "75000"})
    pjm.press("Confirm and save")

    csp.go("Capacity terms")
    # $75,000 ÷ 30 and $60,396 ÷ 30
    expect(csp.page.locator("[data-zone=BGE]")).to_contain_text("$2,500.00")
    expect(csp.page.locator("[data-zone=PSEG]")).to_contain_text("$2,013.20")
    csp.follow("6.900")
    csp.follow("2026")
    csp.sees("10.000 MW Owed")
