"""Both markets, portfolios and voided days, through the database and the job."""

import json
import re
import tomllib
from datetime import date, timedelta
from io import BytesIO

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse
from openpyxl import load_workbook

from core.models import Notice, WorkItem
from core.refusals import Conflict, Invalid
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm, VoidDispatchForm
from markets.prices.services import import_market_file
from registrations.locations.readings.services import import_meter_file
from registrations.models import EventDay
from settlements.audit.replay import repeat_energy
from settlements.models import Calculation, Settlement
from tariff.numbers import to_cents, to_millionths
from tests.markets.offers.offering import portfolio
from tests.settlements.review.test_review import owed, refreshed
from tests.shared import shared
from tests.world import EVENT, curtailed


def assert_repeatable():
    for calculation in Calculation.objects.all():
        assert repeat_energy(calculation) == calculation.trace


def test_every_economic_case_settles_to_the_cent_through_uploads_and_the_job(world):
    folder = shared("cases/settlements")
    expected = json.loads((folder / "expected.json").read_text())
    cases = {name: tomllib.loads((folder / name).read_text()) for name in expected}
    cases = {name: case for name, case in cases.items() if case["program"] == "economic"}
    assert len(cases) >= 20
    world.move_to("2026-04-01")
    locations = {
        name: world.location(pricing_point="48592", loss_factor=case["loss_factor"])
        for name, case in cases.items()
    }
    registrations = {name: world.registration(locations=[locations[name]]) for name in cases}
    world.move_to(max(case["date"] for case in cases.values()) + timedelta(days=1), "00:30")
    for prices in {case[key] for case in cases.values() for key in ("real_time_prices", "day_ahead_prices")}:
        import_market_file(world.by("pjm"), ContentFile((folder / prices).read_bytes(), "prices.csv"))
    world.work()
    for name, case in cases.items():
        world.move_to(case["date"] + timedelta(days=1))
        terms = {"offer_price": case["offer_price"], "shutdown_cost": case["shutdown_cost"]}
        for market in ("day_ahead", "real_time"):
            if mw := case.get(f"{market}_mw"):
                hours = {"hours": ",".join(mw), "mw": ",".join(map(str, mw.values()))}
                settlement = world.dispatch(
                    registrations[name], case["date"], market=market, **hours, **terms
                )
        world.move_to("2026-06-12")
        file = ContentFile((folder / case["meter"]).read_bytes(), case["meter"])
        import_meter_file(world.by("csp"), file, locations[name])
        world.threshold(case["date"], case["net_benefits_price"], case["deviation_rate"])
        trace = refreshed(world, settlement).current.trace
        assert trace["totals"] == {k: to_cents(v) for k, v in expected[name]["totals"].items()}, name
        assert trace["reduction"] == [*map(to_millionths, expected[name]["reduction_mwh"].values())], name
    assert_repeatable()


def ready(world, day=EVENT, real_time=100, day_ahead=80, kwh=None):
    registration = world.registration()
    world.move_to(day + timedelta(days=1))
    load = kwh or curtailed(600, [day])
    world.readings(registration.locations.get(), load, day - timedelta(days=50), day)
    world.prices(registration.node, day, real_time)
    world.prices(registration.node, day, day_ahead, "day_ahead")
    world.threshold(day)
    return registration


@pytest.mark.parametrize("markets", [("day_ahead", "real_time"), ("real_time", "day_ahead")])
def test_each_market_is_made_whole_to_its_own_offer(world, markets):
    registration = ready(world)
    terms = {"day_ahead": {"mw": "0.3", "offer_price": "90"}, "real_time": {"offer_price": "150"}}
    for market in markets:
        case = world.dispatch(registration, market=market, **terms[market])
    assert case.current.trace["totals"] == {
        "day_ahead_energy": 4800,  # 0.6 MWh × $80
        "day_ahead_make_whole": 600,  # 0.6 × ($90 − $80)
        "real_time_energy": 2400,  # 0.24 × $100
        "real_time_make_whole": 1200,  # 0.24 × ($150 − $100)
        "deviation_charge": 0,
        "total": 9000,
    }
    page = world.browser("csp").get(case.get_absolute_url()).text
    assert "0.6 MWh × $90.00/MWh" in page
    assert "0.24 MWh × $150.00/MWh" in page
    file = world.browser("csp").get(reverse("settlement-workbook", args=[case.pk])).getvalue()
    rows = load_workbook(BytesIO(file), data_only=True)["Energy"].iter_rows(values_only=True)
    assert [row[1] for row in rows if row[0] == "Make-whole"] == [6, 12]
    assert_repeatable()


