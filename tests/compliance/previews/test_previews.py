"""Previews on pages and in the API. An event with no PAI, 100 kW short, costs $200 at half of $2,000/MWh."""

from html import unescape

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from compliance.capacity.commitments.year_terms import capacity_rules
from compliance.models import Preview, PreviewCase, YearRules
from compliance.previews import capacity
from compliance.previews.services import delete_preview
from core.models import Job, ParameterValue, WorkItem
from core.terms.forms import WithdrawalForm
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import charge, clear, commit, happen, meter, plant, rates
from tests.compliance.previews.previewing import YEAR, apply, preview, worked
from tests.confirming import post_and_confirm
from tests.pages import form_on
from tests.shadows import become_shadow
from tests.spreadsheets import rows_of

HALF = {"other_events_share": "0.5"}
API = "/api/v1/previews/"


@pytest.fixture
def mill(world):
    accredit(world), price_zone(world), clear(world, "0.414", 300)
    return plant(world)


@pytest.fixture
def result(world, mill):
    result = happen(world, {mill: 500})
    say_pais(world, result.event, PSEG="none")
    return result


def text(response):
    assert response.status_code in (200, 400), response.status_code
    return " ".join(unescape(strip_tags(response.text)).split())


@pytest.mark.parametrize("who", ["pjm", "csp"])
def test_a_change_is_previewed_applied_and_withdrawn_on_pages(world, result, who):
    if who == "csp":
        become_shadow(world)
    browser, add = world.browser(who), reverse("preview-add")
    url = browser.post(add, form_on(browser.get(add)) | YEAR | {"parameters-other_events_share": "0.5"}).url
    assert "Waiting for a worker" in text(browser.get(url))
    world.work()
    page = text(browser.get(url))
    assert "CSPs would get $200.00 less" in page
    assert "from Mon 1 Jun 2026 to Mon 31 May 20270 share0.5 share" in page
    assert result.get_absolute_url() in browser.get(url).text
    assert "other_events_share = 0.5 share" in text(browser.get(reverse("preview-list")))
    assert charge(result) == 0

    browser.post(url, {"act": "apply", "figures": Preview.objects.get().figures})
    world.work()
    assert (charge(result), Preview.objects.get().status) == (200_00, "applied")
    withdraw = reverse("term-withdraw", args=["parameter", ParameterValue.objects.latest("id").pk])
    assert withdraw in browser.get(url).text
    post_and_confirm(browser, withdraw, {})
    world.work()
    assert charge(result) == 0
    assert "All of it has since been withdrawn" in text(browser.get(url))
    listed = text(browser.get(reverse("preview-list")))
    assert "Withdrawn" in listed and "Applied" not in listed


def test_a_share_may_be_written_as_a_percentage(world):
    def sent(item):
        return world.api("pjm").post(API, YEAR | {"parameters": [item]})

    assert sent("other_events_share=12.5 %").status_code == 201
    assert Preview.objects.get().parameters == {"other_events_share": 125_000}
    for wrong in ("other_events_share=150%", "other_events_share=%", "pai_rate_hours=3000%"):
        assert sent(wrong).status_code == 400


def test_cases_are_filtered_and_exported_with_their_totals(world, result):
    world.organisations["csp"].name = "=Alpha"
    world.organisations["csp"].save()
    url, browser = preview(world, parameters=HALF).get_absolute_url(), world.browser("pjm")
    [case] = rows_of(browser.get(f"{url}?export=csv&outcome=changed&zone=PSEG").content)
    assert (case["Kind"], case["As it is ($)"], case["Difference ($)"]) == ("Event charge", "0.00", "-200.00")
    assert (case["CSP"], case["Link"]) == ("'=Alpha", f"http://testserver{result.get_absolute_url()}")
    [energy] = rows_of(browser.get(f"{url}?export=csv&outcome=unknown").content)
    assert (energy["Kind"], energy["Difference ($)"]) == ("Emergency energy", "Unknown")
    [zone] = rows_of(browser.get(f"{url}?export=csv&by=zone").content)
    assert (zone["Zone"], zone["Unknown"], zone["Known difference ($)"]) == ("PSEG", "1", "-200.00")
    assert "Nothing matches" in text(browser.get(f"{url}?zone=BGE"))
    assert browser.get(f"{url}?export=xlsx").status_code == 200


def test_figures_that_are_out_of_date_are_not_applied(world, mill, result):
    found = preview(world, parameters=HALF)
    meter(world, mill, 600)
    again = apply(world, found)
    assert (again.status, again.was_outdated, charge(result)) == ("ready", True, 0)
    page = text(world.browser("pjm").get(found.get_absolute_url()))
    assert "Nothing was applied" in page
    assert "$400.00 less" in page
    stale = world.api("pjm").post(f"{API}{found.pk}/apply/", {"figures": found.figures})
    assert stale.status_code == 409
    assert (apply(world, again).status, charge(result)) == ("applied", 400_00)
    assert world.api("pjm").post(f"{API}{found.pk}/apply/").status_code == 409


