"""Commitments, their payments, and what the audit notices."""

from datetime import date

import pytest

from compliance.capacity import audit as checks
from compliance.capacity.commitments.attribution import attribute_payment
from compliance.capacity.commitments.forms import CommitmentForm
from compliance.models import ChargeRates, Commitment
from core.refusals import Invalid
from registrations.changes.forms import ChangeForm
from settlements.audit import audit
from settlements.ledger.postings import post
from settlements.models import Posting
from tariff.capacity import charges, performance
from tests.compliance.capacity.performing import DISPUTE_DUE, commit, happen, pass_time, plant, rates
from tests.settlements.billing.months import balances, close
from tests.spreadsheets import counts, errors, export, imported, send


def attributed(commitment, day):
    found = attribute_payment(commitment, date.fromisoformat(day))
    return found.days, {one.registration: one.cents for one in found[:]}


def test_a_month_is_paid_as_it_ends_with_each_day_rounded_to_the_cent(world):
    commit(world, "2.5", "329.17")  # $822.925 a day
    pass_time(world, date(2026, 6, 29))
    assert balances(world) == {}
    pass_time(world, date(2026, 6, 30))
    world.run_deadlines()
    [line] = close(world, "2026-06")["csp"].lines.all()
    assert (line.item_name, line.cents) == ("Capacity payment", 82_293 * 30)
    assert line.subject == "PSEG, June 2026: 2.5 MW × $329.17/MW-day × 30 days"

    world.move_to("2026-08-01", "00:00")
    assert close(world, "2026-07")["csp"].total_cents == 82_293 * 31
    pass_time(world, date(2027, 9, 1))
    assert balances(world) == {"csp": 82_293 * 365}
    assert audit().differences == []


def test_a_corrected_commitment_adjusts_the_months_that_were_billed(world):
    commitment = commit(world, "2", "100")
    pass_time(world, date(2026, 6, 30))
    close(world, "2026-06")
    assert world.api("pjm").patch(f"/api/v1/commitments/{commitment.pk}/", {"mw": "1.5"}).status_code == 200
    pass_time(world, date(2026, 7, 31))
    bill = close(world, "2026-07")["csp"]
    assert (bill.own_month_cents, bill.adjustment_cents) == (15_000 * 31, -5_000 * 30)
    assert audit().differences == []


def test_a_days_payment_is_attributed_by_the_seasons_nominated_kw(world):
    """$100 a day. In summer 600 : 300 kW, and in winter 400 : 300. Energy Only has no part."""
    commitment = commit(world, "1", "100")
    firm, drop = plant(world), plant(world, option="capacity_only", capacity_method="gld", drop_kw=300)
    plant(world, option="energy_only")
    assert attributed(commitment, "2026-07-01") == (31, {firm: 6667, drop: 3333})
    assert attributed(commitment, "2026-12-01") == (31, {firm: 5714, drop: 4286})

    world.move_to("2026-07-10")
    world.act("pjm", "terminate", drop, reason="other", comment="It closed.", effective_on="2026-07-11")
    assert attributed(commitment, "2026-07-10") == (10, {firm: 6667, drop: 3333})
    assert attributed(commitment, "2026-07-11") == (21, {firm: 10_000})


