"""What rests on hourly data follows when that is taken back, restored or corrected."""

from datetime import date, timedelta

from core.models import WorkItem
from markets.prices.selectors import loaded_prices
from markets.prices.services import import_market_file
from markets.selectors import fuel_prices
from metering.models import Upload
from registrations.locations.readings.corrections import correct_reading
from registrations.models import Certification
from settlements.audit import audit
from settlements.models import MarketGap
from tariff.hours import hours_of
from tests.confirming import asked_on, post_and_confirm
from tests.metering.uploads.test_taking_back import restored, taken_back
from tests.metering.uploads.uploading import file_of, finished, hourly, imported, stored_kwh
from tests.settlements.billing.months import add_lse, balances, load_members
from tests.world import EVENT, curtailed


def amount(case):
    case.refresh_from_db()
    return case.current.total_cents


def test_the_page_shows_the_money_first_and_the_settlement_goes_back_and_forth(world):
    case, browser = world.settlement("confirmed"), world.browser("csp")
    wrong = imported(world, hourly({14: 580, 15: 580}, EVENT), case.registration.locations.get())
    world.act("edc", "confirm", case)
    url = f"{wrong.get_absolute_url()}take-back/"
    assert url in browser.get(wrong.get_absolute_url()).text
    page = browser.get(url)
    # 2 × 420 kWh × 1.05 at $100 a MWh.
    assert "Hours changed: 2." in page.text and "$88.20" in page.text
    assert browser.post(url, asked_on(page)).status_code == 400
    assert browser.post(url, asked_on(page) | {"reason": "Another site's file."}).status_code == 302
    world.work()
    assert (amount(case), case.status) == (8400, "edc_review")
    assert "Another site&#x27;s file" in world.browser("edc").get(case.get_absolute_url()).text

    post_and_confirm(browser, f"{wrong.get_absolute_url()}restore/", {"reason": "It was right."})
    world.work()
    assert amount(case) == 8820
    assert audit().differences == []


def test_the_api_says_what_would_go_and_takes_it_back(world):
    case, api = world.settlement("confirmed"), world.api("csp")
    url = f"/api/v1/uploads/{Upload.objects.get(kind='meter').pk}/"
    touched = api.get(f"{url}consequences/").json()
    assert (touched["hours_removed"], touched["cases"][0]["standing"]) == (51 * 24, "84.00")
    assert world.api("pjm").post(f"{url}take_back/", {"reason": "No."}).status_code == 403
    assert api.post(f"{url}restore/", {"reason": "No."}).status_code == 409
    assert api.post(f"{url}take_back/", {"reason": "Wrong site."}).json()["status"] == "taking_back"
    world.work()
    case.refresh_from_db()
    assert case.waiting_for
    assert [(one["act"], one["reason"]) for one in api.get(f"{url}history/").json()["results"]] == [
        ("take_back", "Wrong site.")
    ]
    assert audit().differences == []


def test_prices_go_back_to_the_earlier_file_and_then_to_pjms_queue(world):
    case = world.settlement()
    first, node = Upload.objects.get(kind="market"), case.registration.node
    rows = [f"{hour.start:%m/%d/%Y %I:%M:%S %p},{node.pnode_id},{node.name},1000" for hour in hours_of(EVENT)]
    file = file_of("datetime_beginning_utc,pnode_id,pnode_name,total_lmp_rt", rows)
    wrong = finished(world, import_market_file(world.by("pjm"), file))
    assert amount(case) == 84_000
    touched = world.api("pjm").get(f"/api/v1/uploads/{wrong.pk}/consequences/").json()
    assert (touched["hours_changed"], touched["cases"][0]["count"]) == (24, 1)
    taken_back(world, wrong, "pjm")
    assert amount(case) == 8400
    taken_back(world, first, "pjm")
    assert (MarketGap.objects.get(settlement=case).kind, list(loaded_prices())) == ("real_time", [])
    assert audit().differences == []


