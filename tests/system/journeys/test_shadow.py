"""A lone CSP checks a year-old event against what PJM paid, from an empty database."""

import json
import tomllib

from django.core.management import call_command
from django.utils import timezone
from playwright.sync_api import expect

from core.workflow.deadlines import run_deadlines
from tests.shared import shared
from tests.world import PASSWORD, eastern


def step(staff, text):
    staff.go("Work queue")
    staff.follow(text)


def upload(staff, path):
    staff.fill({"File": path})
    staff.press("Preview")
    staff.press("Import")
    staff.sees("Imported")


def test_a_lone_csp_finds_the_hour_that_pjm_left_out(person, clock, monkeypatch, tmp_path):
    case = tomllib.loads(shared("cases/settlements/real-time-debit.toml").read_text())
    expected = json.loads(shared("cases/settlements/expected.json").read_text())["real-time-debit.toml"]
    clock.move_to(eastern("2027-06-14"))
    monkeypatch.setenv("NEGAWATT_PASSWORD", PASSWORD)
    call_command("shadow", "Lone Curtailment", "lone")
    staff = person("lone")
    expect(staff.page.locator(".shadow-banner")).to_be_visible()

    step(staff, "Add an EDC, and")
    staff.fill({"Name": "Large Electric", "MWh distributed": "40000000"})
    staff.press("Save")
    step(staff, "Add a customer")
    staff.fill({"Name": "State University"})
    staff.press("Save")
    staff.follow("Add a location")
    staff.fill({"Location name": "Science hall", "Load it can reduce": "300", "EDC": "Large Electric"})
    staff.fill({"Account number": "0012345", "Zone": "PSEG", "Pricing point": "48592"})
    staff.fill({"Loss factor": str(case["loss_factor"])})
    staff.press("Save")
    staff.fill({"I have checked this": True})
    staff.press("Save")
    location_page = staff.page.url
    staff.follow("Register")
    staff.fill({"First day": "2026-06-01", "We can receive": True})
    staff.press("Save draft")
    staff.act("Submit")
    staff.act("Qualify, as PJM")
    staff.act("Approve, as the EDC")
    staff.sees("Recorded for PJM", "Recorded for the EDC")

    staff.page.goto(location_page)
    staff.follow("Upload meter data")
    upload(staff, shared("cases/settlements/real-time-debit.csv"))
    step(staff, "Load LMPs")
    upload(staff, shared("data/prices/rt-aldene.csv"))
    step(staff, "Enter the month's threshold")
    staff.fill({"Month": "2026-06", "Net Benefits": str(case["net_benefits_price"])})
    staff.fill({"Reserve rate": str(case["deviation_rate"])})
    staff.press("Save")
    step(staff, "Record a dispatch")
    staff.fill({"Registration": "Science hall", "Operating day": "2026-06-11", "Hours": "15-18", "MW": "0.3"})
    staff.fill({"Offer price": str(case["offer_price"]), "Shutdown cost": str(case["shutdown_cost"])})
    staff.press("Save")
    staff.sees(f"${expected['totals']['total']}")

    run_deadlines(timezone.now())
    step(staff, "Science hall, 11 Jun 2026")
    staff.act("Submit")
    staff.act("Confirm, as the EDC")

    # PJM has the right MWh for three of the four hours, and pays $100.00 for each of those.
    rows = [
        f"Science hall,2026-06-11,{he},{expected['reduction_mwh'][he]},100.00" for he in ("15", "16", "17")
    ]
    figures = tmp_path / "pjm.csv"
    figures.write_text("\n".join(["Registration,Date,HE,MWh,Dollars", *rows]))
    step(staff, "Upload PJM's figures")
    staff.fill({"File": figures})
    staff.press("Check the file")
    staff.press("Import")
    staff.follow("Continue")
    staff.sees(f"−${float(expected['totals']['total']) - 300:.2f}")
    expect(staff.main.get_by_role("row").filter(has_text="HE18")).to_contain_text("PJM lacks it")
    staff.follow("Science hall")
    expect(staff.page.locator("#pjm-figures tfoot")).to_contain_text("$300.00")
