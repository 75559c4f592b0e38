"""A review that starts on Mon 8 June 2026 ends on Tue 23 June, since Fri 19 June is a holiday."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from threading import Barrier
from uuid import uuid4

import pytest
from django.db import connection, transaction
from django.test import Client
from icalendar import Calendar

from core.inbox.calendar_feed import feed_url
from core.inbox.notices import notify, send_digests
from core.models import Notice, WorkItem
from core.workflow.deadlines import run_deadlines

DUE = date(2026, 6, 23)


def in_review(world, **values):
    world.move_to("2026-06-08")
    return world.registration("edc_review", **values)


def reminders(who="edc"):
    """But for PJM's monthly threshold, which has a deadline in every installation."""
    notices = Notice.objects.filter(user__username=who, text__startswith="Reminder")
    return list(notices.exclude(text__contains="Net Benefits").order_by("at"))


def count_after_running(world, day, at="12:00", who="edc"):
    world.move_to(day, at)
    world.run_deadlines()
    return len(reminders(who))


def many_deadlines(world, count):
    shared = {"organisation": world.organisations["edc"], "due": DUE, "opened_at": world.now}
    WorkItem.objects.bulk_create(WorkItem(subject_id=uuid4(), **shared) for _ in range(count))


def test_reminders_go_out_three_business_days_and_one_before_the_deadline_once_each(world):
    case = in_review(world)
    moments = [("16", "23:59:59"), ("17", "00:00"), ("21", "23:59:59"), ("22", "00:00"), ("23", "23:00")]
    assert [count_after_running(world, f"2026-06-{day}", at) for day, at in moments] == [0, 1, 1, 2, 2]
    assert reminders()[0].url == case.get_absolute_url()
    assert "Tue 23 Jun 2026" in reminders()[0].text
    assert reminders("csp") == []


def test_after_an_outage_only_the_latest_reminder_goes_out(world):
    in_review(world)
    assert [count_after_running(world, day) for day in ("2026-06-22", "2026-06-23")] == [1, 1]


def test_a_deadline_that_passed_in_an_outage_and_still_waits_is_reported_as_overdue(world):
    world.registration("submitted")
    assert [count_after_running(world, day, who="pjm") for day in ("2026-06-09", "2026-06-10")] == [1, 1]
    assert "overdue since the end of Wed 3 Jun 2026" in reminders("pjm")[0].text


def test_a_two_day_deadline_gets_only_the_last_reminder(world):
    world.registration("submitted")
    assert [count_after_running(world, day, who="pjm") for day in ("2026-06-01", "2026-06-02")] == [0, 1]


def test_rewording_a_work_item_neither_loses_nor_repeats_its_reminder(world):
    case = in_review(world)
    for day in ("2026-06-17", "2026-06-18"):
        world.move_to(day)
        with transaction.atomic():
            case.workflow.refresh([case], world.by("pjm"))
        assert count_after_running(world, day) == 1


def test_two_thousand_deadlines_make_one_notice_and_one_email(world, mailoutbox):
    many_deadlines(world, 2000)
    assert count_after_running(world, "2026-06-17") == 1
    send_digests(world.now)
    [mail] = mailoutbox
    assert "2,000 due by the end of Tue 23 Jun 2026" in mail.body


def test_two_schedulers_send_one_reminder_and_one_email(committed_world, mailoutbox):
    many_deadlines(committed_world, 200)
    committed_world.move_to("2026-06-17")
    together = Barrier(2)

    def scheduler(_):
        try:
            for chore in (run_deadlines, send_digests):
                together.wait(30)
                chore(committed_world.now)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(scheduler, range(2)))
    assert (len(reminders()), len(mailoutbox)) == (1, 1)


def test_a_busy_hour_sends_a_digest_every_half_hour_and_loses_no_notice(world, mailoutbox):
    for minute in range(61):
        notify(world.by("pjm"), {world.organisations["edc"].pk: [(f"News {minute}", "/")]})
        send_digests(world.now + timedelta(minutes=minute))
    assert [mail.body.count("News") for mail in mailoutbox] == [1, 30, 30]


def events_of(world, who):
    response = Client().get(feed_url(world.users[who]))
    assert response["Content-Type"] == "text/calendar; charset=utf-8"
    return Calendar.from_ical(response.content).walk("VEVENT")


def test_the_feed_has_a_users_own_deadlines_until_they_are_met(world):
    case = in_review(world)
    [event] = events_of(world, "edc")
    assert (event.start, event.end) == (DUE, date(2026, 6, 24))
    assert event["url"].endswith(case.get_absolute_url())
    assert events_of(world, "small") == []
    world.act("edc", "approve", case)
    assert events_of(world, "edc") == []


def test_a_feed_with_no_deadline_still_has_a_component(world):
    calendar = Calendar.from_ical(Client().get(feed_url(world.users["edc"])).content)
    assert [(part.name, part["tzid"]) for part in calendar.subcomponents] == [
        ("VTIMEZONE", "America/New_York")
    ]


def test_two_tasks_of_one_case_and_day_are_one_event(world):
    item = WorkItem.objects.get(subject_id=in_review(world).pk, organisation=world.organisations["edc"])
    alike = {name: getattr(item, name) for name in ("organisation", "subject_id", "title", "due", "url")}
    WorkItem.objects.create(**alike, task="Answer", opened_at=item.opened_at + timedelta(hours=1))
    assert [event["summary"] for event in events_of(world, "edc")] == [f"{item.task}; Answer: {item.title}"]


def test_hostile_text_stays_text_in_the_feed(world):
    in_review(world, name="Mill; <b>é</b>,\r\nEND:VEVENT\rBEGIN:VEVENT\x07")
    [event] = events_of(world, "edc")
    assert event["summary"].endswith(": Mill; <b>é</b>, END:VEVENT BEGIN:VEVENT")
    assert "Mill" not in event["description"]


def test_a_crowded_day_is_one_event(world):
    many_deadlines(world, 11)
    assert [event["summary"] for event in events_of(world, "edc")] == ["11 deadlines"]


@pytest.mark.parametrize(("method", "has_new"), [("post", True), ("delete", False)])
def test_replacing_or_turning_off_the_feed_ends_its_old_address(world, method, has_new):
    old = feed_url(world.users["edc"])
    assert old in world.browser("edc").get("/account/").text
    new = getattr(world.api("edc"), method)("/api/v1/users/me/calendar/").data["url"]
    assert Client().get(old).status_code == 404
    assert (new is not None and Client().get(new).status_code == 200) == has_new
