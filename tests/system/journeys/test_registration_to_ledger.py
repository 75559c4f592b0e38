"""From an empty database to the ledger, on real load and real prices."""

import json
import tomllib

import pytest
from django.core import mail
from django.core.management import call_command
from django.utils import timezone
from playwright.sync_api import expect

from core.inbox.notices import send_digests
from tests.shared import shared
from tests.world import PASSWORD, eastern

pytestmark = pytest.mark.smoke


def set_up_installation(pjm):
    pjm.follow("Add an EDC")
    pjm.fill({"Name": "Large Electric", "Kind": "EDC", "MWh distributed": "40000000"})
    pjm.press("Save")
    pjm.go("Work queue")
    pjm.follow("Add a CSP")
    pjm.fill({"Name": "Alpha Curtailment", "Kind": "CSP"})
    pjm.press("Save")
    for name, organisation in (("edc", "Large Electric"), ("csp", "Alpha Curtailment")):
        pjm.go("Work queue")
        pjm.follow(f"Add a user for the {name.upper()}")
        pjm.fill({"Username": name, "Email": f"{name}@example.com", "Organisation": organisation})
        pjm.fill({"Password:": PASSWORD, "Password confirmation": PASSWORD})
        pjm.press("Save")
        expect(pjm.page.locator(".messagelist")).to_contain_text("added successfully")


def test_a_real_curtailment_goes_from_registration_to_the_ledger_to_the_cent(person, clock, monkeypatch):
    case = tomllib.loads(shared("cases/settlements/real-time-debit.toml").read_text())
    totals = json.loads(shared("cases/settlements/expected.json").read_text())["real-time-debit.toml"][
        "totals"
    ]
    monkeypatch.setenv("DJANGO_SUPERUSER_PASSWORD", PASSWORD)
    call_command("createsuperuser", "--no-input", username="pjm", email="pjm@example.com")
    pjm = person("pjm")
    set_up_installation(pjm)

    csp = person("csp")
    csp.follow("Add a customer")
    csp.fill({"Name": "State University"})
    csp.press("Save")
    csp.follow("Add a location")
    csp.fill({"Location name": "Science hall", "Load it can reduce": "300", "EDC": "Large Electric"})
    csp.fill({"Account number": "0012345", "Zone": "PSEG", "Pricing point": "48592", "Loss factor": "5.04"})
    csp.press("Save")
    csp.sees("less than or equal to 1.5")
    csp.fill({"Loss factor": str(case["loss_factor"])})
    csp.press("Save")
    csp.sees("48592", "not on file")
    csp.fill({"I have checked this": True})
    csp.press("Save")
    location_page = csp.page.url
    csp.follow("Register")
    csp.fill({"We can receive": True})
    csp.press("Save draft")
    csp.act("Submit")

    pjm.go("Work queue")
    pjm.follow("Science hall")
    pjm.act("Qualify")

    edc = person("edc")
    # Ten business days from Monday 1 June.
    edc.sees("Science hall", "Mon 15 Jun 2026", "Silence accepts it.")
    edc.follow("Science hall")
    edc.act("Approve")

    clock.move_to(eastern("2026-06-14"))
    csp.page.goto(location_page)
    csp.follow("Upload meter data")
    csp.fill({"File": shared("cases/settlements/real-time-debit.csv")})
    csp.press("Preview")
    csp.press("Import")
    csp.sees("Imported")

    pjm.go("Prices")
    pjm.follow("Load prices")
    pjm.fill({"File": shared("data/prices/rt-aldene.csv")})
    pjm.press("Preview")
    pjm.sees("12 hours are in the future")  # The file ends at midnight, and it is noon.
    pjm.fill({"I have checked": True})
    pjm.press("Import")
    pjm.sees("Imported")
    pjm.go("Thresholds and rates")
    pjm.follow("Enter a threshold")
    pjm.fill({"Month": "2026-06", "Net Benefits": str(case["net_benefits_price"])})
    pjm.fill({"Reserve rate": str(case["deviation_rate"])})
    pjm.press("Save")
    pjm.go("Dispatches")
    pjm.follow("Record a dispatch")
    pjm.fill({"Registration": "Science hall", "Operating day": "2026-06-11", "Hours": "15-18", "MW": "0.3"})
    pjm.fill({"Offer price": str(case["offer_price"]), "Shutdown cost": str(case["shutdown_cost"])})
    pjm.press("Save")
    pjm.sees(f"${totals['total']}")

    csp.go("Work queue")
    csp.follow("Science hall, 11 Jun 2026")
    for line in ("total", "real_time_energy", "real_time_make_whole", "deviation_charge"):
        shown = f"${totals[line]}".replace("$-", "−$")
        tile = "pending" if line == "total" else line
        expect(csp.page.locator(f"[data-total={tile}]")).to_have_text(shown)
    expect(csp.page.locator(".calendar .day")).to_have_count(45 + 1)
    expect(csp.page.locator(".calendar .day-used")).to_have_count(4)
    expect(csp.page.get_by_role("img", name="Load, baseline and reduction")).to_be_visible()
    csp.sees("ALDENE", "Symmetric Additive Adjustment")
    csp.act("Submit")

    edc.go("Work queue")
    # From Sunday 14 June, past Juneteenth.
    edc.sees("Mon 29 Jun 2026", "Silence confirms it.")
    edc.follow("Science hall, 11 Jun 2026")
    expect(edc.main).not_to_contain_text("make-whole")
    edc.act("Deny", {"Meter data": True, "Comment": "HE16 looks too high."})

    csp.go("Work queue")
    csp.follow("Science hall, 11 Jun 2026")
    csp.sees("HE16 looks too high.")
    csp.act("Dispute", {"Meter data": True, "Comment": "It is your own export."})

    pjm.go("Work queue")
    pjm.follow("Science hall, 11 Jun 2026")
    pjm.act("Decide for the CSP", {"Comment": "The readings match."})

    csp.go("Ledger")
    csp.sees(f"${totals['total']} net to you")
    pjm.go("Ledger")
    pjm.sees("$0.00 sum of all accounts")
    send_digests(timezone.now())
    assert "HE16 looks too high." in next(sent.body for sent in mail.outbox if sent.to == ["csp@example.com"])
