"""From an offer to a bill, and from corrected meter data to an adjustment on the next."""

from datetime import timedelta

from playwright.sync_api import expect

from config.demo import generated
from tariff.hours import days_from, hours_of
from tests.world import EVENT, World, curtailed


def saved(folder, file):
    (path := folder / file.name).write_bytes(file.read())
    return path


def upload(person, path):
    person.fill({"File": path})
    person.press("Preview")
    person.press("Import")
    person.sees("Imported")


def once_it_shows(person, menu_entry, text):
    """For what the worker is still making."""
    for _ in range(60):
        person.go(menu_entry)
        if text in person.main.inner_text():
            return
        person.page.wait_for_timeout(500)
    person.sees(text)


def close(pjm, csp, month, name):
    pjm.go("Bills")
    pjm.follow("Close")
    pjm.fill({"Month": month})
    pjm.press("Close the month")
    once_it_shows(csp, "Bills", name)
    csp.follow(name)


def test_an_offer_is_billed_and_a_correction_is_adjusted_on_the_next_bill(person, clock, tmp_path):
    world = World(clock)
    location = world.location(name="Rolling mill")
    world.registration(locations=[location])
    csp, pjm, edc = person("csp"), person("pjm"), person("edc")

    def upload_readings(kwh):
        days = days_from(EVENT - timedelta(days=20), EVENT + timedelta(days=1))
        load = {hour: curtailed(kwh)(hour) for day in days for hour in hours_of(day)}
        csp.page.goto(location.get_absolute_url())
        csp.follow("Upload meter data")
        upload(csp, saved(tmp_path, generated.meter_file(f"to-{kwh}.csv", load)))

    csp.go("Offers")
    csp.follow("Make an offer")
    csp.fill({"Registration": "Rolling mill", "Market": "Day-ahead", "Operating day": str(EVENT)})
    csp.fill({"Hours ending": "15-16", "Maximum MW": "0.4", "Minimum MW": "0.5", "Offer price": "60"})
    csp.press("Offer")
    csp.sees("The minimum is over the maximum in HE15–16.")
    csp.fill({"Minimum MW": "0.1"})
    csp.press("Offer")
    csp.sees("It closes at 11:00 EDT on Wed 10 Jun 2026.")

    world.move_to("2026-06-12")
    world.threshold()
    for market, dollars in (("da", 80), ("rt", 100)):
        rows = [
            f"{h.start:%m/%d/%Y %I:%M:%S %p},{location.node.pnode_id},PSEG,{dollars}" for h in hours_of(EVENT)
        ]
        path = tmp_path / f"{market}.csv"
        path.write_text("\n".join([f"datetime_beginning_utc,pnode_id,pnode_name,total_lmp_{market}", *rows]))
        pjm.go("Prices")
        pjm.follow("Load prices")
        upload(pjm, path)
    once_it_shows(pjm, "Work queue", "proposed day-ahead clearing")
    pjm.follow("Rolling mill, 11 Jun 2026")
    pjm.act("Accept")

    upload_readings(600)
    # 0.8 MWh cleared at $80, and 0.04 more at $100.
    once_it_shows(csp, "Settlements", "$68.00")
    csp.follow("Rolling mill")
    csp.act("Submit")
    edc.go("Work queue")
    edc.follow("Rolling mill, 11 Jun 2026")
    edc.act("Confirm")

    world.move_to("2026-07-02")
    csp, pjm, edc = person("csp"), person("pjm"), person("edc")
    close(pjm, csp, "2026-06", "June 2026")
    expect(csp.page.locator("[data-total=bill]")).to_have_text("$68.00")
    june = csp.page.url

    # 2 × 20 kWh × 1.05 less, at $100.
    upload_readings(620)
    once_it_shows(edc, "Work queue", "revised settlement")
    edc.follow("Rolling mill, 11 Jun 2026")
    edc.sees("Meter data was uploaded", "−$4.20")
    edc.act("Confirm")

    world.move_to("2026-08-03")
    csp, pjm = person("csp"), person("pjm")
    close(pjm, csp, "2026-07", "July 2026")
    expect(csp.page.locator("[data-total=adjustments]")).to_have_text("−$4.20")
    csp.page.locator("#adjustments").get_by_role("link", name="Rolling mill").click()
    expect(csp.page.locator("[data-total=total]")).to_have_text("$63.80")
    csp.page.goto(june)
    expect(csp.page.locator("[data-total=bill]")).to_have_text("$68.00")
