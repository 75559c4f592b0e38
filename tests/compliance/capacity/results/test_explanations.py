"""A result explains itself. A plant nominates 600 kW, which 0.414 MW owes, and a MWh short costs $2,000."""

import csv
import html
import re
from datetime import timedelta

import pytest
from django.utils.html import strip_tags

from compliance.capacity.results.breakdown import leading_shares
from compliance.capacity.results.consequences import affected_results
from compliance.capacity.results.summaries import summarize
from compliance.models import CapacityResult
from core.consequences import Scope
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import (
    DATA_DUE,
    DISPUTE_DUE,
    assert_audited,
    charge,
    clear,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
    rates,
)
from tests.shadows import become_shadow
from tests.world import EVENT


def words(world, url, who="csp"):
    return re.sub(
        r"\s+", " ", html.unescape(strip_tags(world.browser(who).get(url).text.replace("<td", " <td")))
    )


def page(world, result):
    return words(world, result.get_absolute_url())


def api(world, result, route=""):
    return world.api("csp").get(f"/api/v1/capacity-results/{result.pk}/{route}").json()


def by_hour(**kwh):
    return lambda hour: kwh.get(hour.label, 1000)


def terms(world, mw="0.414", zone="PSEG", **prices):
    clear(world, mw, 300, zone=zone), price_zone(world, zone, **prices)


def two_zones(world, pseg, bge, bonus_rate=0):
    """Give the results of an event that was all PAIs, and the plants."""
    accredit(world), terms(world), terms(world, zone="BGE")
    plants = plant(world), plant(world, location={"zone": "BGE"})
    first = happen(world, dict(zip(plants, (pseg, bge), strict=True)), zones=("PSEG", "BGE"))
    say_pais(world, first.event, bonus_rate, PSEG="all", BGE="all")
    return [CapacityResult.objects.get(zone__code=code) for code in ("PSEG", "BGE")], plants


def test_the_steps_redo_an_event_of_part_hours_and_a_location_scales_its_hours(world):
    """14:20–16:45 is 8 + 12 + 9 intervals. 800 kW in 40 minutes passes the peak, and 300 in 45 is 400."""
    accredit(world), terms(world)
    result = happen(world, {plant(world): by_hour(HE15=200, HE16=500, HE17=700)}, start="14:20", end="16:45")
    say_pais(world, result.event, 600, PSEG="14:20-16:00")
    text = page(world, result)
    assert "0.414 MW of UCAP ÷ 69% = 0.6 MW" in text
    assert "Count the intervals reported" in text
    assert "Price the shortfall our choice" in text
    assert "0.1 MW × 12 × $2,000.00 ÷ 12 = $200.00" in text
    assert "0.4 MW × 8 × $600.00 ÷ 12 = $160.00" in text
    assert "14:20–15:00 Yes 8 0.600 1.000 0.400 over $0.00 $160.00" in text
    assert "16:00–16:45 No 9 0.600 0.400 0.200 short $0.00 $0.00" in text
    # 1.5 × $300 × 365 days × 0.414 MW = $67,999.50.
    assert "this one $200.00, which leaves $67,799.50" in text
    assert "a charge of $200.00 and a bonus of $160.00" in summarize(fresh(result))

    site = words(world, fresh(result).current.shares.get().get_absolute_url())
    assert "800.000 40 1,200.000 1,000.000 1,000.000 (the peak) 8" in site
    assert "(1,000.000 × 8 + 500.000 × 12 + 400.000 × 9) ÷ 29 intervals = 606.897 kW" in site
    assert "$160.00 Part of the pending bonus" in site

    current = api(world, result)["current"]
    assert (current["rule_set"], current["charge"], current["bonus"]) == ("2025.1", "200.00", "160.00")
    assert current["stop_loss"] == {"limit": "67999.50", "earlier": "0.00", "cut": "0.00", "left": "67799.50"}
    runs = [
        (run["intervals"], run["is_pai"], run["balance_mw"], run["charge"], run["bonus"])
        for run in api(world, result, "intervals/")["results"]
    ]
    assert runs == [
        (8, True, "-0.400000", "0.00", "160.00"),
        (12, True, "0.100000", "200.00", "0.00"),
        (9, False, "0.200000", "0.00", "0.00"),
    ]
    [share] = api(world, result, "locations/")["results"]
    assert share["bonus"] == "160.00"
    first, *_ = world.api("csp").get(f"/api/v1/location-performances/{share['id']}/").json()["intervals"]
    assert (first["start"], first["hourly_kw"], first["reduction_kw"]) == (
        "2026-06-11T14:20:00-04:00",
        "800.000",
        "1000.000",
    )


