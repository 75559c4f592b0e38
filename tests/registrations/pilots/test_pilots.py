import threading
from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest

from core.models import WorkItem
from core.reference.services import set_parameter
from core.refusals import Conflict, Invalid
from registrations.models import Pilot
from registrations.pilots import services
from registrations.pilots.forms import PilotForm
from tests.core.workflow.test_races import at_once

JULY = {"first_day": "2026-07-01", "last_day": "2026-07-31"}


def propose(world, mw, who="csp", **period):
    return PilotForm.submit(
        world.by(who), {"name": "Switches", "method": "A sample.", "mw": mw} | JULY | period
    )


def approved(world, mw, who="csp", **period):
    return world.act("pjm", "approve", propose(world, mw, who, **period))


def register_unmetered(world, kw, who="csp", status="submitted", **period):
    location = world.location(who, meter_type="none", reduction_kw=kw)
    return world.registration(status, who, locations=[location], **JULY | period)


def test_all_csps_pilots_may_reach_500_mw_and_not_a_watt_more(world):
    approved(world, 300, "rival")
    with pytest.raises(Conflict, match="Only 200 MW of the 500 MW cap is free on Wed 1 Jul 2026"):
        approved(world, "200.000001")
    assert approved(world, 200).status == "approved"


def test_only_pilots_that_share_a_day_count_together(world):
    approved(world, 300)
    approved(world, 300, first_day="2026-08-01", last_day="2026-08-31")
    approved(world, 200, last_day="2026-08-31")
    with pytest.raises(Conflict, match="31 Aug 2026"):
        approved(world, 1, first_day="2026-08-31", last_day="2026-09-30")
    rooms = world.api("pjm").get("/api/v1/pilots/headroom/").data["results"]
    assert [(room["first_day"], Decimal(room["free_mw"])) for room in rooms] == [
        ("2026-06-01", 500),
        ("2026-07-01", 0),
        ("2026-08-01", 0),
        ("2026-09-01", 500),
    ]


def test_a_csp_cannot_read_a_rivals_mw_or_dates_off_the_room_under_the_cap(world):
    approved(world, 215, "rival", first_day="2026-07-09", last_day="2026-08-20")
    approved(world, 40)
    proposed = propose(world, 10, first_day="2026-08-01", last_day="2026-08-31")
    rooms = world.api("csp").get("/api/v1/pilots/headroom/").data["results"]
    # The rival's 215 MW count as 300, on every day.
    assert [
        (room["first_day"], Decimal(room["approved_mw"]), Decimal(room["free_mw"])) for room in rooms
    ] == [
        ("2026-06-01", 300, 200),
        ("2026-07-01", 340, 160),
        ("2026-08-01", 300, 200),
    ]
    for url in ("/pilots/", proposed.get_absolute_url()):
        pages = [world.browser(who).get(url).text for who in ("csp", "pjm")]
        assert [(">215<" in page, "20 Aug 2026" in page) for page in pages] == [(False, False), (True, True)]


def test_a_lower_cap_binds_from_its_own_day(world):
    pilot = propose(world, 200)
    set_parameter(world.by("pjm"), "pilot_cap_mw", Decimal(100), date(2026, 7, 31))
    with pytest.raises(Conflict, match="100 MW cap"):
        world.act("pjm", "approve", pilot)
    assert world.act("pjm", "approve", pilot, last_day="2026-07-30", mw=150).watts == 150_000_000


def test_a_bulk_approval_counts_its_own_pilots(world):
    with pytest.raises(Conflict):
        Pilot.workflow.perform("approve", [propose(world, 300), propose(world, 300)], world.by("pjm"))
    assert not Pilot.objects.filter(status="approved").exists()


