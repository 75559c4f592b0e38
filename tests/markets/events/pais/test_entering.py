"""PJM enters an event's PAIs and bonus rate. A plant owes 600 kW, and a MWh short in a PAI costs $2,000."""

from datetime import datetime, timedelta

import pytest

from compliance.models import CapacityResult
from core.models import HistoryEntry, Notice, WorkItem
from core.refusals import Conflict, Forbidden, Invalid
from markets.models import Event
from tariff.hours import EASTERN
from tests.compliance.capacity.accredited import accredit, price_zone
from tests.compliance.capacity.performing import (
    DATA_DUE,
    assert_audited,
    charge,
    clear,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
)
from tests.confirming import asked_on
from tests.emergencies import declare
from tests.pages import form_on
from tests.shadows import become_shadow
from tests.spreadsheets import as_csv, counts, errors, export, imported, rows_of, send
from tests.world import EVENT, eastern

pytestmark = pytest.mark.django_db
PAST = {
    "kind": "emergency",
    "zones": ["PSEG", "JCPL"],
    "notified_at": "2026-06-11 12:00",
    "start": "2026-06-11 14:00",
    "end": "2026-06-11 16:00",
}


@pytest.fixture
def mill(world):
    accredit(world)
    price_zone(world)
    clear(world, "0.414")
    return plant(world)


@pytest.fixture
def result(world, mill):
    """It is 300 kW short from 14:00 to 16:00."""
    return happen(world, {mill: 700})


def enter(world, event, who="pjm", **values):
    world.act(who, "pais", event, **values)
    world.work()


def history(event):
    return " ".join(HistoryEntry.objects.filter(subject_id=event.pk).values_list("text", flat=True))


def on_file(event):
    return {zone.zone.code: zone.pais_text for zone in event.zones.all()}


def asked(world, who="pjm"):
    items = WorkItem.visible_to(world.users[who]).filter(subject_kind__in=["event_pais", "capacityresult"])
    return [item.task for item in items]


def test_each_change_prices_the_result_again_without_measuring(world, result):
    measured = list(result.figures.shares.values_list("row", flat=True))
    assert result.figures.problems == ["the event's PAIs"]
    for said, dollars in [("2-2:30pm, 15:00-15:15", 0.3 * 0.75 * 2000), ("none", 0), ("all", 0.3 * 2 * 2000)]:
        enter(world, result.event, pais=said)
        assert (charge(result), fresh(result).figures.problems) == (round(dollars * 100), [])
    enter(world, result.event, pais="not said")
    assert fresh(result).figures.problems == ["the event's PAIs"]
    assert list(fresh(result).figures.shares.values_list("row", flat=True)) == measured
    news = "PAIs in PSEG: none (was 14:00–14:30, 15:00–15:15)."
    assert news in history(result.event)
    told = Notice.objects.filter(text__contains=news).values_list("user__organisation", flat=True)
    assert set(told) == {world.organisations["csp"].pk}


def test_a_bonus_rate_is_entered_and_taken_back_on_its_own(world, mill):
    result = happen(world, {mill: 300}, pais="all")  # 100 kW over, for two hours
    enter(world, result.event, bonus_rate="1500.50")
    assert fresh(result).figures.bonus_cents == 30_010
    enter(world, result.event, bonus_rate=0)
    assert (fresh(result).figures.bonus_cents, on_file(result.event)) == (0, {"PSEG": "all of it"})
    assert "Bonus rate: $0.00/MWh (was $1,500.50/MWh)." in history(result.event)
    with pytest.raises(Invalid, match="changes nothing"):
        enter(world, result.event, pais="all", bonus_rate=0)
    with pytest.raises(Forbidden):
        enter(world, result.event, "csp", pais="none")


def test_the_page_shows_the_dollars_before_it_saves(world, result):
    browser, item = world.browser("pjm"), WorkItem.objects.get(subject_kind="event_pais")
    page = browser.get(item.url)
    assert "PSEG: 14:00–16:00 on Thu 11 Jun 2026. PAIs: not said yet" in page.text
    slip = browser.post(item.url, form_on(page) | {"pais": "14:02-14:30"})
    assert "use 14:00 or 14:05" in slip.text and 'value="14:02-14:30"' in slip.text
    shown = browser.post(item.url, data := form_on(page) | {"pais": "14:00-14:30"})
    assert "PAIs in PSEG: 14:00–14:30. With this" in shown.text
    assert "comes to $300.00 in charges and $0.00 in bonuses" in shown.text
    assert result.get_absolute_url() in shown.text
    assert on_file(result.event) == {"PSEG": "not said yet"}
    assert browser.post(item.url, data | asked_on(shown)).status_code == 302
    world.work()
    assert charge(result) == 30_000