def test_a_certification_does_not_outlast_its_readings(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to(EVENT + timedelta(days=1))
    world.readings(registration.locations.get(), lambda hour: 1000)
    latest, upload = Certification.objects.filter(is_latest=True), Upload.objects.get()
    counts = []
    for act in (lambda *_: None, taken_back, restored):
        act(world, upload)
        world.run_deadlines()
        counts.append(latest.count())
    assert counts == [1, 0, 1]


def correction(case, **values):
    location = case.registration.locations.get()
    return {"location": location.pk, "series": "load", "day": EVENT, "hour": "15", "kwh": "580"} | values


def test_a_reading_is_corrected_on_the_page_with_a_reason_that_the_edc_sees(world):
    case, browser = world.settlement("confirmed"), world.browser("csp")
    location = case.registration.locations.get()
    assert "&amp;hour=HE15" in browser.get(f"{location.get_absolute_url()}readings/").text
    assert "hour=HE15" not in world.browser("edc").get(f"{location.get_absolute_url()}readings/").text
    assert "It is 600 kWh now." in browser.get("/uploads/correction/", correction(case)).text
    assert browser.post("/uploads/correction/", correction(case)).status_code == 400

    values = correction(case, reason="The meter was read again.")
    asked = browser.post("/uploads/correction/", values)
    assert "HE15 goes from 600 kWh to 580 kWh" in asked.text and "$84.00" in asked.text
    browser.post("/uploads/correction/", values | asked_on(asked))
    world.work()
    # (420 + 400) kWh × 1.05 at $100 a MWh.
    assert (amount(case), case.status) == (8610, "edc_review")
    assert "The meter was read again" in world.browser("edc").get(case.get_absolute_url()).text

    taken_back(world, Upload.objects.get(kind="correction"))
    assert (amount(case), stored_kwh(location, EVENT)[14]) == (8400, 600)


def test_the_api_corrects_a_reading_warns_of_a_slip_and_refuses_bad_input(world):
    case, url = world.settlement(), "/api/v1/reading-corrections/"
    values = correction(case, reason="Read again.")
    for field, bad in {"hour": "25", "kwh": "600", "series": "generator", "reason": ""}.items():
        assert list(world.api("csp").post(url, values | {field: bad}).json()) == [field]
    assert list(world.api("rival").post(url, values).json()) == ["location"]
    [warning] = world.api("csp").post(url, values | {"kwh": "580000"}).json()["warnings"]
    assert "580 times its stored load" in warning
    world.work()
    assert stored_kwh(case.registration.locations.get(), EVENT)[14] == 580_000


def test_a_confirmed_settlement_whose_readings_are_gone_waits_for_its_csp_and_then_loses_its_pay(world):
    case = world.settlement("confirmed")
    taken_back(world, Upload.objects.get(kind="meter"))
    assert WorkItem.visible_to(world.users["csp"]).filter(subject_id=case.pk).exists()
    assert str(EVENT) in world.api("csp").get("/api/v1/data-owed/").json()["results"][0]["days"]
    world.move_to("2026-09-01")
    world.run_deadlines()
    case.refresh_from_db()
    # With no reduction, 2 × 0.42 MWh deviate at $2.
    assert (case.standing_for(world.users["csp"]), audit().differences) == (-168, [])


def test_a_members_load_that_is_taken_back_is_neither_charged_nor_waited_for(world):
    add_lse(world, "other", "Another Supplier")
    world.settlement("confirmed")
    load_members(world, {("lse", "PSEG"): 100})
    load_members(world, {("other", "PSEG"): 300})
    assert balances(world) == {"csp": 8400, "lse": -2100, "other": -6300}
    taken_back(
        world, Upload.objects.get(kind="member_loads", report__series__0__label__startswith="Another"), "pjm"
    )
    assert (balances(world)["lse"], audit().differences) == (-8400, [])


def test_a_fuel_price_goes_back_to_the_remaining_files(world):
    def file(*rows):
        return finished(world, import_market_file(world.by("pjm"), file_of("Month,Price", rows)))

    file("2026-01,3.10")
    wrong = file("2026-01,31", "2026-02,2.90", "2026-03,28")
    file("2026-02,2.90")
    assert taken_back(world, wrong, "pjm").outcome.endswith(
        "Months left with no value: 1. Months changed: 1."
    )
    assert fuel_prices("gas") == {date(2026, 1, 1): 3_100_000, date(2026, 2, 1): 2_900_000}


def test_a_correction_made_before_the_first_calculation_is_shown_to_the_edc_too(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to(EVENT + timedelta(days=1))
    location = registration.locations.get()
    world.readings(location, curtailed(600))
    correct_reading(world.by("csp"), location, "load", hours_of(EVENT)[14], 580_000, "<b>Read again</b>")
    world.work()
    world.prices(registration.node, EVENT, 100)
    world.threshold()
    case = world.act("csp", "submit", world.dispatch(registration))
    text = "HE15 of 2026-06-11 was corrected from 600 kWh to 580 kWh."
    page = world.browser("edc").get(case.get_absolute_url()).text
    assert text in page and "&lt;b&gt;Read again" in page
    [change] = world.api("edc").get(f"/api/v1/settlements/{case.pk}/data-changes/").json()["results"]
    assert (change["text"], change["reason"]) == (text, "<b>Read again</b>")
