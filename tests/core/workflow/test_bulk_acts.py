"""Acts on many cases, with "many" lowered to more than three. The EDC's days end on Monday 15 June."""

import re
from datetime import timedelta

import pytest
from django.core.files.base import ContentFile
from django.urls import reverse

from core.jobs.services import LeaseLost, run_job, sweep
from core.models import BulkAct, ChosenCase, HistoryEntry, Job, News, Notice, User
from core.workflow import engine
from core.workflow.bulk import services as bulk_jobs
from core.workflow.deadlines import run_deadlines
from registrations.edc_checks.account_lists.comparison import Outcome
from registrations.models import Registration
from tests.spreadsheets import imported
from tests.world import EVENT

DUE = "2026-06-15"
APPROVE = "/api/v1/registrations/approve/"


@pytest.fixture(autouse=True)
def few_are_many(monkeypatch):
    monkeypatch.setattr(engine, "MOST_AT_ONCE", 3)


def pending(world, count, **options):
    cases = [world.registration("edc_review", **options) for _ in range(count)]
    Notice.objects.all().delete()
    return cases


def statuses(cases):
    return [Registration.objects.get(pk=case.pk).status for case in cases]


def choose_all(browser, act="approve", url="/registrations/"):
    page = browser.post(url, {"act": act, "all": "1"})
    return page, dict(re.findall(r'type="hidden" name="(selection|back)" value="([^"]*)"', page.text))


def ask(world, act="approve", who="edc", **typed):
    browser = world.browser(who)
    response = browser.post(f"/registrations/act/{act}/", choose_all(browser, act)[1] | typed)
    assert response.status_code == 302
    return Job.objects.get(pk=response.url.split("/")[2])


def finished(world, job):
    world.work()
    job.refresh_from_db()
    return job


def notices(who):
    return list(Notice.objects.filter(user__username=who).values_list("text", flat=True))


def test_an_act_on_no_more_than_the_threshold_is_done_in_the_request(world):
    cases, browser = pending(world, 3), world.browser("edc")
    page, fields = choose_all(browser)
    assert "selection" not in fields
    browser.post("/registrations/act/approve/", {"case": re.findall(r'name="case" value="(.*?)"', page.text)})
    assert statuses(cases) == ["confirmed"] * 3
    assert not BulkAct.objects.exists()


def test_an_act_on_more_is_a_job_and_each_party_hears_of_it_once(world):
    cases, rivals = pending(world, 11), pending(world, 2, who="rival")
    assert 'name="case"' not in choose_all(world.browser("edc"))[0].text
    job = ask(world, comment="Checked against our list.")
    assert (job.title, statuses(cases)) == ("Approve: 13 registrations", ["edc_review"] * 11)
    assert finished(world, job).message == "Done, for 13 registrations."
    assert statuses(cases + rivals) == ["confirmed"] * 13
    entries = HistoryEntry.objects.filter(act="approve").values_list("user__username", "comment")
    assert list(entries) == [("edc", "Checked against our list.")] * 13
    assert notices("csp") == ["11 registrations: Approved by the EDC."]
    assert (len(notices("rival")), notices("edc")) == (2, [])
    assert not News.objects.exists()


def test_only_what_matches_the_filter_is_chosen(world):
    wanted, others = pending(world, 4, name="Shop"), pending(world, 1, name="Mill")
    browser = world.browser("edc")
    browser.post("/registrations/act/approve/", choose_all(browser, url="/registrations/?q=Shop")[1])
    world.work()
    assert statuses(wanted + others) == ["confirmed"] * 4 + ["edc_review"]
    assert Job.objects.get(kind="act_on_many").url == "/registrations/?q=Shop"