def test_the_api_previews_repeats_applies_withdraws_and_deletes(world, result):
    api = world.api("pjm")
    made = api.post(API, YEAR | {"parameters": ["other_events_share=0.5"]}).json()
    url = f"{API}{made['id']}/"
    assert (made["status"], made["totals"], api.post(f"{url}apply/").status_code) == ("running", None, 409)
    world.work()
    assert api.post(f"{url}rerun/").json()["status"] == "running"
    world.work()
    assert PreviewCase.objects.count() == api.get(url).json()["totals"]["count"] == 2
    [case] = api.get(f"{url}cases/?kind=event_charge").json()["results"]
    assert (case["before"], case["after"], case["zone"]) == ("0.00", "-200.00", "PSEG")
    assert api.get(f"{url}cases/?csp=nobody").status_code == 400
    [csp] = api.get(f"{url}totals/").json()["results"]
    assert (csp["name"], csp["difference"], csp["unknown"]) == ("Alpha Curtailment", "-200.00", 1)
    assert api.post(f"{url}apply/").json()["status"] == "applying"
    world.work()
    assert charge(result) == 200_00
    assert [entry["is_withdrawn"] for entry in api.post(f"{url}withdraw/").json()["entries"]] == [True]
    world.work()
    assert (charge(result), api.post(f"{url}withdraw/").status_code) == (0, 409)
    assert (api.delete(url).status_code, PreviewCase.objects.count()) == (204, 0)


def test_no_member_sees_a_preview_or_its_job(world, result):
    found = preview(world, parameters=HALF)
    assert world.browser("csp").get(found.get_absolute_url()).status_code == 404
    assert world.api("csp").get(API).json()["results"] == []
    assert not Job.visible_to(world.users["csp"]).filter(pk=found.job_id).exists()


def test_a_preview_that_is_deleted_while_it_runs_leaves_nothing(world, result, monkeypatch):
    def deleting(years):
        delete_preview(world.by("pjm"), Preview.objects.get())
        return []

    monkeypatch.setattr(capacity, "csp_years", deleting)
    job = world.api("pjm").post(API, YEAR).json()["job"]
    world.work()
    assert (Job.objects.get(pk=job).message, PreviewCase.objects.count()) == ("The preview was deleted.", 0)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"parameters": ["dispatch_band=2"]}, "dispatch_band: Enter 0 to 0.9"),
        ({"parameters": ["adjustment_hours=1.5"]}, "takes a whole number"),
        ({"parameters": ["dispatch_band=NaN"]}, "dispatch_band: Enter a number"),
        ({"parameters": ["dispatch_band"]}, "dispatch_band: This field is required"),
        ({"parameters": ["band=1"]}, "No parameter is named"),
        ({"parameters": ["dispatch_band=0", "dispatch_band=0.1"]}, "given twice"),
        ({"parameter": ["dispatch_band=0"]}, "no such field"),
        ({"rule_set": "base.1"}, "not one of the available choices"),
        ({"rule_set": "2025.1", "last_day": None}, "Say where to stop"),
        ({"rule_set": "2025.1", "last_day": "2040-01-01"}, "at most 5"),
        ({"accreditation": "69", "last_day": "2027-06-01"}, "one Delivery Year"),
        ({"last_day": "2026-05-01"}, "before the first day"),
    ],
)
def test_bad_input_is_refused(world, values, message):
    response = world.api("pjm").post(API, YEAR | values)
    assert (response.status_code, message in response.text) == (400, True), response.text


def test_the_form_keeps_what_was_typed_and_can_start_from_another_preview(world):
    browser, typed = (
        world.browser("pjm"),
        {"parameters-dispatch_band": ["2"], "parameters-pai_rate_hours": ["20"]},
    )
    refused = browser.post(reverse("preview-add"), YEAR | typed)
    assert "dispatch_band: Enter 0 to 0.9" in text(refused)
    assert typed.items() <= form_on(refused).items()
    page = browser.get(preview(world, parameters=HALF, accreditation="70").get_absolute_url())
    copy = form_on(browser.get(page.context["copy_url"]))
    assert (copy["parameters-other_events_share"], copy["accreditation"]) == (["0.5"], ["0.7"])


def test_a_preview_of_nothing_shows_no_difference_and_cannot_be_applied(world):
    page = text(world.browser("pjm").get(preview(world, rule_set="2025.1").get_absolute_url()))
    assert "Difference$0.00" in page
    assert "nothing to apply" in page
    assert "Rule set 2025.1$0.000Ready" in text(world.browser("pjm").get(reverse("preview-list")))


@pytest.mark.parametrize("who", ["pjm", "csp"])
def test_a_held_year_is_in_the_queue_until_it_is_kept_or_moved(world, who):
    if who == "csp":
        become_shadow(world)
    YearRules.objects.create(
        valid_from="2026-06-01", valid_to="2027-06-01", rule_set="base.2", recorded_at=world.now
    )
    commit(world, "0.414"), rates(world)
    happen(world, {plant(world): 700})
    queued, browser = (
        WorkItem.visible_to(world.users[who]).filter(subject_kind="year_rules"),
        world.browser(who),
    )
    url = queued.get().url
    page = text(browser.get(url))
    for need in (
        "The accreditation for 2026/27",
        "auction price of PSEG",
        "PAIs of the event of 11 Jun 2026",
    ):
        assert need in page

    browser.post(url, {"act": "keep"})
    world.run_deadlines()
    assert (queued.exists(), capacity_rules(2026).id) == (False, "base.2")
    assert world.api(who).post("/api/v1/year-rules/keep/", {"delivery_year": 2026}).status_code == 409
    WithdrawalForm.submit(world.by(who), {}, YearRules.objects.latest("id"))
    assert queued.exists()

    browser.post(url, {"act": "preview"})
    apply(world, worked(world, Preview.objects.get()), who)
    assert (queued.exists(), capacity_rules(2026).id) == (False, "2025.1")
