"""The Net Benefits Test from upload to public page."""

import json
import math
from datetime import date

import pytest
from django.core.files.base import ContentFile
from django.test import Client

from core.models import Notice, WorkItem
from core.refusals import Conflict, Invalid
from markets.models import Study
from markets.net_benefits.forms import StudyForm
from markets.net_benefits.services import post_study
from markets.prices.rates.forms import ThresholdForm, VoidThresholdForm
from markets.prices.services import import_market_file
from markets.selectors import threshold_on
from tests.shared import shared
from tests.world import EVENT

JUNE, JULY = date(2026, 6, 1), date(2026, 7, 1)


def offers(first_mw=200, days=("2025-07-01",)):
    """Price = 20·e^(MW/1000 − 2) + 20, whose elasticity is 1 at 2,000 MW and $40."""
    megawatts = range(first_mw, first_mw + 2000, 100)
    names = [f"{kind}{step}" for kind in ("mw", "bid") for step in range(1, 21)]
    cells = [*megawatts, *(f"{20 * math.exp(mw / 1000 - 2) + 20:.2f}" for mw in megawatts)]
    rows = [f"{day}T16:00:00,SECRET-UNIT,Gas,{','.join(map(str, cells))}" for day in days]
    text = "\n".join([f"bid_datetime_beginning_utc,unit_code,fuel,{','.join(names)}", *rows])
    return ContentFile(text.encode(), "secret-offers.csv")


def study(world, file=None, **values):
    started = StudyForm.submit(world.by("pjm"), {"month": JULY, "file": file or offers()} | values)
    world.work()
    return Study.objects.get(pk=started.pk)


def test_the_reference_offers_give_their_thresholds_through_the_api(world):
    folder, api = shared("cases/net-benefits"), world.api("pjm")
    for case in json.loads((folder / "expected.json").read_text())["offers.csv"]:
        prices = {f"{fuel}_spot": 4 for fuel in ("gas", "oil", "coal")}
        prices |= {f"{fuel}_forward": 4 * case["fuel_ratio"] for fuel in ("gas", "oil", "coal")}
        with (folder / "offers.csv").open("rb") as file:
            sent = api.post("/api/v1/studies/", {"month": "2026-07", "file": file} | prices, "multipart")
        assert (sent.status_code, sent.data["status"]) == (201, "running")
        world.work()
        shown = api.get(f"/api/v1/studies/{sent.data['id']}/").data
        assert float(shown["threshold"]) == pytest.approx(case["threshold"], rel=0.01)


def test_a_study_is_public_only_once_it_is_posted_and_never_names_a_unit_or_its_file(world):
    ready, visitor = study(world), Client()
    urls = ["/public/net-benefits/2026-07/", "/api/v1/net-benefits/2026-07/"]
    assert [visitor.get(url).status_code for url in urls] == [404, 404]

    world.browser("pjm").post(ready.get_absolute_url())

    # The file's prices are rounded to the cent.
    assert threshold_on(JULY) == pytest.approx(40_000_000, abs=20_000)
    page, answer = map(visitor.get, urls)
    assert f"${threshold_on(JULY) / 1e6:.2f}/MWh" in page.text
    assert answer.json()["analysis"]["threshold_mw"] == pytest.approx(2000, abs=5)
    assert "secret" not in (page.text + answer.text).lower()
    assert len(visitor.get(f"{urls[0]}?export=csv").text.splitlines()) == 1 + 20
    with pytest.raises(Conflict, match="posted already"):
        post_study(world.by("pjm"), ready)


def test_a_loaded_henry_hub_price_is_the_spot_price(world):
    with pytest.raises(Invalid, match="spot price of July 2025"):
        study(world, gas_forward="6")
    file = ContentFile(b"Month,Price\n2025-06,9.00\n2025-07,3.00\n2025-08,9.00\n", "henry-hub.csv")
    import_market_file(world.by("pjm"), file)
    world.work()

    # $40 × (0.1 + 0.9 × 6 ÷ 3)
    assert study(world, gas_forward="6").threshold_cents == pytest.approx(7600, abs=2)


