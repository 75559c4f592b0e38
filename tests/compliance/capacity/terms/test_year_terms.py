"""A year's accreditation and auction figures, by form, file and API, and what asks for them."""

import html
import re
from datetime import date

import pytest
from django.urls import reverse

from compliance.capacity.commitments.forms import RatesForm
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models import Accreditation, ChargeRates, ZonePrices
from core.models import Notice, WorkItem, Zone
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import (
    DISPUTE_DUE,
    assert_audited,
    charged,
    clear,
    commit,
    fresh,
    happen,
    keep_hourly_rules,
    pass_time,
    plant,
)
from tests.confirming import asked_on, post_and_confirm
from tests.pages import form_on
from tests.shadows import become_shadow
from tests.spreadsheets import counts, errors, export, imported, send

PAGE, FORM = "/capacity/terms/?delivery_year=2026", "/capacity/terms/2026/edit/"
RATES = {"zone": "PSEG", "non_performance_rate": 3000, "yearly_limit": 100_000, "daily_test_rate": 50}


def words(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page.text)).split())


def filled_in(page):
    return {name: text for name, (text,) in form_on(page).items() if text}


def save(browser, **typed):
    return post_and_confirm(browser, FORM, filled_in(browser.get(FORM)) | typed)


def stored():
    """Net CONE and auction price in dollars, by zone."""
    return {row.zone.code: tuple(n / 10**6 for n in row.figures) for row in YearTerms(2026).prices.values()}


def asked_of(world, who="pjm"):
    return list(WorkItem.visible_to(world.users[who]).filter(subject_kind="capacity_terms"))


@pytest.mark.parametrize(
    ("given", "share"),
    [("0.69", "0.690000"), (69, "0.690000"), (" 69 % ", "0.690000"), ("1", "1.000000"), (92.25, "0.922500")],
)
def test_an_accreditation_is_understood_as_a_share_or_a_percentage(world, given, share):
    body = {"delivery_year": "2026/27", "accreditation": given}
    answer = world.api("pjm").post("/api/v1/accreditations/", body).json()
    assert (answer["accreditation"], answer["warnings"]) == (share, [])


@pytest.mark.parametrize("given", ["0", "-5%", "101", "1.05", "%", "high", "NaN", "1e400", "69.123456", None])
def test_an_impossible_or_ambiguous_accreditation_is_refused(world, given):
    body = {"delivery_year": 2026, "accreditation": given}
    answer = world.api("pjm").post("/api/v1/accreditations/", body)
    assert (answer.status_code, list(answer.json())) == (400, ["accreditation"])
    assert not Accreditation.objects.exists()


def test_slips_of_unit_draw_warnings(world):
    api, year = world.api("pjm"), {"delivery_year": 2026}
    (small,) = api.post("/api/v1/accreditations/", year | {"accreditation": "0.69%"}).json()["warnings"]
    swapped = year | {"zone": "PSEG", "net_cone": "212.14", "auction_price": "60396"}
    daily, yearly = api.post("/api/v1/zone-prices/", swapped).json()["warnings"]
    assert "is 0.69%" in small
    assert "$212.14/MW-year, which looks like a figure per MW-day" in daily
    assert "$60,396.00/MW-day" in yearly


def test_reported_figures_are_offered_and_count_only_once_saved(world):
    clear(world, "6.9", 300)
    browser, api = world.browser("pjm"), world.api("pjm")
    form = browser.get(FORM)
    assert (filled_in(form)["accreditation"], filled_in(form)["net_cone"]) == ("69%", "60396")
    assert "Reported Second-hand: 69% for 2026/27" in words(form)
    assert "Not entered Accreditation" in words(browser.get(PAGE))
    assert api.get("/api/v1/commitments/").json()["results"][0]["owed_mw"] is None
    left_out = api.post("/api/v1/zone-prices/", {"zone": "PSEG", "delivery_year": 2026, "auction_price": 300})
    assert list(left_out.json()) == ["net_cone"]
    assert "Give the auction price too" in save(browser).text
    assert not Accreditation.objects.exists()

    assert save(browser, auction_price="300").url == PAGE
    assert stored() == {zone.code: (60_396, 300) for zone in Zone.objects.all()}
    # $60,396 ÷ 30, and 1.5 × $300 × 365 days
    assert "PSEG 6.900 $60,396.00 $300.00 $2,013.20 $164,250.00" in words(world.browser("csp").get(PAGE))
    assert re.findall(r'href="([^"]*)"[^>]*aria-current', browser.get(PAGE).text)[0] == "/capacity/terms/"
    assert "6.900" not in world.browser("rival").get(PAGE).text
    assert "Second-hand" not in browser.get(FORM).text
    assert "accreditation" not in filled_in(browser.get("/capacity/terms/2028/edit/"))