def test_a_shortfall_at_a_negative_real_time_price_is_a_credit(world):
    registration = ready(world, real_time=-20, day_ahead={15: 80, 16: -5})
    case = world.dispatch(registration, market="day_ahead", mw="1", offer_price="10")
    # HE15 earns 1 × $80, and HE16 nothing. Each is 0.58 short: × −$20 is a credit, × $2 a charge.
    assert case.current.total_cents == 8000 + 2 * (1160 - 116)


@pytest.mark.parametrize(("day", "hours"), [(date(2027, 3, 14), 2), (date(2026, 11, 1), 4)])
def test_he2_to_he4_is_one_run_on_a_clock_change_day(world, day, hours):
    registration = ready(
        world, day, kwh=lambda hour: 600 if hour.day == day and 2 <= hour.ending <= 4 else 1000
    )
    case = world.dispatch(
        registration, day, hours="2-4", market="day_ahead", offer_price=80, shutdown_cost=50
    )
    assert (case.current.lines.count(), case.current.total_cents) == (hours, hours * 3360 + 5000)


def test_a_day_that_nobody_submits_is_never_a_net_credit(world):
    case = world.dispatch(ready(world, real_time=30), market="day_ahead")
    world.move_to("2026-08-11")
    world.run_deadlines()
    # 0.84 × ($80 − $30 − $2) would be left over.
    assert (refreshed(world, case).current.trace["totals"]["forfeit"], owed(world)) == (-4032, 0)
    assert_repeatable()


def void(world, **which):
    dispatch = Dispatch.objects.filter(voided_at=None, **which).first()
    return VoidDispatchForm.submit(world.by("pjm"), {"comment": "Wrong day."}, dispatch)


@pytest.mark.parametrize("status", ["draft", "edc_review", "confirmed", "expired"])
def test_a_voided_day_ends_with_nothing_posted_no_event_day_and_nobody_waiting(world, status):
    case = world.settlement("draft" if status == "expired" else status)
    if status == "expired":
        world.move_to("2026-08-11")
        world.run_deadlines()
    dispatch = void(world)
    assert (refreshed(world, case).status, case.due, case.current, owed(world)) == ("voided", None, None, 0)
    assert not EventDay.objects.exists()
    assert not WorkItem.objects.filter(subject_id=case.pk).exists()
    assert Notice.visible_to(world.users["csp"]).filter(text__contains="Wrong day.").exists()
    assert "before the dispatch was voided" in world.browser("csp").get(case.get_absolute_url()).text
    with pytest.raises(Conflict):
        VoidDispatchForm.submit(world.by("pjm"), {"comment": "Again."}, dispatch)


def test_a_voided_day_that_is_dispatched_again_starts_over_as_a_draft(world):
    case = world.settlement("confirmed")
    void(world)
    world.work()
    case = world.dispatch(case.registration, hours="15")
    assert (case.status, case.current.number, case.current.total_cents, owed(world)) == ("draft", 2, 4200, 0)


def test_voiding_one_market_leaves_the_other_settled(world):
    registration = ready(world)
    world.dispatch(registration, market="day_ahead")
    case = world.dispatch(registration)
    void(world, market="real_time")
    assert (refreshed(world, case).status, case.current.total_cents) == ("draft", 6720)


def pair(world, loads=(500, 700)):
    """Dispatched for 0.84 MW at $150 in HE15–16, they reduce 0.525 and 0.315: each misses half by 25%."""
    members = [world.registration(name=name) for name in ("First", "Second")]
    block = portfolio(world, *members)
    world.move_to("2026-06-12")
    for member, kwh in zip(members, loads, strict=True):
        if kwh:
            world.readings(member.locations.get(), curtailed(kwh))
    world.prices(members[0].node, EVENT, 100)
    world.threshold()
    values = {"portfolio": block, "day": EVENT, "hours": "15-16", "mw": "0.84", "offer_price": "150"}
    DispatchForm.submit(world.by("pjm"), values | {"shutdown_cost": "0.01"})
    world.work()
    return list(Settlement.objects.order_by("registration__name"))


def confirmed(world, case):
    if refreshed(world, case).status == "draft":
        world.act("csp", "submit", case)
    return world.act("edc", "confirm", case)


