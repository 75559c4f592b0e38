"""A settlement that rests on a probable slip of units needs PJM's approval."""

from unittest.mock import patch

import pytest

from core.jobs.services import enqueue
from core.models import Notice, WorkItem
from markets.models import Dispatch
from markets.offers.dispatches.forms import DispatchForm
from registrations.locations.forms import LocationForm
from settlements.audit import audit
from settlements.models import Settlement
from settlements.upgrades import find_stored_slips
from tests.emergencies import declare
from tests.settlements.billing.months import balances
from tests.settlements.calculation.test_markets import pair
from tests.settlements.emergency import emergency_days
from tests.world import EVENT, curtailed


def drafted(world, load=None, lmp=100, threshold="25", rate="2", location=None, **dispatch):
    """A 400 kW site with a loss factor of 1, so that 2,000 kW is the most that is plausible."""
    site = world.location(loss_factor="1", **location or {})
    registration = world.registration(locations=[site], first_day="2026-06-01")
    world.move_to("2026-06-12")
    world.readings(site, load or curtailed(600))
    world.prices(registration.node, EVENT, lmp)
    world.threshold(price=threshold, deviation_rate=rate)
    return world.dispatch(registration, **{"mw": "0.4"} | dispatch)


def lapsed(world, case, day="2026-06-30"):
    world.move_to(day)
    world.run_deadlines()
    case.refresh_from_db()
    return case


def dropping(usual, to):
    return lambda hour: to if hour.day == EVENT and hour.ending in (15, 16) else usual


SLIPS = {
    "The reduction in HE15 is 400,000 kW": {"load": dropping(1_000_000, 600_000)},
    "The reduction in HE15 is −2,000.001 kW": {"load": dropping(1000, 3000.001)},
    "The real-time dispatch in HE15 is 400 MW": {"mw": "400"},
    "averages 1 kW outside the event": {
        "load": dropping(1, 0.6),
        "location": {"plc_kw": "1000", "delivery_year": "2026"},
    },
    "The real-time LMP in HE15 is $18,490.00/MWh": {"lmp": 18_490},
    "The real-time LMP in HE15 is −$1,001.00/MWh": {"lmp": -1001},
    "The Net Benefits threshold is $25,000.00/MWh": {"threshold": "25000"},
    "The reserve rate is $20,000.00/MWh": {"rate": "20000", "mw": "1"},
    "The offer price is $60,000.00/MWh": {"offer_price": "60000"},
}


@pytest.mark.parametrize("text", SLIPS)
def test_silence_does_not_confirm_a_slip(world, text):
    case = lapsed(world, world.act("csp", "submit", drafted(world, **SLIPS[text])))
    assert (case.status, balances(world)) == ("pjm_review", {})
    assert text in world.browser("pjm").get(case.get_absolute_url()).text


def test_exactly_five_times_is_confirmed_by_silence(world):
    case = lapsed(world, world.act("csp", "submit", drafted(world, dropping(3000, 1000), mw="2")))
    assert (case.status, balances(world)["csp"]) == ("confirmed", 2 * 2 * 100_00)


def test_pjm_can_approve_a_slip_that_is_none(world):
    case = world.act("csp", "submit", drafted(world, lmp=18_490))
    assert world.act("edc", "confirm", case).status == "pjm_review"
    world.act("pjm", "grant", case)
    assert balances(world)["csp"] == 14_792_00  # 0.8 MWh at $18,490.
    assert audit().differences == []


def test_a_slip_that_is_put_right_no_longer_needs_pjm(world):
    case = world.act("csp", "submit", drafted(world, lmp=18_490))
    world.prices(case.registration.node, EVENT, 184.9)
    world.work()
    assert (lapsed(world, case).status, balances(world)["csp"]) == ("confirmed", 147_92)


def test_a_slipped_correction_leaves_the_confirmed_amount_standing(world):
    case = lapsed(world, world.act("csp", "submit", drafted(world)))
    world.readings(case.registration.locations.get(), dropping(1_000_000, 600_000))
    world.work()
    assert (lapsed(world, case, "2026-07-20").status, balances(world)["csp"]) == ("pjm_review", 80_00)


def test_a_plc_that_is_entered_after_the_submission_counts_too(world):
    case = world.act("csp", "submit", drafted(world, dropping(1, 0.6)))
    peaks = {"plc_kw": "1000", "delivery_year": "2026"}
    LocationForm.submit(world.by("csp"), peaks, case.registration.locations.get())
    world.work()
    assert lapsed(world, case).status == "pjm_review"


@pytest.mark.parametrize(("to_kwh", "status"), [(600, "confirmed"), (600_000, "pjm_review")])
def test_an_emergency_settlement_is_held_too(world, to_kwh, status):
    [plant] = emergency_days.plants(world, 400)
    registration = emergency_days.full(world, [plant])
    declare(world)
    emergency_days.after_the_event(world, {plant: dropping(to_kwh / 0.6, to_kwh)})
    case = world.act("csp", "submit", emergency_days.settled(world, registration))
    assert lapsed(world, case).status == status


@pytest.mark.parametrize(
    ("lmp", "is_posted", "status", "notices"),
    [(18_490, False, "pjm_review", 0), (18_490, True, "confirmed", 1), (100, False, "confirmed", 0)],
)
def test_an_upgrade_holds_undecided_slips_and_reopens_nothing(world, lmp, is_posted, status, notices):
    with patch("settlements.calculation.amounts.mark_slips"):
        case = world.act("csp", "submit", drafted(world, lmp=lmp))
        if is_posted:
            world.act("edc", "confirm", case)
        world.work()
    enqueue(world.by("pjm").system, find_stored_slips, "Look for slips")
    world.work()
    assert lapsed(world, case).status == status
    assert case.calculations_made == 1 + (status == "pjm_review")
    assert Notice.objects.filter(user=world.users["pjm"], text__contains="$18,490.00").count() == notices
    assert audit().differences == []


def test_reviewers_are_told_why_but_not_the_offer_price(world):
    case = world.act("csp", "submit", drafted(world, offer_price="60000", mw="400"))
    for who in ("edc", "lse"):
        slips = world.api(who).get(f"/api/v1/settlements/{case.pk}/").json()["slips"]
        assert "400 MW" in slips[0]
        assert slips[1:] == ["A figure that is not shown to you looks like a slip."]
        assert "60,000" not in world.browser(who).get(case.get_absolute_url()).text


def test_one_member_s_slip_holds_its_whole_portfolio(world):
    pair(world, loads=(500, 700_000))
    for case in Settlement.objects.all():
        world.act("edc", "confirm", world.act("csp", "submit", case))
    assert [case.status for case in Settlement.objects.all()] == ["pjm_review"] * 2


@pytest.mark.parametrize(("is_corrected", "cents"), [(False, -2 * 400 * 2_00), (True, -1_60)])
def test_an_unsubmitted_day_s_charge_on_a_slipped_dispatch_waits_for_pjm(world, is_corrected, cents):
    case = lapsed(world, drafted(world, mw="400"), "2026-08-12")
    assert (case.status, balances(world)) == ("expired", {})
    assert WorkItem.objects.get(subject_id=case.pk).organisation == world.organisations["pjm"]
    if is_corrected:
        DispatchForm.submit(world.by("pjm"), {"mw": "0.4"}, Dispatch.objects.get())
    else:
        assert world.api("pjm").post(f"/api/v1/settlements/{case.pk}/grant/").status_code == 200
    world.work()
    assert balances(world)["csp"] == cents
    assert not WorkItem.objects.filter(subject_id=case.pk).exists()
    assert audit().differences == []