def test_one_form_takes_all_zones_and_those_that_differ_and_corrects_them(world):
    browser = world.browser("pjm")
    save(browser, auction_price="300", auction_price_BGE="450", net_cone_PSEG="70000")
    entries = ZonePrices.objects.count()
    save(browser)
    assert (ZonePrices.objects.count(), Accreditation.objects.count()) == (entries, 1)

    save(browser, auction_price="310")
    assert [stored()[zone] for zone in ("PPL", "BGE", "PSEG")] == [
        (60_396, 310),
        (60_396, 450),
        (70_000, 310),
    ]
    assert ZonePrices.objects.count() == 2 * entries - 1
    assert "withdraw it on its timeline" in save(browser, accreditation="").text


def test_a_half_filled_zone_is_refused_and_a_slip_is_questioned_once(world):
    browser = world.browser("pjm")
    half = browser.post(FORM, {"accreditation": "69", "auction_price_BGE": "450"})
    assert "Give the Net CONE too, or empty the row." in half.text
    assert filled_in(half)["auction_price_BGE"] == "450"
    slip = browser.post(FORM, {"net_cone": "212.14", "auction_price": "300"})
    assert slip.text.count("looks like a figure per MW-day") == 1
    assert (stored(), Accreditation.objects.count()) == ({}, 0)


def test_a_form_opened_earlier_does_not_undo_a_correction(world):
    browser = world.browser("pjm")
    save(browser, auction_price_PSEG="300", auction_price_BGE="450")
    typed = filled_in(browser.get(FORM)) | {"auction_price_BGE": "460"}
    price_zone(world, "PSEG", 60_396, 320)
    stopped = browser.post(FORM, typed)
    assert "Auction price of PSEG was changed from $300/MW-day to $320/MW-day" in stopped.text
    browser.post(FORM, filled_in(stopped))
    assert stored() == {"PSEG": (60_396, 320), "BGE": (60_396, 460)}


def test_a_correction_and_its_withdrawal_show_the_money_first_and_then_move_it(world):
    clear(world, "0.414", 300), accredit(world), price_zone(world)
    result = happen(world, {plant(world): 500})
    say_pais(world, result.event, PSEG="all")
    pass_time(world, DISPUTE_DUE)
    browser = world.browser("pjm")
    typed = filled_in(browser.get(FORM)) | {"net_cone_PSEG": "30000"}
    shown = browser.post(FORM, typed)
    assert "−$400.00" in shown.text  # 0.1 MW × 2 hours × $2,000
    assert stored() == {"PSEG": (60_000, 300)}

    browser.post(FORM, typed | asked_on(shown)), world.work()
    assert charged(world) == 20_000

    withdrawal = reverse("term-withdraw", args=["zone-prices", ZonePrices.in_force().get().pk])
    assert "−$200.00" in browser.get(withdrawal).text
    post_and_confirm(browser, withdrawal, {}), world.work()
    assert (fresh(result).status, fresh(result).current.charge_cents) == ("issued", 40_000)

    # At 82.8%, 0.414 MW owes the 0.5 MW that the plant gave.
    entry = accredit(world, "82.8")
    assert charged(world) == 0
    (timeline,) = world.api("pjm").post(f"/api/v1/accreditations/{entry.pk}/withdraw/").json()["results"]
    world.work()
    assert [(one["value"], one["state"]) for one in timeline["entries"]] == [
        ("82.8%", "withdrawn"),
        ("69%", "standing"),
    ]
    assert fresh(result).current.charge_cents == 40_000
    told = Notice.objects.filter(user=world.users["csp"], text__startswith="The accreditation for 2026/27")
    assert sorted(re.search(r"[\d.]+%", notice.text)[0] for notice in told) == ["69%", "69%", "82.8%"]
    assert_audited()


