"""Two plants owe 600 kW each. In the first test `good` gives 650 kW and `bad` 300, so only `bad` is short."""

from datetime import date, timedelta

import pytest

from compliance.capacity.requested_tests import forms
from compliance.capacity.requested_tests.forms import RequestForm
from compliance.models import CapacityResult, CapacityTestRequest
from core.models import HistoryEntry, Notice, WorkItem
from core.refusals import Conflict, Invalid
from markets.models import Event
from registrations.models import Registration
from tests.compliance.capacity.accredited import accredit, price_zone
from tests.compliance.capacity.performing import clear, happen, meter, pass_time, plant
from tests.emergencies import cancel_event, declare
from tests.pages import form_on
from tests.shadows import become_shadow
from tests.world import EVENT, eastern

DAY = timedelta(days=1)
RETEST = EVENT + 7 * DAY  # Thursday 18 June 2026
API = "/api/v1/test-requests/"


@pytest.fixture
def good(world):
    return plant(world, location={"name": "Good mill"}, name="Alpha")


@pytest.fixture
def bad(world):
    return plant(world, location={"name": "Bad <b>kiln</b>"}, name="Beta")


@pytest.fixture
def failed(world, good, bad):
    clear(world, "0.828"), accredit(world), price_zone(world)
    return happen(world, {good: 350, bad: 700}, kind="test")


def ask(world, **values):
    which = {} if "retest_of" in values else {"zone": "PSEG"}
    return RequestForm.submit(world.by("csp"), which | {"first_choice": "2026-06-18 14:00"} | values)


def queue(world):
    return list(WorkItem.visible_to(world.users["pjm"]).filter(subject_kind="capacitytestrequest"))


def status(request):
    request.refresh_from_db()
    return request.status


def told(world, who):
    return " ".join(Notice.objects.filter(user=world.users[who]).values_list("text", flat=True))


def called(event):
    return {dispatch.registration for dispatch in event.dispatches.all()}


def test_a_retest_goes_from_the_result_through_pjms_queue_to_linked_results(world, failed, good, bad):
    csp, pjm = world.browser("csp"), world.browser("pjm")
    url = f"{failed.get_absolute_url()}act/request_retest/"
    assert url in csp.get(failed.get_absolute_url()).text
    page = csp.get(url)
    assert "Good mill" in page.text and "Bad &lt;b&gt;kiln" in page.text
    assert form_on(page)["registrations"] == [str(bad.pk)]
    csp.post(url, form_on(page) | {"first_choice": "2026-06-17T15:00", "second_choice": "2026-06-18T14:00"})

    [item] = queue(world)
    assert "15:00–17:00 on Wed 17 Jun 2026" in item.task and "retest" in told(world, "pjm")
    page = pjm.get(item.url)
    assert form_on(page)["time"] == ["first_choice"]
    pjm.post(f"{item.url}act/schedule/", form_on(page) | {"time": "second_choice", "comment": "For Beta."})
    request = CapacityTestRequest.objects.get()
    test = request.event
    assert (request.status, queue(world), called(test)) == ("scheduled", [], {bad})
    assert (test.kind, test.start, test.end) == ("test", eastern(RETEST, "14:00"), eastern(RETEST, "16:00"))
    assert test.note == "" and "Scheduled by PJM" in told(world, "csp")
    assert request.reference in csp.get(test.get_absolute_url()).text
    assert request.reference not in world.browser("rival").get(test.get_absolute_url()).text

    world.move_to(RETEST + DAY)
    meter(world, bad, 400, RETEST)
    world.run_deadlines()
    second = CapacityResult.objects.get(event=test)
    assert status(request) == "tested" and "had its retest" in csp.get(url).text
    for one, other in [(failed, second), (second, failed)]:
        panel = csp.get(one.get_absolute_url()).text.partition('id="tests"')[2].partition("</section>")[0]
        assert other.get_absolute_url() in panel and request.reference in panel
    shown = world.api("csp").get(f"{API}{request.pk}/").json()
    assert (shown["retest_of"], shown["result"]) == (str(failed.pk), str(second.pk))