def test_two_simultaneous_approvals_cannot_both_take_the_last_room(committed_world, monkeypatch):
    pilots = [propose(committed_world, 300, who) for who in ("csp", "rival")]
    meeting, look = threading.Barrier(2), services.least_headroom

    def look_then_wait_for_the_other(*period):
        room = look(*period)
        with suppress(threading.BrokenBarrierError):
            meeting.wait(1)
        return room

    monkeypatch.setattr(services, "least_headroom", look_then_wait_for_the_other)
    at_once(*[lambda pilot=pilot: committed_world.act("pjm", "approve", pilot) for pilot in pilots])
    assert sorted(Pilot.objects.values_list("status", flat=True)) == ["approved", "proposed"]


def test_after_its_last_day_a_pilot_waits_in_pjms_queue_for_its_evaluation(world):
    pilot = approved(world, 10)
    queue = WorkItem.visible_to(world.users["pjm"]).filter(subject_id=pilot.pk)
    world.move_to("2026-07-31", "23:59:59")
    world.run_deadlines()
    assert not queue.exists()
    world.move_to("2026-08-01", "00:00")
    world.run_deadlines()
    assert queue.get().task == "Evaluate the pilot's method"
    world.act("pjm", "evaluate", pilot, reason="adopt", comment="Within 8% of the metered sample.")
    assert "Within 8% of the metered sample." in world.browser("csp").get(pilot.get_absolute_url()).text
    assert (pilot.status, pilot.verdict, queue.count()) == ("evaluated", "adopt", 0)


def test_a_proposal_or_a_rivals_pilot_admits_no_location(world):
    propose(world, 1)
    approved(world, 1, "rival")
    with pytest.raises(Invalid, match="no approved pilot covers Wed 1 Jul 2026"):
        register_unmetered(world, 400)


@pytest.mark.parametrize(
    ("period", "uncovered"),
    [
        ({"first_day": "2026-06-30"}, "30 Jun"),
        ({"last_day": "2026-08-01"}, "1 Aug"),
        ({"last_day": ""}, "1 Aug"),
    ],
)
def test_a_location_with_no_hourly_meter_qualifies_only_within_the_period(world, period, uncovered):
    approved(world, 1)
    with pytest.raises(Invalid, match=uncovered):
        register_unmetered(world, 400, **period)
    assert register_unmetered(world, 400, status="confirmed").status == "confirmed"


def test_registrations_share_a_pilots_mw_and_a_withdrawn_one_gives_its_share_back(world):
    approved(world, 1)
    first = register_unmetered(world, 600)
    with pytest.raises(Invalid, match=r"allow 1 MW, and 1\.001 MW would be registered"):
        register_unmetered(world, 401)
    register_unmetered(world, 400)
    world.act("csp", "withdraw", first)
    assert register_unmetered(world, 600).status == "submitted"


def test_a_bulk_submission_counts_its_own_locations(world):
    approved(world, 1)
    drafts = [register_unmetered(world, 600, status="draft") for _ in range(2)]
    with pytest.raises(Invalid, match=r"1\.2 MW"):
        drafts[0].workflow.perform("submit", drafts, world.by("csp"))


def test_ending_early_frees_the_cap_once_no_registration_relies_on_the_pilot(world):
    pilot = approved(world, 500)
    registration = register_unmetered(world, 400, status="confirmed")
    world.move_to("2026-07-10")
    with pytest.raises(Conflict, match="rely on it on Sat 11 Jul"):
        world.act("csp", "end", pilot, comment="Too few homes.")
    world.act("csp", "terminate", registration)
    assert world.act("csp", "end", pilot, comment="Too few homes.").last_day == date(2026, 7, 10)
    assert approved(world, 500, "rival", first_day="2026-07-11").status == "approved"


@pytest.mark.parametrize(
    "bad", [{"mw": 0}, {"mw": "500.1"}, {"last_day": "2026-06-30"}, {"method": ""}], ids=str
)
def test_a_bad_proposal_names_its_field(world, bad):
    values = {"name": "Switches", "method": "A sample.", "mw": 1} | JULY | bad
    response = world.api("csp").post("/api/v1/pilots/", values)
    assert response.status_code == 400
    assert bad.keys() <= response.data.keys()