def test_days_before_a_change_keep_their_nominations_and_the_registrations_come_in_pages(world):
    """$100 a day at 600 : 600 kW, and from 21 July at 1,000 : 600."""
    commitment, grows, stays = commit(world, "1", "100"), plant(world), plant(world)
    values = {"registration": grows, "first_day": "2026-07-21", "plc_kw": 1400}
    world.act("edc", "approve", ChangeForm.submit(world.by("csp"), values))
    assert attributed(commitment, "2026-06-15") == (30, {grows: 5000, stays: 5000})
    assert attributed(commitment, "2026-07-20") == (20, {grows: 5000, stays: 5000})
    assert attributed(commitment, "2026-07-21") == (11, {grows: 6250, stays: 3750})

    api, url = world.api("csp"), f"/api/v1/commitments/{commitment.pk}/attribution/"
    first = api.get(url, {"day": "2026-07-31", "page_size": 1}).json()
    found = first["results"] + api.get(first["next"]).json()["results"]
    assert {(one["registration"], one["first_day"], one["daily_payment"]) for one in found} == {
        (str(grows.pk), "2026-07-21", "62.50"),
        (str(stays.pk), "2026-07-21", "37.50"),
    }
    assert api.get(url, {"day": "soon"}).status_code == 400
    assert api.get(url, {"day": "2025-07-31"}).status_code == 400
    page = world.browser("csp").get(commitment.get_absolute_url(), {"month": "2026-07", "day": "soon"}).text
    assert "$50.00" in page and "?day=2026-07-21" in page


def test_a_commitment_is_set_against_the_registered_mw_of_both_seasons(world):
    commit(world, "0.5"), plant(world), commit(world, "9", who="rival")
    [position] = world.api("csp").get("/api/v1/commitments/positions/").json()["results"]
    figures = [position[f"{name}_mw"] for name in ("committed", "summer", "winter", "uncovered")]
    assert figures == ["0.500000", "0.600000", "0.400000", "0.100000"]
    assert world.api("edc").get("/api/v1/commitments/positions/").json()["results"] == []


def test_bad_commitments_are_refused_by_field(world):
    commitment = commit(world, "1")
    with pytest.raises(Invalid, match="on file"):
        commit(world, "2")
    with pytest.raises(Invalid, match="not been held"):
        commit(world, "2", auction_date="2026-06-02")
    with pytest.raises(Invalid, match="keeps its CSP"):
        CommitmentForm.submit(world.by("pjm"), {"zone": "PPL"}, commitment)
    refused = world.api("pjm").post("/api/v1/commitments/", {"mw": "-1"})
    assert {"csp", "zone", "delivery_year", "mw", "price", "auction_date"} <= set(refused.json())


def test_commitments_and_rates_come_by_spreadsheet(world):
    header = "CSP,Zone,Delivery Year,Auction date,MW,Price\n"
    row = "Alpha Curtailment,PSEG,2026/27,2025-07-22,{},329.17\n"
    assert (2, "mw") in errors(send(world, "pjm", "commitments", header + row.format("-1")))
    imported(world, "pjm", "commitments", header + row.format("2.5"))
    assert counts(imported(world, "pjm", "commitments", header + row.format("3"))) == (0, 1, 0)
    assert Commitment.objects.get().watts == 3_000_000
    for limit in (1000, 2000):
        text = f"Zone,DY,Non-performance rate,Yearly limit,Daily test rate\nPSEG,2026/2027,3000,{limit},50"
        imported(world, "pjm", "charge-rates", text)
    assert ChargeRates.standing().get().rates == charges.Rates(3000 * 10**6, 50 * 10**6, 2000 * 10**6)
    for kind in ("commitments", "charge-rates"):
        assert counts(imported(world, "pjm", kind, export(world, "pjm", kind))) == (0, 0, 1)


def test_the_audit_notices_other_arithmetic_and_a_stray_posting(world, monkeypatch):
    commit(world, "0.6"), rates(world)
    result = happen(world, {plant(world): 500})
    pass_time(world, DISPUTE_DUE)
    assert audit().differences == []

    source = f"capacity-result:{result.pk}:9"
    post([(Posting(source=source, at=world.now, day=result.day), checks.result_amounts(result, 1, 0))])
    monkeypatch.setattr(performance, "_peaks", lambda terms, summer: terms.plc + 1)
    monkeypatch.setattr(charges, "cents_for", lambda watts, rate: 7)
    monkeypatch.setattr(checks, "month_cents", lambda *terms: 7)
    found = " ".join(audit().differences)
    for text in ("its reduction on", "its charge comes out", "is −$600.01, not −$600.00", "not $0.07"):
        assert text in found