def test_results_link_with_no_request_but_only_where_they_share_a_registration(world, failed, good, bad):
    def links(result):
        shown = world.api("csp").get(f"/api/v1/capacity-results/{result.pk}/").json()
        return shown["earlier_tests"], shown["retests"]

    second = happen(world, {bad: 500}, RETEST, kind="test", registrations=[bad])
    third = happen(world, {good: 400}, RETEST + 4 * DAY, kind="test", registrations=[good])
    assert links(failed) == ([], [str(second.pk), str(third.pk)])
    assert links(second) == links(third) == ([str(failed.pk)], [])
    cancel_event(world.by("pjm"), second.event, "A mistake.")
    assert links(failed) == ([], [str(third.pk)])


def test_the_results_own_act_opens_a_request_with_the_defaults(world, failed, bad):
    url, api = f"/api/v1/capacity-results/{failed.pk}/request_retest/", world.api("csp")
    [pk] = api.post(url).json()["test_requests"]
    [site] = api.get(f"{API}{pk}/registrations/").json()["results"]
    assert (site["id"], site["locations"]) == (str(bad.pk), [str(bad.locations.get().pk)])
    assert api.post(url).status_code == 409
    assert "start" in world.api("pjm").post(f"{API}{pk}/schedule/").text
    answer = world.api("pjm").post(f"{API}{pk}/schedule/", {"start": "2026-06-16 13:00"})
    assert answer.json()["state"] == "The retest is scheduled for 13:00–15:00 on Tue 16 Jun 2026."


def test_a_cancelled_test_returns_the_request_and_undoing_that_answers_it_again(world, good):
    request = world.act("pjm", "schedule", ask(world, first_choice="2026-06-11 14:00"))
    test = cancel_event(world.by("pjm"), request.event, "The wrong day.")
    assert (status(request), request.event, len(queue(world))) == ("requested", None, 1)
    assert "called off" in told(world, "csp")
    world.act("pjm", "reinstate", test, comment="It was right.")
    assert (status(request), request.event, queue(world)) == ("scheduled", test, [])


def test_a_test_declared_unasked_answers_a_request_only_if_it_calls_all_its_sites(world, good, bad):
    request = ask(world)
    declare(world, kind="test", registrations=[good])
    declare(world, EVENT + DAY)
    assert status(request) == "requested"
    whole = declare(world, RETEST, kind="test")
    assert (status(request), request.event) == ("scheduled", whole)


def test_a_request_is_void_while_its_first_test_is_cancelled(world, failed):
    request = ask(world, retest_of=failed)
    test = cancel_event(world.by("pjm"), failed.event, "A mistake.")
    assert (status(request), queue(world)) == ("void", [])
    world.act("pjm", "reinstate", test, comment="It was right.")
    assert (status(request), len(queue(world))) == ("requested", 1)


def test_a_refusal_needs_a_reason_and_can_be_taken_back_until_the_csp_asks_again(world, good):
    request = ask(world)
    with pytest.raises(Invalid):
        world.act("pjm", "refuse", request)
    world.act("pjm", "refuse", request, comment="A heat wave is due.")
    assert "A heat wave is due." in world.browser("csp").get(request.get_absolute_url()).text
    assert "A heat wave is due." in told(world, "csp") and queue(world) == []
    again = ask(world)
    with pytest.raises(Conflict, match="asked again"):
        world.act("pjm", "reopen", request)
    world.act("csp", "withdraw", again)
    assert world.act("pjm", "reopen", request).status == "requested"
    assert [item.subject_id for item in queue(world)] == [request.pk]


def test_a_change_reaches_pjm_and_stops_a_decision_on_the_old_request(world, good, bad):
    request, csp = ask(world, first_choice="2026-06-10 14:00"), world.browser("csp")
    url = request.get_absolute_url()
    stale = form_on(world.browser("pjm").get(url))
    changed = {"registrations": [str(good.pk)], "first_choice": "2026-06-11T15:00"}
    assert csp.post(f"{url}edit/", form_on(csp.get(f"{url}edit/")) | changed).status_code == 302
    assert "Took out 1 registration." in told(world, "pjm") and "Thu 11 Jun" in queue(world)[0].task
    assert world.browser("pjm").post(f"{url}act/schedule/", stale).status_code == 409

    shown = world.api("csp").patch(f"{API}{request.pk}/", {"minutes": 180}).json()
    assert (shown["registration_count"], shown["minutes"]) == (1, 180)
    test = world.act("pjm", "schedule", request).event
    assert (called(test), test.end) == ({good}, eastern(EVENT, "18:00"))
    assert world.api("csp").patch(f"{API}{request.pk}/", {"minutes": 120}).status_code == 409


