"""Closing months. The world's settlement pays $42.00 in each of two hours."""

import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from core.jobs.services import run_job
from core.models import Job, Notice, WorkItem
from core.models.base import AppendOnlyError
from settlements.audit import audit
from settlements.billing.forms import CloseMonthForm
from settlements.billing.selectors import coming_bills
from settlements.models import Bill, ClosedMonth
from settlements.models.bills import unbilled_entries
from tests.settlements.billing.months import close, load_members
from tests.world import EVENT, curtailed


@pytest.fixture
def case(world):
    confirmed = world.settlement("confirmed")
    load_members(world, {("lse", "PSEG"): 300, ("rival", "export"): 100})
    world.move_to("2026-07-01")
    return confirmed


def totals(bills):
    return {who: (bill.own_month_cents, bill.adjustment_cents) for who, bill in bills.items()}


def correct_readings(world, case, kwh):
    world.readings(case.registration.locations.get(), curtailed(kwh))
    world.work()
    case.refresh_from_db()


def test_closing_a_month_bills_each_member_and_tells_it(world, case):
    bills = close(world, "2026-06")

    assert totals(bills) == {"csp": (8400, 0), "lse": (-6300, 0), "rival": (-2100, 0)}
    told = Notice.objects.filter(url=bills["lse"].get_absolute_url()).get()
    assert (told.user.username, told.text) == (
        "lse",
        "Your bill for June 2026 is issued. You owe PJM $63.00.",
    )


def test_what_is_posted_counts_as_unbilled_until_a_bill_holds_it(world, case):
    def unbilled():
        return [world.browser(who).get("/bills/").context["unbilled_cents"] for who in ("csp", "lse", "pjm")]

    world.work()
    assert unbilled() == [8400, -6300, 0]
    close(world, "2026-06")
    assert unbilled() == [0, 0, 0]
    correct_readings(world, case, 640)  # $8.40 less, of which the LSE bore three quarters
    world.act("edc", "confirm", case)
    world.work()
    assert unbilled() == [-840, 630, 0]


def test_every_line_leads_its_member_to_the_settlement_or_the_allocation(world, case):
    for who, bill in close(world, "2026-06").items():
        lines = world.api(who).get(f"/api/v1/bills/{bill.pk}/lines/").json()["results"]
        page = world.browser(who).get(bill.get_absolute_url()).text
        assert [line["subject"] for line in lines] == (["Plant 1"] if who == "csp" else ["HE15", "HE16"])
        for line in lines:
            assert line["url"].startswith("/settlements/" if who == "csp" else "/allocations/")
            assert f'href="{line["url"]}"' in page
            assert world.browser(who).get(line["url"]).status_code == 200


def test_a_revision_is_not_billed_until_confirmed_and_is_then_an_adjustment(world, case):
    june = close(world, "2026-06")
    before = world.browser("csp").get(june["csp"].get_absolute_url(), {"export": "csv"}).content
    world.move_to("2026-07-30")
    correct_readings(world, case, 640)  # 2 × 40 kWh × 1.05 × $100/MWh = $8.40 less
    world.move_to("2026-08-01")
    assert case.status == "edc_review"
    assert close(world, "2026-07") == {}

    world.act("edc", "confirm", case)
    world.move_to("2026-09-01")
    august = close(world, "2026-08")

    assert totals(august) == {"csp": (0, -840), "lse": (0, 630), "rival": (0, 210)}
    assert "calculation 2: Meter data was uploaded" in august["csp"].lines.get().cause
    case.registration.csp.name = "Another Name"
    case.registration.csp.save()
    assert world.browser("csp").get(june["csp"].get_absolute_url(), {"export": "csv"}).content == before
    with pytest.raises(AppendOnlyError):
        june["csp"].save()


def test_a_change_before_closing_is_netted_into_one_line(world, case):
    correct_readings(world, case, 640)
    world.act("edc", "confirm", case)

    assert [line.cents for line in close(world, "2026-06")["csp"].lines.all()] == [7560]


def test_a_disallowance_after_closing_is_taken_back_on_the_next_bill(world, case):
    close(world, "2026-06")
    world.act("pjm", "disallow", case, reason="variable_demand", comment="No response to price.")
    world.move_to("2026-08-01")

    assert totals(close(world, "2026-07")) == {"csp": (0, -8400), "lse": (0, 6300), "rival": (0, 2100)}


def test_a_disallowance_before_closing_is_explained_on_its_page_and_leaves_no_line(world, case):
    assert "data-reversed" not in world.browser("csp").get(case.get_absolute_url()).text
    world.act("pjm", "disallow", case, reason="variable_demand", comment="No response to price.")
    page = world.browser("csp").get(case.get_absolute_url()).text
    assert ("data-reversed" in page, 'data-total="total">$0.00' in page) == (True, True)
    # 11 June and 60 days.
    assert "After 10 Aug 2026, the day is settled with no reduction." in page

    world.work()
    assert coming_bills(date(2026, 7, 1)) == []
    assert close(world, "2026-06") == {}
    assert world.browser("csp").get("/ledger/?export=csv").text.count("Cancelled out") == 2
    assert (unbilled_entries().count(), audit().differences) == (0, [])