@pytest.mark.parametrize("who", ["pjm", "csp"])
def test_the_queue_names_what_a_year_with_a_commitment_lacks(world, who):
    clear(world, 1), clear(world, 1, zone="BGE"), clear(world, 0, zone="PPL")
    commit(world, 1, delivery_year=2027)
    world.run_deadlines()
    assert asked_of(world, "csp") == []
    if who == "csp":
        become_shadow(world)
    (item,) = asked_of(world, who)
    assert item.task == "Enter the accreditation, and the Net CONE and auction price of BGE, PSEG"

    browser = world.browser(who)
    assert item.url == FORM
    save(browser, auction_price_PSEG="300")
    assert [item.task for item in asked_of(world, who)] == ["Enter the Net CONE and auction price of BGE"]
    save(browser, auction_price_BGE="450")
    assert (asked_of(world, who), stored()) == ([], {"PSEG": (60_396, 300), "BGE": (60_396, 450)})

    world.api(who).post(f"/api/v1/accreditations/{Accreditation.objects.get().pk}/withdraw/")
    assert [item.task for item in asked_of(world, who)] == ["Enter the accreditation"]


def test_terms_come_by_spreadsheet_and_an_export_imports_back_unchanged(world):
    imported(world, "pjm", "accreditations", "DY,ELCC class rating\n2025/26,76\n2026/27,69%\n2027/28,0.92")
    assert [YearTerms(year).accreditation.millionths for year in (2025, 2026, 2027)] == [
        *(760_000, 690_000, 920_000)
    ]
    assert counts(imported(world, "pjm", "accreditations", "DY,Accreditation\n2026,69\n2027,90")) == (0, 1, 1)
    refused = send(world, "pjm", "accreditations", "DY,Accreditation\n2026,105%\n,69")
    assert set(errors(refused)) == {(2, "accreditation"), (3, "delivery_year")}
    text = 'Zone,DY,Net CONE,BRA price\nPSEG,2026/27,"$60,396",300\nBGE,2026/27,212.14,450'
    assert imported(world, "pjm", "zone-prices", text).report["warning_count"] == 1
    assert stored() == {"PSEG": (60_396, 300), "BGE": (212.14, 450)}
    for kind, rows in (("accreditations", 3), ("zone-prices", 2)):
        for extension in ("csv", "xlsx"):
            again = imported(world, "pjm", kind, export(world, "pjm", kind, extension))
            assert counts(again) == (0, 0, rows)


def test_the_api_gives_what_is_in_force_and_the_year_at_a_glance(world):
    clear(world, 1, zone="BGE"), accredit(world, "0.5"), accredit(world), accredit(world, "0.92", 2027)
    price_zone(world, net_cone=100_000), price_zone(world, net_cone=60_396)
    api = world.api("csp")
    rows = api.get("/api/v1/accreditations/", {"delivery_year": "2026/27"}).json()["results"]
    assert [row["accreditation"] for row in rows] == ["0.690000"]
    rows = api.get("/api/v1/zone-prices/", {"zone": "PSEG"}).json()["results"]
    assert [row["net_cone"] for row in rows] == ["60396.000000"]

    year = api.get("/api/v1/capacity-terms/2026/").json()
    zones = {row["zone"]: (row["pai_rate"], row["stop_loss_per_mw"]) for row in year["zones"]}
    assert (zones["PSEG"], zones["BGE"]) == (("2013.20", "164250.00"), (None, None))
    assert (year["accreditation"], year["unpriced_zones"]) == ("0.690000", ["BGE"])
    assert world.api("rival").get("/api/v1/capacity-terms/2026/").json()["unpriced_zones"] == []
    earlier = api.get("/api/v1/capacity-terms/2024/").json()
    assert (earlier["is_accredited"], earlier["accreditation"]) == (False, None)
    assert api.get("/api/v1/capacity-terms/0001/").status_code == 404