def test_many_sites_are_named_as_a_group_with_exceptions(world, failed, good, bad, monkeypatch):
    monkeypatch.setattr(forms, "MOST_CHOICES", 1)
    csp, url = world.browser("csp"), f"{failed.get_absolute_url()}act/request_retest/"
    page = csp.get(url)
    assert "Those that fell short (1)" in page.text
    assert form_on(page)["group"] == ["short"] and "registrations" not in form_on(page)
    assert "start from none" in csp.post(url, form_on(page) | {"group": "all", "registrations": good.pk}).text
    csp.post(url, form_on(page) | {"group": "all", "left_out": [str(bad.pk)]})
    assert list(CapacityTestRequest.objects.get().registrations.all()) == [good]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"first_choice": "2026-06-01 08:00"}, "has passed"),
        ({"first_choice": "2027-06-02 14:00", "delivery_year": 2026}, "the request is for 2026/27"),
        ({"first_choice": "2026-06-10 14:00", "third_choice": "2026-06-10 14:00"}, "already"),
        ({"second_choice": "2026-06-10 02:00"}, '"second_choice":["This test would measure nothing'),
        ({"minutes": 30}, "lasts from 120"),
        ({"registrations": []}, "at least one"),
        ({"group": "short"}, "can start from all, none"),
        ({"zone": "PECO"}, "no Full or Capacity Only"),
        ({"zone": None}, "Name the zone"),
    ],
)
def test_bad_input_is_refused_by_name(world, good, values, message):
    answer = world.api("csp").post(API, {"zone": "PSEG"} | values)
    assert (answer.status_code, message in answer.text) == (400, True), answer.text
    assert not CapacityTestRequest.objects.exists()


def test_a_request_names_only_the_csps_own_capacity_sites_and_each_once(world, good):
    rivals, volunteer = plant(world, "rival"), plant(world, option="energy_only")
    for registration in (rivals, volunteer):
        with pytest.raises(Invalid):
            ask(world, registrations=[registration])
    request = ask(world)
    assert list(request.registrations.all()) == [good]
    with pytest.raises(Invalid, match=request.reference):
        ask(world)


def test_scheduling_has_the_refusals_of_declaring_and_then_stores_nothing(world, good):
    request = ask(world)
    with pytest.raises(Invalid, match="14 days ahead"):
        world.act("pjm", "schedule", request)
    with pytest.raises(Invalid, match="would measure nothing"):
        world.act("pjm", "schedule", request, start="2026-06-10 02:00")
    with pytest.raises(Invalid, match="Another time"):
        world.act("pjm", "schedule", request, time="first_choice", start="2026-06-10 14:00")
    assert (status(request), request.scheduled_at, Event.objects.count()) == ("requested", None, 0)


def test_a_request_expires_with_its_delivery_year(world, good):
    request = ask(world)
    pass_time(world, date(2027, 5, 31))
    assert (status(request), queue(world)) == ("expired", [])


def test_a_lone_csp_records_the_request_and_pjms_answer_after_the_fact(world, good):
    become_shadow(world)
    world.move_to("2026-07-01")
    request = ask(world)
    assert queue(world)[0].task.startswith("Record what PJM did")
    browser, url = world.browser("csp"), request.get_absolute_url()
    browser.post(f"{url}act/schedule/", form_on(browser.get(url)) | {"notified_at": "2026-06-17T09:00"})
    assert (status(request), request.event.start) == ("tested", eastern(RETEST, "14:00"))
    assert HistoryEntry.objects.get(subject_id=request.pk, act="schedule").stands_for == "pjm"


def test_a_site_that_has_left_by_then_is_left_out_of_the_test(world, good, bad):
    request = ask(world, first_choice="2026-06-11 14:00")
    Registration.objects.filter(pk=bad.pk).update(status="terminated", stop=date(2026, 6, 5))
    assert called(world.act("pjm", "schedule", request).event) == {good}
    assert "leaves out 1 registration" in told(world, "csp")


def test_the_list_and_the_sites_can_be_searched_and_exported(world, good, bad):
    request, browser = ask(world), world.browser("pjm")
    assert "14:00–16:00 on Thu 18 Jun 2026" in browser.get("/test-requests/?export=csv").getvalue().decode()
    found = browser.get(f"{request.get_absolute_url()}sites/?q=kiln&export=csv").getvalue().decode()
    assert "Bad <b>kiln</b>" in found and "Good mill" not in found
