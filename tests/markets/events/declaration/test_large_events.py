"""A job dispatches a large event, with the outcome that the request would have had."""

import pytest

from core.models import Job, Notice
from markets.events import services
from markets.models import Event, EventDispatch
from settlements.models import Settlement
from tests.emergencies import emergency_registration, extend_event, minutes
from tests.world import EVENT, eastern

REQUEST = {"kind": "emergency", "zones": ["PSEG"], "start": "2026-06-11T14:00", "end": "2026-06-11T16:00"}


@pytest.fixture
def fleet(world, monkeypatch):
    """Two registrations of 580 kW count as many."""
    monkeypatch.setattr(services, "MOST_DISPATCHED_IN_A_REQUEST", 1)
    found = [emergency_registration(world, name=name) for name in ("first", "second")]
    world.work()
    world.move_to(EVENT, "13:00")
    return found


def declare(world, **values):
    return world.api("pjm").post("/api/v1/events/", REQUEST | values)


def calls_to_reduce(world):
    return Notice.objects.filter(user=world.users["csp"], text__contains="asks for load to be reduced")


def test_the_request_is_answered_first_and_the_job_dispatches_and_tells(world, fleet, mailoutbox):
    answer = declare(world)
    assert (answer.status_code, answer.json()["is_being_dispatched"]) == (201, True)
    event = Event.objects.get()
    page = world.browser("pjm").get(event.get_absolute_url()).text
    assert "are being dispatched" in page and "No registration is" not in page
    world.work()
    read = world.api("pjm").get(f"/api/v1/events/{event.pk}/").json()
    assert (read["is_being_dispatched"], read["dispatched"], read["expected_mw"]) == (False, 2, "1.160000")
    assert [call["is_unanswered"] for call in read["calls"]] == [True]
    assert "2 registrations of yours" in calls_to_reduce(world).get().text
    assert any("PJM: Emergency in PSEG" in mail.subject for mail in mailoutbox)
    assert Settlement.objects.count() == 2
    assert "are being dispatched" not in world.browser("pjm").get(event.get_absolute_url()).text


def test_a_faulty_request_is_refused_at_once(world, fleet):
    assert declare(world, end="2026-06-11T14:30").status_code == 400
    assert not Event.objects.exists() and not Job.objects.filter(kind="dispatch_event").exists()


def test_declaring_twice_before_the_job_runs_calls_nobody_twice(world, fleet):
    declare(world)
    again = declare(world)
    assert again.status_code == 400 and "in another event" in again.text
    world.work()
    assert (Event.objects.count(), EventDispatch.objects.count(), calls_to_reduce(world).count()) == (1, 2, 1)


def test_an_extension_before_the_job_runs_reaches_every_registration(world, fleet):
    declare(world)
    extend_event(world.by("pjm"), Event.objects.get(), eastern(EVENT, "17:00"))
    world.work()
    assert [minutes(one) for one in fleet] == [{"HE15": 60, "HE16": 60, "HE17": 60}] * 2
    assert calls_to_reduce(world).count() == 1


def test_a_cancellation_before_the_job_runs_leaves_nobody_dispatched(world, fleet):
    declare(world)
    world.act("pjm", "cancel", Event.objects.get(), comment="A mistake.")
    world.work()
    assert not EventDispatch.standing().exists() and not Job.objects.filter(status="failed").exists()
