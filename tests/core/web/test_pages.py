"""Lists, bulk acts, exports and the admin."""

import csv
import io
import re
from datetime import date, datetime

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.models import HistoryEntry, Notice, ParameterValue, Term, User, Zone
from core.reference.parameters import parameters_on
from registrations.models import Registration
from tests.world import PASSWORD

HOSTILE = '=HYPERLINK("x")<script>alert(1)</script>'


def hidden_fields(response):
    fields = {}
    for name, value in re.findall(r'type="hidden" name="(case|back)" value="([^"]*)"', response.text):
        fields.setdefault(name, []).append(value)
    return fields


def statuses():
    return sorted(Registration.objects.values_list("status", flat=True))


def test_an_empty_installation_has_zones_and_parameters_for_past_years_and_no_accounts(db, client):
    assert (Zone.objects.count(), User.objects.count()) == (21, 0)
    assert parameters_on(date(2005, 1, 1)).values["registration_review_days"] == 10_000_000
    page = client.get("/accounts/login/").text
    assert ("createsuperuser" in page, "generated" in page) == (True, False)


def test_outside_the_demo_a_demo_users_name_does_not_sign_anyone_in(world, client):
    assert client.post("/accounts/demo/", {"username": "pjm"}).status_code == 404
    assert client.post("/accounts/login/", {"login": "pjm", "password": PASSWORD}).url == "/"


def test_the_queue_is_in_order_of_deadline_with_undated_work_last(world):
    world.registration("draft", name="Undated")
    world.move_to("2026-06-12")
    registration = world.registration(name="Dated", first_day="2026-06-01")
    for day in ("2026-06-11", "2026-06-09"):
        world.dispatch(registration, day)
    table = world.browser("csp").get("/").context["table"]
    assert [item.title for item in table.data][-3:] == ["Dated, 9 Jun 2026", "Dated, 11 Jun 2026", "Undated"]


def test_a_bulk_act_leaves_out_what_is_not_ready_and_sends_one_notice(world):
    for _ in range(11):
        world.registration("edc_review")
    world.registration("submitted")
    Notice.objects.all().delete()
    edc = world.browser("edc")
    asking = edc.post("/registrations/", {"act": "approve", "all": "1"})
    assert "1 of those you chose is not ready" in asking.text
    edc.post("/registrations/act/approve/", hidden_fields(asking))
    assert statuses() == ["confirmed"] * 11 + ["submitted"]
    assert [n.text for n in Notice.visible_to(world.users["csp"])] == [
        "11 registrations: Approved by the EDC."
    ]


def test_a_bulk_act_with_one_stale_case_changes_none_and_keeps_the_comment(world):
    cases = [world.registration("edc_review") for _ in range(2)]
    edc = world.browser("edc")
    seen = hidden_fields(edc.post("/registrations/", {"act": "deny", "all": "1"}))
    world.act("edc", "approve", cases[1])
    refused = edc.post("/registrations/act/deny/", seen | {"reason": "incorrect_data", "comment": "My words"})
    assert (refused.status_code, statuses()) == (409, ["confirmed", "edc_review"])
    assert "My words" in refused.text


def test_text_from_users_stays_text_in_pages_and_spreadsheets(world):
    case = world.registration("edc_review", name=HOSTILE)
    world.act("edc", "deny", case, reason="incorrect_data", comment=HOSTILE)
    csp = world.browser("csp")
    for url in ("/", "/notices/", "/registrations/", case.get_absolute_url()):
        assert ("&lt;script&gt;" in csp.get(url).text, "<script>alert" in csp.get(url).text) == (True, False)
    rows = list(csv.reader(io.StringIO(csp.get("/registrations/?export=csv").text)))
    assert rows[1][0] == f"'{HOSTILE}"
    cell = openpyxl.load_workbook(io.BytesIO(csp.get("/registrations/?export=xlsx").content)).active["A2"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


def test_a_list_finds_a_case_by_its_reference(world):
    wanted, other = world.registration(name="Wanted"), world.registration(name="Another")
    page = world.browser("pjm").get("/registrations/", {"q": wanted.reference}).text
    assert (wanted.name in page, other.name in page) == (True, False)


@pytest.mark.parametrize(
    "url", ["/", "/locations/", "/registrations/", "/settlements/", "/dispatches/", "/ledger/"]
)
def test_a_list_takes_no_more_queries_for_more_rows(world, url):
    def queries(client, url):
        with CaptureQueriesContext(connection) as captured:
            assert client.get(url).status_code == 200
        return len(captured)

    counts, client = [], world.browser("csp")
    for _ in range(2):
        world.settlement("confirmed")
        world.settlement()
        counts.append(
            [queries(client, url), queries(client, f"/api/v1{'/work-items/' if url == '/' else url}")]
        )
    assert counts[0] == counts[1]


def test_an_admin_action_goes_through_the_same_service_and_the_case_cannot_be_edited(world):
    case, pjm = world.registration("submitted"), world.browser("pjm")
    changelist = "/admin/registrations/registration/"
    assert pjm.post(f"{changelist}{case.pk}/change/", {"status": "confirmed"}).status_code == 403
    asking = pjm.post(changelist, {"action": "qualify", "_selected_action": case.pk})
    assert pjm.post("/registrations/act/qualify/", hidden_fields(asking)).url == changelist
    assert (statuses(), HistoryEntry.of(case).last().user) == (["edc_review"], world.users["pjm"])


def test_a_parameter_changed_in_the_admin_holds_from_its_day_on(world):
    values = {"name": "registration_review_days", "valid_from": "2026-06-02", "source": "our choice"}
    pjm, url = world.browser("pjm"), "/admin/core/parametervalue/add/"
    assert "whole number" in pjm.post(url, values | {"value": "2.5"}).text
    pjm.post(url, values | {"value": "5"})
    assert world.registration("edc_review").due == date(2026, 6, 15)
    world.move_to("2026-06-02")
    assert world.registration("edc_review").due == date(2026, 6, 9)


def test_a_correction_replaces_only_its_own_period():
    first, middle, stop = Term.BEGINNING, date(2026, 3, 1), date(2026, 4, 1)
    always = ParameterValue(id=1, valid_from=first)
    march = ParameterValue(id=2, valid_from=middle, valid_to=stop)
    assert Term.timeline([march, always]) == [
        (first, middle, always),
        (middle, stop, march),
        (stop, date.max, always),
    ]


def test_a_time_is_shown_in_eastern_time_and_exported_as_a_moment(world):
    world.settlement("edc_review")
    at = Notice.visible_to(world.users["edc"]).latest("at").at
    browser = world.browser("edc")

    rows = list(csv.reader(browser.get("/notices/?export=csv").text.splitlines()))

    assert f"{at.day} {at:%b %Y}, 12:00 EDT" in browser.get("/notices/").text
    assert datetime.fromisoformat(rows[1][0]) == at


@pytest.mark.parametrize(
    ("path", "crumbs"),
    [
        ("/bills/", []),
        ("/bills/close/", [("/bills/", "Bills")]),
        ("/capacity/rates/add/", [("/capacity/rates/", "Charge rates")]),
        ("/rates/threshold/void/", [("/rates/", "Thresholds and rates")]),
        ("/allocations/", [("/bills/", "Bills")]),
        ("/baselines/proposals/", []),
    ],
)
def test_the_crumb_leads_to_the_page_above_and_never_to_a_form(world, path, crumbs):
    page = world.browser("pjm").get(path)
    assert page.status_code == 200
    assert re.findall(r'class="crumb" href="([^"]*)">([^<]*)', page.text) == crumbs