def test_pjm_is_asked_once_for_an_event_however_many_results_wait(world, mill):
    clear(world, "0.414", who="rival")
    other = plant(world, "rival")
    event = declare(world)
    world.run_deadlines()
    assert asked(world) == []
    world.move_to("2026-06-12")
    for one in (mill, other):
        meter(world, one, 700)
    pass_time(world, DATA_DUE)
    assert [result.status for result in CapacityResult.objects.all()] == ["held", "held"]
    assert asked(world) == ["Say which times were PAIs in PSEG"]
    assert Notice.objects.filter(user=world.users["pjm"], text__contains="PAIs").count() == 1
    assert_audited()
    enter(world, event, pais="all")
    assert (asked(world), {result.status for result in CapacityResult.objects.all()}) == ([], {"issued"})
    enter(world, event, pais="not said")
    assert asked(world) == ["Say which times were PAIs in PSEG"]
    world.act("pjm", "cancel", event, comment="It never was.")
    assert not WorkItem.objects.filter(subject_kind="event_pais").exists()


def test_a_missing_accreditation_is_not_asked_for_by_each_result(world):
    clear(world, "0.414")
    result = happen(world, {plant(world): 700}, pais="all")
    pass_time(world, DATA_DUE)
    assert (fresh(result).status, asked(world)) == ("held", [])
    [item] = WorkItem.visible_to(world.users["pjm"]).filter(task__contains="accreditation")
    assert "2026/27" in item.title
    assert_audited()


def test_nobody_is_asked_until_money_depends_on_the_answer(world):
    happen(world, {plant(world): 700})
    assert not WorkItem.objects.filter(subject_kind="event_pais").exists()
    clear(world, "0.414")
    world.run_deadlines()
    assert WorkItem.objects.filter(subject_kind="event_pais").count() == 1
    commit(world, "0.1", auction_date="2025-09-01")  # The year goes back to whole hours.
    world.run_deadlines()
    assert not WorkItem.objects.filter(subject_kind="event_pais").exists()


def test_a_lone_csp_is_asked_and_answers(world, mill):
    become_shadow(world)
    result = happen(world, {mill: 700})
    assert asked(world, "csp") == ["Say which times were PAIs in PSEG"]
    enter(world, result.event, "csp", pais="14:00-15:00")
    to_issue = "When its meter data is complete, mark it as decided by default, which issues it"
    assert (asked(world, "csp"), charge(result)) == ([to_issue], 60_000)


def test_they_come_with_a_recorded_event_and_are_posted(world, mill, client):
    world.move_to("2026-06-12")
    body = PAST | {"pais": "PSEG: 2:20-3:45 pm", "bonus_rate": "800"}
    event = world.api("pjm").post("/api/v1/events/", body).json()
    [posted] = client.get("/api/v1/public-events/").json()["results"]
    assert posted["zones"] == event["zones"]
    assert [(zone["zone"], zone["pais"]) for zone in posted["zones"]] == [
        ("JCPL", "not_said"),
        ("PSEG", "some"),
    ]
    [times] = posted["zones"][1]["pai_times"]
    assert list(map(datetime.fromisoformat, times.values())) == [
        eastern(EVENT, "14:20"),
        eastern(EVENT, "15:45"),
    ]
    assert float(posted["bonus_rate"]) == 800
    url = f"/api/v1/events/{event['id']}/pais/"
    assert world.api("pjm").post(url, {"zone": "JCPL", "pais": "none"}).status_code == 400
    assert world.api("pjm").post(url, {"zones": ["JCPL"], "pais": "none"}).status_code == 200
    page = world.browser("csp").get(Event.objects.get().get_absolute_url()).text
    assert ">14:20–15:45</div>" in page and "<b>$800.00/MWh</b>" in page
    for address in ("/public/events/", "/events/?export=csv"):
        text = world.browser("csp").get(address).text
        assert "JCPL: none; PSEG: 14:20–15:45" in text and "800" in text and "Bonus ($/MWh)" in text
    assert ">Some</td>" in world.browser("csp").get("/events/").text


def test_a_test_has_none(world, mill):
    with pytest.raises(Invalid, match="A test has no PAIs"):
        declare(world, kind="test", pais="all")
    with pytest.raises(Conflict, match="A test has no PAIs"):
        enter(world, declare(world, kind="test"), pais="all")