def test_a_result_that_waits_for_its_pais_says_what_it_would_cost(world):
    accredit(world), terms(world)
    result = happen(world, {plant(world): 500})
    text = page(world, result)
    assert "$400.00 Charge if all were PAIs" in text
    assert "14:00–15:00 Not said" in text
    assert "Enter the PAIs" not in text
    assert "if all intervals were PAIs, a charge of $400.00" in summarize(result)
    assert "$400.00 if all were" in words(world, "/capacity/")
    assert "$400.00 if all were PAIs" in words(world, result.event.get_absolute_url())
    current = api(world, result)["current"]
    assert (current["charge"], current["if_all_were_pais"]) == (None, {"charge": "400.00", "bonus": "0.00"})
    assert {(run["is_pai"], run["charge"]) for run in api(world, result, "intervals/")["results"]} == {
        (None, None)
    }

    say_pais(world, result.event, PSEG="none")
    assert "0.1 MW short outside any PAI, and no charge" in summarize(fresh(result))
    assert api(world, result)["current"]["if_all_were_pais"] is None


def test_each_missing_input_links_to_a_form_that_opens(world):
    clear(world, "0.414")
    result = happen(world, {plant(world): 500})

    def links():
        alert = (
            world.browser("pjm")
            .get(result.get_absolute_url())
            .text.split("data-waiting")[1]
            .split("</div>")[0]
        )
        found = re.findall(r'<a href="([^"]+)">([^<]+)', alert)
        assert all(world.browser("pjm").get(html.unescape(url)).status_code == 200 for url, _ in found)
        return [label for _, label in found]

    assert links() == ["Enter the PAIs", "Enter the accreditation"]
    assert "14:00–15:00 Not said 12 Unknown 0.500 Unknown Unknown" in page(world, result)
    assert world.api("csp").get(f"/api/v1/capacity-results/{result.pk}/workbook/").status_code == 409
    accredit(world)
    assert links() == ["Enter the PAIs", "Enter the auction figures"]


def test_a_lone_csp_is_offered_the_forms_itself(world):
    clear(world, "0.414")
    result = happen(world, {plant(world): 500})
    become_shadow(world)
    assert "Enter the PAIs Enter the accreditation" in page(world, result)


def test_a_lone_csps_queue_leads_a_complete_result_to_the_ledger(world):
    """0.1 MW short for two hours."""
    become_shadow(world)
    accredit(world), price_zone(world), clear(world, "0.414")
    result = happen(world, {plant(world): 500})
    task, api = "mark it as decided by default, which issues it", world.api("csp")
    assert task not in api.get("/api/v1/work-items/").text
    say_pais(world, result.event, PSEG="all")
    assert task in api.get("/api/v1/work-items/").text
    for act in ("record_silence", "accept"):
        answer = api.post(f"/api/v1/capacity-results/{result.pk}/{act}/")
    assert answer.json()["billed"] == "400.00"
    assert task not in api.get("/api/v1/work-items/").text


def test_a_retest_that_refunds_does_not_say_that_a_short_location_costs_nothing(world):
    accredit(world), price_zone(world), clear(world, "0.414")
    site = plant(world)
    failed = happen(world, {site: 700}, kind="test")
    better = happen(world, {site: 500}, EVENT + timedelta(days=7), kind="test")
    pass_time(world, DISPUTE_DUE + timedelta(days=14))
    assert "Part of the charge" in page(world, failed)
    assert "Part of the charge" not in page(world, better)
    assert "from its old part of the year's charge to its new one" in page(world, better)
    assert "Part of the" not in words(world, fresh(better).current.shares.get().get_absolute_url())


def test_netting_shows_what_it_changed_and_links_the_other_zone(world):
    """PSEG is 0.3 MW short for two hours, and BGE 0.1 over."""
    (pseg, bge), _ = two_zones(world, 700, 300, bonus_rate=500)
    assert "Alone, PSEG would be charged $1,200.00. Netted, it costs $400.00 less" in page(world, pseg)
    assert "14:00–15:00 0.3 0 0.1 0.2 0.2" in page(world, pseg)
    assert "earn a bonus of $100.00. Netted, it costs $100.00 more" in page(world, bge)
    assert bge.get_absolute_url() in world.browser("csp").get(pseg.get_absolute_url()).text


def test_a_zone_whose_pais_are_said_supposes_only_the_other_zones(world):
    (pseg, _), _ = two_zones(world, 700, 300)
    say_pais(world, pseg.event, PSEG="14:00-15:00", BGE="not said")
    text = page(world, pseg)
    assert "if the other zones' intervals were PAIs, a charge of $400.00" in text
    assert "14:00–15:00 Yes 12" in text
    assert "15:00–16:00 No 12" in text


