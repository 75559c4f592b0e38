from smtplib import SMTPRecipientsRefused

import pytest
from django.core import mail
from django.test import Client
from django.urls import reverse

from core.inbox.notices import notify, send_digests
from core.models import Notice, User, WorkItem
from tests.emergencies import cancel_event, declare, emergency_registration, extend_event
from tests.world import EVENT, eastern


def live_event(world):
    """Two CSPs in two EDCs' territories, told at 12:00."""
    ours = emergency_registration(world, name="Our mill", minimum_dispatch_price=777)
    theirs = emergency_registration(world, "rival", "small", name="Their quarry")
    Notice.objects.all().delete()
    world.move_to(EVENT, "12:00")
    return declare(world), ours, theirs


def polled(world, who, query=""):
    return world.api(who).get(f"/api/v1/events/{query}").json()["results"]


def test_each_csp_is_emailed_at_once_and_not_again_in_its_digest(world):
    event, *_ = live_event(world)
    world.work()
    assert sorted(message.to[0] for message in mail.outbox) == ["csp@example.com", "rival@example.com"]
    assert "1 registration of yours in PSEG: 14:00–16:00 on Thu 11 Jun 2026" in mail.outbox[0].body
    assert event.get_absolute_url() in mail.outbox[0].body
    world.move_to(EVENT, "12:01")
    send_digests(world.now)
    carrying = [message.to[0] for message in mail.outbox[2:] if "PJM asks for load" in message.body]
    assert sorted(carrying) == ["edc@example.com", "small@example.com"]


def requests_mailed():
    """To the CSPs, by whether each is the event's own email."""
    mailed = [one for one in mail.outbox if "PJM asks for load" in one.body and "of yours" in one.body]
    return sorted((one.to[0].partition("@")[0], one.subject.startswith("[Negawatt] PJM:")) for one in mailed)


def refuse_mail(patch, error, to=("csp@example.com", "rival@example.com")):
    def send(subject, body, sender, recipients):
        if recipients[0] in to:
            raise error
        mail.send_mail(subject, body, sender, recipients)

    patch.setattr("markets.events.notifications.send_mail", send)


@pytest.mark.parametrize("last_digest", ["11:31", "12:00"])
def test_a_failed_email_goes_once_with_the_next_tick_whenever_a_digest_is_due(
    world, monkeypatch, last_digest
):
    live_event(world)
    User.objects.update(digest_sent_at=eastern(EVENT, last_digest))
    with monkeypatch.context() as patch:
        refuse_mail(patch, OSError("The mail server is down."))
        world.work()
        send_digests(world.now)
    assert requests_mailed() == []
    world.move_to(EVENT, "12:02")
    notify(world.by("pjm"), {world.organisations["csp"].pk: [("Other news.", "/")]})
    send_digests(world.now)
    send_digests(world.now)
    assert requests_mailed() == [("csp", True), ("rival", True)]


def test_a_tick_that_comes_before_the_job_neither_buries_the_email_nor_doubles_it(world):
    live_event(world)
    send_digests(world.now)
    assert requests_mailed() == []
    world.work()
    assert requests_mailed() == [("csp", True), ("rival", True)]


def test_a_refused_address_holds_up_no_other_and_is_left_to_the_digest_after_two_hours(world, monkeypatch):
    refuse_mail(monkeypatch, SMTPRecipientsRefused({}), to=["csp@example.com"])
    live_event(world)
    world.work()
    send_digests(eastern(EVENT, "13:59"))
    assert requests_mailed() == [("rival", True)]
    send_digests(eastern(EVENT, "14:30"))
    assert requests_mailed() == [("csp", False), ("rival", True)]


def test_pjm_sees_whose_email_has_not_gone_and_again_after_each_change(world):
    def waiting():
        names = sorted(polled(world, "pjm")[0]["not_emailed"])
        page = world.browser("pjm").get(event.get_absolute_url()).text
        assert ("No email has gone yet" in page) == bool(names)
        return names

    event, *_ = live_event(world)
    assert waiting() == ["Alpha Curtailment", "Rival Response"]
    assert polled(world, "csp")[0]["not_emailed"] == ["Alpha Curtailment"]
    world.work()
    assert waiting() == []
    world.move_to(EVENT, "15:00")
    extend_event(world.by("pjm"), event, eastern(EVENT, "18:00"))
    world.act("csp", "acknowledge", event)
    assert waiting() == ["Rival Response"]


def test_a_csp_whose_staff_have_no_address_never_counts_as_emailed(world):
    User.objects.filter(username="rival").update(email="")
    live_event(world)
    world.work()
    send_digests(world.now)
    assert polled(world, "pjm")[0]["not_emailed"] == ["Rival Response"]


def test_acknowledging_on_the_page_says_so(world):
    event, *_ = live_event(world)

    page = world.browser("csp").post(reverse("event-act", args=[event.pk, "acknowledge"]), follow=True)

    assert "Done. Acknowledged." in page.text