def test_what_changed_after_the_user_saw_it_is_left_out_and_named(world):
    cases, browser = pending(world, 5), world.browser("edc")
    _, fields = choose_all(browser)
    latecomer = world.registration("edc_review")
    world.act("edc", "deny", cases[0], reason="incorrect_data")
    url = browser.post("/registrations/act/approve/", fields).url
    world.act("csp", "withdraw", cases[1])
    world.work()
    assert statuses([*cases, latecomer]) == ["denied", "withdrawn", *["confirmed"] * 3, "edc_review"]
    page = browser.get(url).text
    assert "Done, for 3 of 5 registrations. 2 were left out." in page
    assert f"{cases[0]}: It has changed since you looked at it." in page
    assert f"{url}left-out/" in page
    assert len(browser.get(f"{url}left-out/?export=csv").getvalue().splitlines()) == 3
    listed = world.api("edc").get(f"/api/v1{url}left-out/").json()["results"]
    assert {row["id"] for row in listed} == {str(case.pk) for case in cases[:2]}
    assert any("2 were left out" in text for text in notices("edc"))
    assert world.browser("rival").get(f"{url}left-out/").status_code == 404


def test_a_case_that_the_service_refuses_does_not_stop_the_others(world):
    drafts = [world.registration("draft") for _ in range(5)]
    tiny = world.registration("draft", locations=[world.location(reduction_kw="5")])
    job = finished(world, ask(world, "submit", "csp"))
    assert statuses([*drafts, tiny]) == ["submitted"] * 5 + ["draft"]
    assert f"{tiny}: It can reduce 5 kW, but 100 kW is needed." in job.message


def test_bad_input_is_refused_before_anything_is_queued_and_the_selection_is_kept(world):
    cases, browser = pending(world, 4), world.browser("edc")
    fields = choose_all(browser, "deny")[1] | {"comment": "Wrong zone."}
    page = browser.post("/registrations/act/deny/", fields)
    assert page.status_code == 400
    assert fields["selection"] in page.text
    assert "Wrong zone." in page.text
    # Only the service knows that a large EDC needs evidence for this reason.
    assert browser.post("/registrations/act/deny/", fields | {"reason": "rerra"}).status_code == 400
    assert not Job.objects.filter(kind="act_on_many").exists()
    browser.post("/registrations/act/deny/", fields | {"reason": "incorrect_data"})
    assert statuses(cases) == ["edc_review"] * 4
    world.work()
    assert statuses(cases) == ["denied"] * 4


def test_a_selection_is_only_its_users_and_confirming_it_twice_makes_one_job(world):
    pending(world, 4)
    browser = world.browser("edc")
    _, fields = choose_all(browser)
    assert world.browser("small").post("/registrations/act/approve/", fields).status_code == 404
    assert browser.post("/registrations/act/deny/", fields).status_code == 404
    assert browser.post("/registrations/act/approve/", {"selection": "junk"}).status_code == 404
    first, second = (browser.post("/registrations/act/approve/", fields).url for _ in range(2))
    assert first == second


@pytest.mark.parametrize("change", [{"is_read_only": True}, {"is_active": False}])
def test_a_user_who_has_lost_the_right_meanwhile_changes_nothing(world, change):
    cases = pending(world, 4)
    job = ask(world)
    User.objects.filter(username="edc").update(**change)
    assert finished(world, job).message.startswith("Done, for 0 of 4 registrations.")
    assert statuses(cases) == ["edc_review"] * 4


@pytest.mark.parametrize("scheduler_is_first", [True, False])
def test_a_denial_asked_for_at_2359_beats_the_lapse_however_late_the_worker(world, scheduler_is_first):
    cases = pending(world, 5)
    world.move_to(DUE, "23:59")
    job, asked_at = ask(world, "deny", reason="incorrect_data"), world.now
    world.move_to("2026-06-16", "03:00")
    if scheduler_is_first:
        assert run_deadlines(world.now) == 0
        assert statuses(cases) == ["denied"] * 5
    assert finished(world, job).message == "Done, for 5 registrations."
    world.run_deadlines()
    assert statuses(cases) == ["denied"] * 5
    assert list(HistoryEntry.objects.filter(act="deny").values_list("at", flat=True)) == [asked_at] * 5
    assert sum("Denied by the EDC" in text for text in notices("csp")) == 5


