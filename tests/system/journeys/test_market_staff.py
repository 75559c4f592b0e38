"""PJM posts a Net Benefits study, and an EDC checks a settlement against its own meter."""

import pytest
from playwright.sync_api import expect

from config.demo import generated
from tariff.hours import hours_of
from tests.markets.net_benefits.test_studies import offers
from tests.system.journeys.test_offer_to_bill import saved, upload
from tests.world import EVENT, curtailed


def test_a_study_goes_from_a_file_of_offers_to_the_public_page(committed_world, person, tmp_path):
    pjm = person("pjm")
    pjm.page.goto("/rates/studies/add/")
    pjm.fill({"Study month": "2026-07", "Generator offers": saved(tmp_path, offers())})
    pjm.main.locator("button.btn-primary").first.click()
    pjm.sees("It is calculated, and not yet public.")
    pjm.press("Post the threshold")
    pjm.sees("It is posted")

    pjm.page.context.clear_cookies()
    pjm.page.goto("/public/net-benefits/")
    # The curve's elasticity is 1 at $40, and the file's prices are rounded to the cent.
    price = pjm.main.get_by_role("row").filter(has_text="July 2026").get_by_role("cell").nth(1)
    assert float(price.inner_text()) == pytest.approx(40, abs=0.02)


def test_an_edc_uploads_its_own_readings_and_finds_the_hour_that_differs(committed_world, person, tmp_path):
    case = committed_world.settlement("edc_review")
    kwh = {hour: curtailed(600)(hour) + 30 * (hour.ending == 16) for hour in hours_of(EVENT)}
    edc = person("edc")
    edc.go("Meter differences")
    edc.follow("Upload")
    edc.fill({"Location": case.registration.locations.get().name})
    upload(edc, saved(tmp_path, generated.meter_file("billing-meter.csv", kwh)))

    edc.page.goto(case.get_absolute_url())
    edc.sees("1 of 24 hours differs")
    expect(edc.main.get_by_role("row").filter(has_text="Jun 2026, HE16")).to_contain_text("630.000")