def test_a_csp_polls_and_acknowledges_and_pjm_sees_who_has_not(world):
    event, *_ = live_event(world)
    [case] = polled(world, "csp", "?unacknowledged=true")
    assert (case["status"], case["due"], case["actions"]) == ("declared", "2026-06-11", ["acknowledge"])
    assert (case["dispatched"], case["expected_mw"]) == (1, "0.580000")
    url = f"/api/v1/events/{event.pk}/acknowledge/"
    assert world.api("csp").post(url, {"version": case["version"]}).json()["actions"] == []
    assert world.api("csp").post(url).status_code == 409
    assert polled(world, "csp", "?unacknowledged=true") == []
    assert [item.organisation.name for item in WorkItem.objects.filter(subject_id=event.pk)] == [
        "Rival Response"
    ]
    calls = {call["csp"]: call["is_unanswered"] for call in polled(world, "pjm")[0]["calls"]}
    assert calls == {"Alpha Curtailment": False, "Rival Response": True}
    assert b"acknowledge:</b> Rival Response." in world.browser("pjm").get(event.get_absolute_url()).content
    # The first answer does not make the version that the rival saw stale.
    assert world.api("rival").post(url, {"version": case["version"]}).status_code == 200


def test_an_extension_asks_again_but_only_those_whom_it_touches(world):
    emergency_registration(world)
    there = emergency_registration(world, "rival", locations=[world.location("rival", zone="JCPL")])
    world.move_to(EVENT, "12:00")
    event = declare(world, zones=["PSEG", "JCPL"])
    seen = event.version
    for who in ("csp", "rival"):
        world.act(who, "acknowledge", event)
    extend_event(world.by("pjm"), event, eastern(EVENT, "18:00"), [there.zone])
    assert [polled(world, who)[0]["actions"] for who in ("csp", "rival")] == [[], ["acknowledge"]]
    stale = world.api("rival").post(f"/api/v1/events/{event.pk}/acknowledge/", {"version": seen})
    assert stale.status_code == 409


def test_calling_off_a_live_event_is_as_urgent_as_declaring_it(world):
    event, *_ = live_event(world)
    world.act("csp", "acknowledge", event)
    world.work()
    cancel_event(world.by("pjm"), event, "The wrong zone.")
    world.work()
    assert "PJM cancelled it. No longer dispatched: 1 registration of yours." in mail.outbox[-1].body
    assert polled(world, "csp")[0]["actions"] == ["acknowledge"]


def test_everyone_sees_only_their_own_part(world):
    event, *_ = live_event(world)
    world.act("rival", "acknowledge", event, comment="Our quarry is ready.")
    pages = [event.get_absolute_url(), "/", "/events/", "/events/dispatched/?export=csv"]
    pages += ["/api/v1/events/", f"/api/v1/events/{event.pk}/history/", "/api/v1/event-dispatches/"]

    def sent(who):
        return "".join(world.browser(who).get(page).content.decode() for page in pages)

    words = ["Our mill", "Their quarry", "Rival Response", "quarry is ready", "777.00"]
    seen = {who: [word for word in words if word in text] for who in world.users for text in [sent(who)]}
    assert seen == {
        "pjm": words,
        "csp": ["Our mill", "777.00"],
        "rival": ["Their quarry", "Rival Response", "quarry is ready"],
        "edc": ["Our mill"],
        "small": ["Their quarry", "Rival Response"],
        "lse": [],
    }


def test_a_wide_event_has_a_short_title_and_one_row_for_the_zones_where_the_viewer_has_nothing(world):
    emergency_registration(world)
    event = declare(world, start="22:00", end="01:00", zones=["AEP", "APS", "BGE", "DOM", "PSEG", "RECO"])
    assert str(event) == "Emergency in 6 zones, Thu 11 Jun 2026"
    page = world.browser("csp").get(event.get_absolute_url()).content.decode()
    assert page.index("<td>PSEG</td>") < page.index("<td>AEP, APS, BGE, DOM, RECO</td><td>22:00</td>")
    assert "<td>01:00, 12\xa0Jun\xa02026" in page


def test_the_public_gets_zones_and_times_and_nothing_of_any_participant(world):
    live_event(world)
    [posted] = Client().get("/api/v1/public-events/?zone=PSEG").json()["results"]
    span = {"start": "2026-06-11T14:00:00-04:00", "end": "2026-06-11T16:00:00-04:00"}
    assert posted["zones"] == [
        {"zone": "PSEG", "is_released": False, "pais": "not_said", "pai_times": []} | span
    ]
    page = Client().get("/public/events/").content.decode()
    assert "PSEG: 14:00–16:00 on Thu 11 Jun 2026" in page
    assert not any(
        word in page + str(posted) for word in ("mill", "quarry", "Alpha", "Rival", "0.58", "1.16")
    )
