"""From a commitment and an event, through missing data and a dispute, to the charge on the bill."""

from datetime import timedelta

from playwright.sync_api import expect

from config.demo import generated
from core.workflow.deadlines import run_deadlines
from tariff.hours import hours_of
from tests.compliance.capacity.performing import DATA_DUE, keep_hourly_rules, plant
from tests.emergencies import declare
from tests.system.journeys.test_offer_to_bill import close, once_it_shows, saved, upload
from tests.world import EVENT, World


def test_a_shortfall_is_explained_disputed_and_billed(person, clock, tmp_path):
    world = World(clock)
    keep_hourly_rules(world)
    location = plant(world, location={"name": "Rolling mill"}).locations.get()
    declare(world)
    world.move_to(EVENT + timedelta(days=1))
    run_deadlines(world.now)
    world.work()
    csp, pjm = person("csp"), person("pjm")

    pjm.go("Capacity performance")
    pjm.follow("Charge rates")
    pjm.follow("Enter rates")
    pjm.fill(
        {"Zone": "PSEG", "Non-performance rate": "3000", "Yearly limit": "100000", "Daily test rate": "50"}
    )
    pjm.press("Save")
    pjm.go("Capacity performance")
    pjm.follow("Commitments")
    pjm.follow("Enter a commitment")
    pjm.fill(
        {"CSP": "Alpha", "Zone": "PSEG", "Auction date": "2025-07-22", "Commitment": "0.6", "Price": "100"}
    )
    pjm.press("Save")
    pjm.sees("This touches money", "event of 11 Jun 2026")
    pjm.press("Save")
    pjm.sees("$60.00", "Rolling mill")

    # With no readings, all 0.6 MW is short for 2 hours, at $3,000.
    once_it_shows(csp, "Capacity performance", "$3,600.00")
    csp.follow("PSEG, event of")
    expect(csp.page.locator("[data-total=missing]")).to_have_text("$3,600.00")

    kwh = {hour: 500 if hour.ending in (15, 16) else 1000 for hour in hours_of(EVENT)}
    csp.page.goto(f"/uploads/meter-data/?location={location.pk}")
    upload(csp, saved(tmp_path, generated.meter_file("readings.csv", kwh)))
    once_it_shows(csp, "Capacity performance", "$600.00")
    csp.follow("PSEG, event of")
    csp.sees("0.1 MW × 2 hours = 0.2 MWh")
    csp.follow("Rolling mill")
    expect(csp.page.get_by_role("img", name="Load, peak and reduction by hour")).to_be_visible()
    csp.sees("1,000.000 ÷ 2 hours = 500.000 kW")

    world.move_to(DATA_DUE + timedelta(days=1))
    run_deadlines(world.now)
    csp, pjm = person("csp"), person("pjm")
    csp.follow("PSEG, event of")
    csp.act("Dispute", {"The dispatch or its hours": True, "Comment": "The notice came late."})
    pjm.go("Work queue")
    pjm.follow("PSEG, event of")
    pjm.act("Waive the charge", {"Amount to waive": "150", "Comment": "By half an hour."})

    close(pjm, csp, "2026-06", "June 2026")
    csp.sees("Capacity payment", "$1,800.00", "Non-performance charge", "−$450.00", "less $150.00 waived")
    expect(csp.page.locator("[data-total=bill]")).to_have_text("$1,350.00")
    csp.follow("PSEG, event of")
    csp.sees("Final: 0.1 MW short, and a charge of $450.00.")