def test_a_commitment_says_what_it_owes_by_its_years_rules(world):
    accredited, plain = clear(world, "6.9", 300), commit(world, "6.9", delivery_year=2027)
    browser = world.browser("csp")
    assert "Unknown MW owed" in words(browser.get(accredited.get_absolute_url()))
    accredit(world), accredit(world, "0.92", 2027)
    assert "10.000 MW Owed, at an accreditation of 69%" in words(browser.get(accredited.get_absolute_url()))
    assert "UCAP" not in words(browser.get(plain.get_absolute_url()))
    listed = words(browser.get(reverse("commitment-list")))
    assert "Accredited MW (UCAP) 10.000" in listed
    assert "Committed MW 6.900" in listed
    rows = world.api("csp").get("/api/v1/commitments/").json()["results"]
    assert [(row["is_accredited"], row["owed_mw"]) for row in rows] == [
        *((False, "6.900000"), (True, "10.000000"))
    ]


def test_charge_rates_are_accepted_for_any_year_and_say_when_they_are_not_used(world):
    clear(world, "0.414", 300)
    happen(world, {plant(world): 500})
    api, browser = world.api("pjm"), world.browser("pjm")
    unused = api.post("/api/v1/charge-rates/", RATES | {"delivery_year": 2026}).json()
    used = api.post("/api/v1/charge-rates/", RATES | {"delivery_year": 2024}).json()
    assert (unused["is_used"], used["is_used"], used["warnings"]) == (False, True, [])
    assert "does not use charge rates" in unused["warnings"][0]

    typed = RATES | {"delivery_year": 2026, "daily_test_rate": 60}
    page = browser.post(reverse("chargerates-add"), typed, follow=True)
    assert ChargeRates.standing().get(delivery_year=2026).daily_test_millionths == 60 * 10**6
    assert "does not use charge rates" in page.text
    assert "No: the year is settled by accredited MW" in page.text
    assert "The year's charge rates are not used" in words(browser.get(PAGE))


def test_a_single_zones_form_starts_from_what_is_on_file_or_reported(world):
    price_zone(world), accredit(world, "0.7")
    browser, add = world.browser("pjm"), reverse("zoneprices-add")
    on_file = browser.get(add, {"zone": "PSEG", "delivery_year": 2026})
    reported = browser.get(add, {"zone": "BGE", "delivery_year": 2027})
    assert (filled_in(on_file)["net_cone"], filled_in(reported)["net_cone"]) == ("60000", "68347")
    assert ("Second-hand" in on_file.text, "Second-hand" in reported.text) == (False, True)
    form = browser.get(reverse("accreditation-add"), {"delivery_year": 2026})
    assert filled_in(form)["accreditation"] == "70%"
    typed = {"zone": "BGE", "delivery_year": 2026, "net_cone": 61_000, "auction_price": 450}
    assert browser.post(add, typed).url == PAGE


def test_a_corrected_accreditation_adjusts_the_deficiency_of_paid_months(world):
    clear(world, "0.5", 300), plant(world), accredit(world, "0.5")
    pass_time(world, date(2026, 6, 30))
    # (0.5 − 0.6 × 50%) MW × $360 × 30 days
    assert charged(world, "deficiency_charge") == 216_000
    browser = world.browser("pjm")
    typed = filled_in(browser.get(FORM)) | {"accreditation": "75", "net_cone": ""}
    shown = browser.post(FORM, typed)
    assert "go from $2,160.00 to $540.00" in shown.text
    assert "Becomes −$540.00 −$2,160.00 Not billed" in words(shown)
    browser.post(FORM, typed | asked_on(shown)), world.work()
    assert charged(world, "deficiency_charge") == 54_000

    withdrawal = reverse("term-withdraw", args=["accreditation", Accreditation.in_force().get().pk])
    assert "go from $540.00 to $2,160.00" in browser.get(withdrawal).text
    post_and_confirm(browser, withdrawal, {}), world.work()
    assert charged(world, "deficiency_charge") == 216_000


def test_only_a_year_that_uses_charge_rates_asks_for_them(world):
    clear(world, 1), plant(world)
    browser, exposure = world.browser("pjm"), "/capacity/exposure/?delivery_year=2026"
    assert "zone's charge rates" not in words(browser.get(exposure))
    keep_hourly_rules(world)
    assert "zone's charge rates" in words(browser.get(exposure))
    RatesForm.submit(world.by("pjm"), RATES | {"delivery_year": 2026})
    page = words(browser.get(PAGE))
    assert "Committed MW and whole hours" in page
    assert "PSEG 1.000 3,000.00 100,000.00 50.00" in page