def test_a_selection_confirmed_after_the_deadline_is_refused(world):
    pending(world, 4)
    world.move_to(DUE, "23:59")
    browser = world.browser("edc")
    _, fields = choose_all(browser)
    world.move_to("2026-06-16", "00:01")
    page = browser.post("/registrations/act/approve/", fields)
    assert (page.status_code, "The deadline passed" in page.text) == (409, True)


def break_after_one_batch(monkeypatch, error):
    real, calls = bulk_jobs.carry_out, []

    def carry_out(*arguments):
        calls.append(Job.objects.get(kind="act_on_many").message)
        if len(calls) == 2:
            raise error
        real(*arguments)

    monkeypatch.setattr(bulk_jobs, "carry_out", carry_out)
    return calls


def test_an_interrupted_job_goes_on_where_it_stopped(world, monkeypatch):
    cases = pending(world, 11)
    job, steps = ask(world), break_after_one_batch(monkeypatch, LeaseLost())
    world.work()
    assert (statuses(cases).count("confirmed"), notices("csp")) == (3, [])
    sweep(world.now + timedelta(minutes=5))
    assert finished(world, job).message == "Done, for 11 registrations."
    assert steps == [f"{done} of 11 registrations" for done in (0, 3, 3, 6, 9)]
    Job.objects.filter(pk=job.pk).update(status="queued")
    run_job(job.pk, world.now)
    assert HistoryEntry.objects.filter(act="approve").count() == 11
    assert notices("csp") == ["11 registrations: Approved by the EDC."]


def test_a_failed_job_names_the_rest_tells_what_it_did_and_holds_up_no_lapse(world, monkeypatch):
    cases = pending(world, 5)
    job = ask(world, "deny", reason="incorrect_data")
    break_after_one_batch(monkeypatch, KeyError("a bug"))
    world.work()
    world.move_to("2026-06-16")
    world.run_deadlines()
    assert sorted(statuses(cases)) == ["confirmed"] * 2 + ["denied"] * 3
    assert "Done, for 3 of 5 registrations. 2 were left out." in finished(world, job).message
    assert sum("Denied by the EDC" in text for text in notices("csp")) == 3


def test_a_selection_that_nobody_confirms_is_forgotten_after_a_day(world):
    pending(world, 4)
    choose_all(world.browser("edc"))
    world.run_deadlines()
    assert ChosenCase.objects.count() == 4
    world.move_to("2026-06-03")
    world.run_deadlines()
    assert not ChosenCase.objects.exists()


def test_an_admin_action_on_many_is_the_same_job(world):
    cases = [world.registration("submitted") for _ in range(4)]
    browser = world.browser("pjm")
    across = {"action": "qualify", "select_across": "1", "index": "0", "_selected_action": cases[0].pk}
    page = browser.post("/admin/registrations/registration/", across)
    selection = re.search(r'name="selection" value="(.*?)"', page.text)[1]
    browser.post("/registrations/act/qualify/", {"selection": selection})
    world.work()
    assert statuses(cases) == ["edc_review"] * 4


def test_the_account_checks_click_on_many_is_the_same_job(world):
    cases = pending(world, 4)
    accounts = [case.locations.get().account_number for case in cases]
    lines = ["Account number,Zone,Loss factor", *(f"{account},PSEG,1.05" for account in accounts)]
    imported(world, "edc", "account-list", "\n".join(lines))
    response = world.browser("edc").post(reverse("account-check"), {"outcome": Outcome.MATCHES.value})
    job = Job.objects.get(kind="act_on_many")
    assert (response.url, statuses(cases)) == (job.get_absolute_url(), ["edc_review"] * 4)
    assert finished(world, job).message == "Done, for 4 registrations."