def test_the_costliest_locations_come_first_though_each_earns_a_bonus(world):
    """Both are 0.1 MW over in HE15. In HE16 one is 0.1 short and the other 0.3."""
    accredit(world), terms(world, "0.828")
    result = happen(world, {plant(world): by_hour(HE15=300, HE16=kwh) for kwh in (500, 700)})
    say_pais(world, result.event, 500, PSEG="all")
    shares = leading_shares(fresh(result).current, 2)
    assert [(share.cents, share.bonus_cents) for share in shares] == [(60_000, 5_000), (20_000, 5_000)]


def test_missing_data_costs_what_its_upload_saves_in_all_zones(world):
    """PSEG lacks HE16, when BGE is 0.2 MW over: 0.4 MWh is charged, and 0.2 MWh earns no bonus at $500."""
    (pseg, bge), (silent, _) = two_zones(world, by_hour(HE15=400, HE16=None), 200, bonus_rate=500)
    text = page(world, pseg)
    assert "costs $900.00, if each missing hour would have shown the location's nominated kW" in text
    assert "That is $800.00 of this charge, $100.00 in BGE through netting." in text
    cost = api(world, pseg, "missing-data/")
    assert (cost["cost"], cost["own"]["charge"], cost["elsewhere"][0]["bonus"]) == (
        "900.00",
        "800.00",
        "100.00",
    )
    assert api(world, pseg, "locations/")["results"][0]["missing_data_cost"] == "900.00"
    before = pseg.current.cost_cents + bge.current.cost_cents
    meter(world, silent, 400)
    assert before - fresh(pseg).current.cost_cents - fresh(bge).current.cost_cents == 90_000


def test_missing_data_by_whole_hours_costs_what_its_upload_saves(world):
    """0.9 MW is due of two plants that nominate 1.2. One gives 0.3, and the silent one's 0.6 ends it."""
    commit(world, "0.9"), rates(world)
    silent = plant(world)
    result = happen(world, {plant(world): 700})
    assert (charge(result), result.current.missing_cents) == (360_000, 270_000)
    assert "costs $3,600.00, if each missing hour" in page(world, result)
    assert (
        "2,700.00" not in page(world, result).partition("What the missing")[2].partition("Locations that")[0]
    )
    exported = world.browser("csp").get(f"{result.get_absolute_url()}locations/", {"export": "csv"}).text
    assert [row["Its missing data costs"] for row in csv.DictReader(exported.splitlines())] == [
        "3600.00",
        "0.00",
    ]
    meter(world, silent, 400)
    assert charge(result) == 0
    assert_audited()


def test_missing_data_saves_nothing_that_a_later_event_would_take_under_the_stop_loss(world):
    """The limit is 1.5 × $10 × 365 × 0.414 = $2,266.65. With room, the later event would cost $2,000."""
    accredit(world), terms(world, auction_price=10)
    site = plant(world)
    first = happen(world, {})
    later = happen(world, {site: 900}, EVENT.replace(day=18))
    say_pais(world, first.event, PSEG="all"), say_pais(world, later.event, PSEG="all")
    text = page(world, first)
    assert "costs $266.65, if" in text
    assert "less $2,000.00 that later events would then take" in text
    assert "which leaves $0.00. The limit took $133.35 off this charge" in text


def test_the_steps_redo_a_test(world):
    accredit(world), terms(world)
    result = happen(world, {plant(world): by_hour(HE15=700, HE16=300)}, kind="test")
    text = page(world, result)
    assert "(0.3 × 12 − 0.1 × 12) ÷ 24 = 0.1 MW" in text
    assert "which makes $360.00/MW-day" in text
    assert "0.1 MW × 69% accredited × $360.00/MW-day × 365 days = $9,066.60" in text
    assert api(world, result)["current"]["stop_loss"] is None


@pytest.mark.parametrize("is_final", [False, True])
def test_a_bonus_is_in_the_list_its_export_the_event_and_an_acts_consequences(world, is_final):
    accredit(world), terms(world)
    result = happen(world, {plant(world): 300})
    say_pais(world, result.event, 500, PSEG="all")
    if is_final:
        pass_time(world, DATA_DUE), pass_time(world, DISPUTE_DUE)
        assert "$100.00 Bonus, in the ledger" in page(world, result)
    assert "bonus $100.00" in words(world, "/capacity/")
    assert "bonus $100.00" in words(world, result.event.get_absolute_url())
    [row] = csv.DictReader(world.browser("csp").get("/capacity/", {"export": "csv"}).text.splitlines())
    assert [row["Pending bonus"], row["Bonus in the ledger"]][is_final] == "100.00"
    assert api(world, result)["billed_bonus"] == ("100.00" if is_final else None)
    [case] = affected_results(world.by("csp"), Scope(EVENT)).largest
    assert (case.standing_cents if is_final else case.pending_cents) == 10_000