def test_a_portfolio_is_judged_on_its_sum_and_its_cents_go_back_exactly(world):
    first, second = pair(world)
    # It follows dispatch. Make-whole is 1.68 × $50 + $0.01 = $84.01, divided 5 to 3.
    assert [case.current.total_cents for case in (first, second)] == [10500 + 5251, 6300 + 3150]
    lines = second.current.lines.values_list("reduction_millionths", "real_time_energy_cents", "followed")
    assert list(lines) == [(315_000, 3150, True)] * 2
    assert (
        world.api("csp").get(f"/api/v1/settlements/{second.pk}/").json()["hours"][0]["dispatched_mwh"]
        == "0.420000"
    )
    confirmed(world, first)
    assert "$252.01" in world.browser("csp").get(first.get_absolute_url()).text
    for_the_edc = world.browser("edc").get(first.get_absolute_url()).text
    assert not [secret for secret in ("252.01", "52.51", "Second", "The block") if secret in for_the_edc]
    assert_repeatable()


@pytest.mark.parametrize("who", ["edc", "lse"])
def test_a_reviewer_gets_its_own_share_and_no_sum_that_gives_away_the_other_member(world, who):
    first, _ = pair(world, (500, 877))
    confirmed(world, first)
    url = f"/api/v1/settlements/{first.pk}"

    def all_that_is_shown(who):
        book = load_workbook(BytesIO(world.api(who).get(f"{url}/workbook/").content), data_only=True)
        cells = str([row for sheet in book for row in sheet.values])
        page = world.browser(who).get(first.get_absolute_url()).text
        return page, world.api(who).get(f"{url}/calculations/").text, cells

    # 0.525 + 0.12915 = 0.65415 MWh an hour, which earns $65.42. The first one's own is $52.50.
    assert all("0.65415" in text for text in all_that_is_shown("csp"))
    for text in all_that_is_shown(who):
        assert "0.525" in text
        assert not re.findall(r"0\.65415|0\.12915|0\.18585|65\.42|130\.84|130\.10|0\.84\b", text)


def test_revisions_that_were_all_denied_do_not_return_to_be_confirmed_by_silence(world):
    cases = pair(world)
    for case in cases:
        confirmed(world, case)
    for case in cases:
        world.readings(case.registration.locations.get(), curtailed(100))
    world.work()
    for case in cases:
        world.act("edc", "deny", refreshed(world, case), reason="meter_data")
    for day in ("2026-08-11", "2026-09-11"):
        world.move_to(day)
        world.run_deadlines()
    assert ([refreshed(world, case).status for case in cases], owed(world)) == (["denied"] * 2, 25201)


def test_a_portfolio_and_one_of_its_members_cannot_both_be_dispatched(world):
    first, _ = pair(world)
    for market in ("real_time", "day_ahead"):
        with pytest.raises(Invalid):
            world.dispatch(first.registration, market=market)
    void(world)
    world.work()
    assert set(Settlement.objects.values_list("status", flat=True)) == {"voided"}


@pytest.mark.parametrize("ending", ["silence", "deny", "disallow"])
def test_a_member_that_never_stands_counts_as_zero_and_the_rest_go_back_for_review(world, ending):
    first, second = pair(world)
    confirmed(world, first)
    if ending != "silence":
        world.act("csp", "submit", second)
        who, reason = ("edc", "meter_data") if ending == "deny" else ("pjm", "moved_load")
        world.act(who, ending, second, reason=reason)
    assert refreshed(world, first).status == ("edc_review" if ending == "disallow" else "confirmed")
    world.move_to("2026-08-11")
    world.run_deadlines()
    if refreshed(world, first).status == "edc_review":
        confirmed(world, first)
    # 0.525 of 0.84 no longer follows: no make-whole, and 2 × 0.315 × $2 falls on the one that was short.
    assert (first.approved.total_cents, refreshed(world, second).approved.total_cents) == (10500, -126)
    assert owed(world) == 10500 - 126
    assert_repeatable()


def test_a_member_with_no_data_can_be_given_up_so_that_the_rest_go_on(world):
    first, second = pair(world, (500, None))
    assert (first.current, "another of its registrations" in first.waiting_for[0]) == (None, True)
    with pytest.raises(Conflict):
        world.act("csp", "forgo", first)
    world.act("csp", "forgo", second)
    assert (refreshed(world, first).current.total_cents, owed(world)) == (10500, -126)


def test_a_member_with_no_data_does_not_cost_the_rest_their_deadline(world):
    first, second = pair(world, (500, None))
    world.move_to("2026-08-11")
    world.run_deadlines()
    assert (refreshed(world, second).status, refreshed(world, first).status) == ("expired", "draft")
    assert (first.due, first.current.total_cents) == (date(2026, 8, 25), 10500)