def test_a_job_submits_settlements_in_date_order_whenever_they_were_drafted(world, monkeypatch):
    monkeypatch.setattr(engine, "MOST_AT_ONCE", 1)
    later = world.settlement()
    world.prices(later.registration.node, day := EVENT - timedelta(days=1), 100)
    world.move_to("2026-06-13")
    earlier = world.dispatch(later.registration, day)
    assert world.api("csp").post("/api/v1/settlements/submit/", {"all": True}).status_code == 202
    world.work()
    submitted = HistoryEntry.objects.filter(act="submit", subject_kind="settlement")
    assert [entry.subject_id for entry in submitted] == [earlier.pk, later.pk]


def test_a_file_in_the_input_is_kept_for_the_job():
    bulk = BulkAct()
    bulk.keep_input({"comment": ["See it."], "document": [ContentFile(b"\x00\xff", "study.bin")]})
    kept = bulk.kept_input()
    assert (kept["comment"], kept["document"][0].name) == (["See it."], "study.bin")
    assert kept["document"][0].read() == b"\x00\xff"


def test_the_api_answers_a_list_of_ids_with_the_cases(world):
    response = world.api("edc").post(APPROVE, {"ids": [case.pk for case in pending(world, 5)]})
    assert [case["status"] for case in response.json()["results"]] == ["confirmed"] * 5


def test_the_api_acts_on_all_that_match_with_the_versions_that_were_seen(world):
    shops, mills = pending(world, 4, name="Shop"), pending(world, 1, name="Mill")
    elsewhere = pending(world, 1, name="Shop", edc="small")
    world.act("csp", "withdraw", shops[3])
    api = world.api("edc")
    response = api.post(f"{APPROVE}?q=Shop", {"all": True, "versions": {str(shops[0].pk): 1}})
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    world.work()
    assert api.get(response["Location"]).json()["message"].splitlines() == [
        "Done, for 2 of 3 registrations. 1 was left out.",
        "Shop: It has changed since you looked at it. Look again, then decide.",
        "Not chosen, since they were not ready for this: 1.",
    ]
    assert statuses(shops[:3] + mills + elsewhere) == ["edc_review", *["confirmed"] * 2, *["edc_review"] * 2]


def test_the_api_makes_a_job_of_ids_on_request_but_not_of_anothers(world):
    own, foreign = pending(world, 2), pending(world, 1, edc="small")
    api = world.api("edc")
    assert (
        api.post(APPROVE, {"ids": [one.pk for one in own + foreign], "background": True}).status_code == 404
    )
    assert api.post(APPROVE, {"ids": [one.pk for one in own], "background": True}).status_code == 202
    world.work()
    assert statuses(own + foreign) == ["confirmed", "confirmed", "edc_review"]


@pytest.mark.parametrize(
    ("who", "route", "body", "status", "field"),
    [
        ("edc", "approve/", {}, 400, "ids"),
        ("edc", "approve/", {"all": True, "ids": ["0" * 32]}, 400, "ids"),
        ("edc", "approve/?stauts=edc_review", {"all": True}, 400, "stauts"),
        ("edc", "approve/?status=junk", {"all": True}, 400, "status"),
        ("edc", "approve/", {"all": True, "q": "Shop"}, 400, "q"),
        ("edc", "deny/", {"all": True}, 400, "reason"),
        ("edc", "approve/?q=nothing", {"all": True}, 409, "detail"),
        ("csp", "approve/", {"all": True}, 403, "detail"),
    ],
)
def test_the_api_queues_nothing_for_a_bad_request(world, who, route, body, status, field):
    pending(world, 1)
    response = world.api(who).post(f"/api/v1/registrations/{route}", body)
    assert (response.status_code, list(response.json())) == (status, [field])
    assert not BulkAct.objects.exists()