def test_a_file_brings_them_and_corrects_them(world, mill):
    world.move_to("2026-11-10")
    file = "Kind,Zones,Day,Notified,Start,End,PAIs,Bonus rate\n"
    file += "Emergency,PSEG;JCPL,2026-06-11,12:00,14:00,16:00,PSEG: 2-3pm; JCPL: none,900\n"
    file += "Emergency,PSEG,2026-10-31,21:00,23:00,03:00,23:30-01:15 EST,"
    assert counts(imported(world, "pjm", "events", file)) == (2, 0, 0)
    assert counts(imported(world, "pjm", "events", file)) == (0, 0, 2)
    rows = rows_of(export(world, "pjm", "events"))
    written = ["2026-10-31 23:30 to 2026-11-01 01:15 EST", "JCPL: none; PSEG: 14:00-15:00"]
    assert [row["PAIs"] for row in rows] == written
    assert counts(imported(world, "pjm", "events", as_csv(rows))) == (0, 0, 2)
    rows[1] |= {"End": "17:00", "PAIs": "PSEG: 16:00-17:00"}
    assert counts(imported(world, "pjm", "events", as_csv(rows))) == (0, 1, 1)
    event = Event.objects.last()
    assert (on_file(event), event.bonus_rate_millionths) == (
        {"JCPL": "none", "PSEG": "16:00–17:00"},
        900 * 10**6,
    )
    older = (
        "Kind,Zones,Day,Notified,Start,End,PAIs,Bonus rate\nEmergency,PSEG;JCPL,2026-06-11,12:00,14:00,17:00,"
    )
    assert counts(imported(world, "pjm", "events", f"{older},")) == (0, 0, 1)
    assert counts(imported(world, "pjm", "events", f"{older},950")) == (0, 1, 0)
    assert Event.objects.last().bonus_rate_millionths == 950 * 10**6
    assert "outside the event" in errors(send(world, "pjm", "events", f"{older}9-10,"))[2, "pais"]


def test_other_acts_keep_them_and_say_so(world, mill):
    event = declare(world, zones=["PSEG", "JCPL"], pais="PSEG: 15:30-16:00; JCPL: all")
    world.move_to(EVENT, "14:10")
    world.act("pjm", "extend", event, end="2026-06-11 18:00")
    assert "PAIs in JCPL stay as said: all of it, now for the new times." in history(event)
    world.act("pjm", "release", event, at="2026-06-11 17:00", zones=["PSEG"])
    assert "at 17:00 on Thu 11 Jun 2026. PAIs in PSEG stay as said: 15:30–16:00." in history(event)
    world.move_to("2026-06-12")
    world.act("pjm", "correct", event, comment="From memory.", end="2026-06-11 15:15")
    assert "PSEG stay as said: 15:30–16:00 (times outside the event count for nothing)." in history(event)
    values = {"end": "2026-06-11 16:00", "add_zones": ["AECO"], "remove_zones": ["JCPL"]}
    world.act("pjm", "correct", event, comment="From the log.", **values)
    assert on_file(event) == {"AECO": "not said yet", "PSEG": "15:30–16:00"}
    assert "PAIs in AECO: not said yet. The PAIs in JCPL were: all of it." in history(event)
    meter(world, mill, 700)
    assert charge(CapacityResult.objects.get()) == 30_000


def test_a_file_shows_the_dollars_before_it_is_imported(world, result):
    def tried(end, pais):
        file = f"Kind,Zones,Day,Start,End,PAIs\nEmergency,PSEG,2026-06-11,14:00,{end},{pais}"
        return send(world, "pjm", "events", file, dry_run=True).report["remark"]

    enter(world, result.event, pais="all")
    # It is 300 kW short: $1,200 for the two hours, and $300 for half an hour.
    moved = "goes from $1,200.00 in charges and $0.00 in bonuses to $300.00 in charges and $0.00 in bonuses."
    assert tried("16:00", "14:00-14:30").endswith(moved)
    assert "known only once it is measured again" in tried("15:00", "14:00-14:30")
    assert tried("16:00", "all") == ""
    assert charge(result) == 120_000


def test_a_bonus_rate_that_looks_like_a_slip_draws_a_warning(world, result):
    url, api = f"/api/v1/events/{result.event_id}/pais/", world.api("pjm")
    assert "The bonus rate" in api.post(url, {"bonus_rate": "85000"}).json()["warnings"][0]
    assert api.post(url, {"bonus_rate": "850"}).json()["warnings"] == []
    file = "Kind,Zones,Day,Start,Bonus rate\nEmergency,PSEG,2026-06-11,14:00,85000"
    report = send(world, "pjm", "events", file, dry_run=True).report
    assert [warning["field"] for warning in report["warnings"]] == ["bonus_rate"]
    assert [change["record"] for change in report["changes"]] == ["Emergency in PSEG, Thu 11 Jun 2026"]


def test_declaring_shows_a_doubtful_bonus_rate_before_it_is_saved(world):
    plant(world)
    end = (world.now + timedelta(hours=5)).astimezone(EASTERN).strftime("%Y-%m-%d %H:00")
    asked, browser = {"kind": "emergency", "zones": ["PSEG"], "end": end}, world.browser("pjm")
    seen = browser.post("/events/declare/", asked).context["seen"]

    asked |= {"bonus_rate": "85000", "seen": seen, "declare": "1"}
    page = browser.post("/events/declare/", asked)
    assert ("The bonus rate" in page.text, Event.objects.exists()) == (True, False)

    browser.post("/events/declare/", asked | asked_on(page))
    assert Event.objects.get().bonus_rate_millionths == 85_000_000_000