def test_closing_allocates_what_the_worker_has_not_reached(world, case):
    world.settlement("edc_review")
    later = type(case).objects.get(status="edc_review")
    world.act("edc", "confirm", later)
    closing = CloseMonthForm.submit(world.by("pjm"), {"month": "2026-06"})
    run_job(closing.pk, world.now)

    assert sorted(Bill.objects.values_list("total_cents", flat=True)) == [-12600, -4200, 16800]


def test_closing_twice_issues_each_bill_once(world, case):
    jobs = [CloseMonthForm.submit(world.by("pjm"), {"month": "2026-06"}) for _ in range(2)]
    world.work()

    assert set(Job.objects.filter(pk__in=[job.pk for job in jobs]).values_list("status")) == {("done",)}
    assert (ClosedMonth.objects.count(), Bill.objects.count()) == (1, 3)


def test_months_close_in_order_once_they_have_ended_and_only_by_pjm(world, case):
    def refusal(month, who="pjm"):
        response = world.api(who).post("/api/v1/bills/close/", {"month": month})
        return response.status_code, response.json().get("detail", "")[:26]

    world.move_to("2026-06-30", "23:59")
    assert refusal("2026-06") == (409, "June 2026 has not ended ye")
    world.move_to("2026-08-01", "00:00")
    assert refusal("2026-07") == (409, "Months are closed in order")
    assert refusal("2026-05") == (409, "There is nothing to bill f")
    assert refusal("2026-06", "csp")[0] == 403
    assert refusal("summer")[0] == 400
    assert world.api("pjm").post("/api/v1/bills/close/", {}).status_code == 400
    assert refusal("2026-06")[0] == 202
    world.work()
    assert refusal("2026-06") == (409, "June 2026 is closed alread")


def test_an_ended_month_is_in_pjms_queue_until_it_is_closed(world, case):
    queue = WorkItem.objects.filter(subject_kind="closing", organisation=world.organisations["pjm"])
    world.move_to("2026-06-30")
    world.run_deadlines()
    assert not queue.exists()
    world.move_to("2026-07-01")
    world.run_deadlines()
    world.run_deadlines()
    assert [(item.title, item.url) for item in queue.all()] == [("Bills for June 2026", "/bills/close/")]
    assert Notice.objects.filter(url="/bills/close/").count() == 1

    page = world.browser("pjm").get("/bills/close/").text
    assert 'value="2026-06"' in page and "-$63.00" in page.replace("−", "-")
    world.browser("pjm").post("/bills/close/", {"month": "2026-06"})
    world.work()
    assert not queue.exists()


def test_a_bills_files_add_up_to_its_total(world, case):
    bill = close(world, "2026-06")["lse"]
    text = world.browser("lse").get(bill.get_absolute_url(), {"export": "csv"}).content.decode("utf-8-sig")
    book = world.api("lse").get(f"/api/v1/bills/{bill.pk}/export/", {"type": "xlsx"}).content

    rows = list(csv.DictReader(io.StringIO(text)))
    assert [(row["Operating day"], Decimal(row["Amount ($)"])) for row in rows] == [(str(EVENT), -31.5)] * 2
    assert [row[8] for row in load_workbook(io.BytesIO(book)).active.values] == ["Amount ($)", -31.5, -31.5]


def test_a_disallowed_settlement_shows_why_and_that_its_total_is_not_paid(world):
    case, browser = world.settlement("confirmed"), world.browser("csp")
    assert "data-reason" not in browser.get(case.get_absolute_url()).text

    world.act("pjm", "disallow", case, reason="variable_demand", comment="No response to price.")

    reason = browser.get(case.get_absolute_url()).text.partition("<p data-reason>")[2].partition("</p>")[0]
    assert reason.startswith("Disallowed by PJM") and "“No response to price.”" in reason
    for url in ("/settlements/", "/settlements/?export=csv", "/api/v1/settlements/hourly-lines/"):
        text = browser.get(url).text
        assert ("0.00" in text, "84.00" in text, "42.00" in text) == (True, False, False)


def test_a_denial_that_pjm_upholds_shows_its_ruling(world):
    case = world.settlement("edc_review")
    world.act("lse", "dispute", case, reason="meter_data", comment="HE16 is too high.")
    world.act("pjm", "uphold", case, comment="The meter was misread.")

    page = world.browser("csp").get(case.get_absolute_url()).text

    assert "“The meter was misread.”" in page.partition("<p data-reason>")[2].partition("</p>")[0]