def test_a_curve_with_no_point_of_unit_elasticity_says_so_and_cannot_be_posted(world):
    steep = study(world, offers(first_mw=2200))
    page = world.browser("pjm").get(steep.get_absolute_url()).text

    assert "there is no threshold to post" in page
    assert "Post the threshold" not in page
    assert world.api("pjm").post(f"/api/v1/studies/{steep.pk}/post/").status_code == 409
    assert threshold_on(JULY) is None


def test_running_again_with_other_limits_needs_no_second_upload(world):
    narrow = study(world, highest_price="35")
    again = world.api("pjm").post(f"/api/v1/studies/{narrow.pk}/rerun/", {"highest_price": "300"})
    world.work()

    assert narrow.status == "no_threshold"
    assert Study.objects.get(pk=again.data["id"]).threshold_cents == pytest.approx(4000, abs=2)


def test_offers_of_another_month_and_an_added_zones_new_units_are_pointed_out(world):
    found = study(world, offers(days=("2025-07-01", "2025-08-01")), added_zone=offers())
    said = " ".join(found.analysis["warnings"])

    assert "Days of offers outside it: 1." in said
    assert "lack 30 days of July 2025" in said
    assert "too few days of offers: 1 unit." in said


def test_a_file_that_is_no_offers_fails_in_plain_words(world):
    failed = study(world, ContentFile(b"timestamp,kwh\n2025-07-01,3\n", "meter.csv"))

    assert failed.status == "failed"
    assert "energy_market_offers layout" in world.browser("pjm").get(failed.get_absolute_url()).text


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"oil_spot": "17"}, "oil_forward"),
        ({"coal_spot": "0"}, "coal_spot"),
        ({"lowest_price": "90", "highest_price": "80"}, "highest_price"),
    ],
)
def test_bad_input_is_refused_at_its_field(world, values, field):
    with pytest.raises(Invalid) as refusal:
        study(world, **values)
    assert list(refusal.value.errors) == [field]


def test_next_months_threshold_is_due_on_the_15th_with_reminders_until_it_is_posted(world):
    owed = WorkItem.visible_to(world.users["pjm"]).filter(subject_kind="threshold")
    world.run_deadlines()
    world.move_to("2026-06-12")
    world.run_deadlines()

    assert [item.due for item in owed.all()] == [date(2026, 6, 15)]
    assert Notice.objects.filter(user=world.users["pjm"], text__contains="threshold for July 2026").exists()

    post_study(world.by("pjm"), study(world))
    world.run_deadlines()
    assert not owed.exists()

    VoidThresholdForm.submit(world.by("pjm"), {"month": JULY, "note": "Wrong fuel prices."})
    assert owed.count() == 1


def test_settlements_follow_a_voided_and_a_corrected_threshold(world):
    case, pjm = world.settlement(), world.by("pjm")
    VoidThresholdForm.submit(pjm, {"month": JUNE, "note": "A typing error."})
    world.work()
    case.refresh_from_db()
    assert "threshold" in " ".join(case.waiting_for)
    assert Client().get("/api/v1/net-benefits/").json()["results"][0]["price"] is None
    assert world.api("csp").get("/api/v1/thresholds/").data["results"] == []
    with pytest.raises(Invalid, match="No threshold stands"):
        VoidThresholdForm.submit(pjm, {"month": JUNE, "note": "Again."})

    # The LMP of $100 is now under the threshold.
    ThresholdForm.submit(pjm, {"month": EVENT, "price": "100.01"})
    world.work()
    case.refresh_from_db()
    assert (case.waiting_for, case.current.total_cents) == ([], 0)
    assert "A typing error." in Client().get("/public/net-benefits/2026-06/").text
