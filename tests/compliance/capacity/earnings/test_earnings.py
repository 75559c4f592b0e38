"""Capacity money by customer. With no losses, a plant's FSL nominates 1,000 − 400 kW."""

from datetime import date, timedelta

import pytest

from compliance.capacity.commitments.forms import CommitmentForm
from compliance.capacity.earnings.services import stale_months
from compliance.models import CapacityResult, ExactActivity, LocationEarning
from compliance.reports.jobs import request_refresh
from registrations.changes.forms import ChangeForm
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.locations.forms import LocationForm
from registrations.locations.terms.forms import LocationChangeForm
from settlements.audit import audit
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import clear, commit, happen, meter, pass_time, plant, rates
from tests.emergencies import emergency_registration
from tests.settlements.billing.months import close
from tests.spreadsheets import imported
from tests.world import EVENT


def rows(world, month, who="csp", **query):
    found = world.api(who).get("/api/v1/capacity-earnings/", {"month": month} | query).json()["results"]
    return [(row["customer_name"], row["payments"], row["charges"], row["total"]) for row in found]


def test_payments_go_by_nominated_kw_and_a_final_charge_to_those_that_fell_short(world):
    """$90 a day at 600 : 300 kW. The second is 100 kW short for 2 hours at $3,000."""
    commit(world, "0.9"), rates(world)
    first, second = plant(world), plant(world, firm_level_kw=700)
    happen(world, {first: 400, second: 800})
    assert rows(world, "2026-06") == []
    pass_time(world, date(2026, 6, 30))
    assert [row[2] for row in rows(world, "2026-06")] == ["0.00", "0.00"]

    pass_time(world, date(2026, 9, 1))
    assert rows(world, "2026-06") == [
        ("Customer 1", "1800.00", "0.00", "1800.00"),
        ("Customer 2", "900.00", "-600.00", "300.00"),
    ]
    assert rows(world, "2026-06", customer=second.locations.get().customer_id) == rows(world, "2026-06")[1:]
    assert rows(world, "2026-06", "rival") == []
    exported = world.browser("csp").get("/capacity/earnings/", {"export": "csv"}).content.decode("utf-8-sig")
    assert exported.splitlines()[1] == "2026-08,Customer 1,1860.00,0.00,1860.00"
    assert world.browser("csp").get("/capacity/earnings/", {"month": "soon"}).status_code == 400


def test_an_aggregation_is_divided_and_days_with_no_registration_belong_to_nobody(world):
    commit(world, "1")
    stores = [world.location(loss_factor="1", reduction_kw=60) for _ in range(2)]
    registration = emergency_registration(world, locations=stores)
    world.move_to("2026-06-10")
    world.act("pjm", "terminate", registration, reason="other", comment="Closed.", effective_on="2026-06-11")
    pass_time(world, date(2026, 6, 30))
    assert [row[:2] for row in rows(world, "2026-06")] == [
        ("Customer 1", "500.00"),
        ("Customer 2", "500.00"),
        (None, "2000.00"),
    ]
    page = world.browser("pjm").get("/capacity/earnings/", {"by_location": "on", "sort": "customer"}).text
    assert "No registration" in page
    assert "$3,000.00" in page


def test_a_retests_credit_goes_back_to_the_customer_that_failed(world):
    """0.1 MW × $50 × 365 days."""
    commit(world, "1.2"), rates(world)
    first, second = plant(world), plant(world)
    happen(world, {first: 400, second: 500}, kind="test")
    happen(world, {first: 400, second: 400}, EVENT + timedelta(days=28), kind="test")
    pass_time(world, date(2026, 10, 1))
    assert {one.status for one in CapacityResult.objects.all()} == {"final"}
    assert [row[2] for row in rows(world, "2026-06")] == ["0.00", "-1825.00"]
    assert [row[2] for row in rows(world, "2026-07")] == ["0.00", "1825.00"]

    moved = {"customer": first.locations.get().customer, "first_day": "2026-07-05"}
    LocationChangeForm.submit(world.by("csp"), moved, second.locations.get())
    assert [row[2] for row in rows(world, "2026-07")] == ["0.00", "1825.00"]
    assert audit().differences == []


def test_a_bonus_goes_to_those_that_did_more_and_deficiency_is_the_csps_own(world):
    """0.9 MW at 69% leaves 0.072 MW uncovered by 1.2 MW, at $120 a day: $259.20 in June.

    The plants do 100 and 200 kW more for 2 hours, at a bonus rate of $500.
    """
    accredit(world), price_zone(world), clear(world, "0.9")
    result = happen(world, {plant(world): 300, plant(world): 200})
    say_pais(world, result.event, 500, PSEG="all")
    pass_time(world, date(2026, 9, 1))
    found = world.api("csp").get("/api/v1/capacity-earnings/", {"month": "2026-06"}).json()["results"]
    assert [(row["location"], row["bonuses"], row["deficiency"], row["total"]) for row in found] == [
        (None, "100.00", "0.00", "1450.00"),
        (None, "200.00", "0.00", "1550.00"),
        (None, "0.00", "-259.20", "-259.20"),
    ]
    asked = {"month": "2026-06", "by_location": "on", "sort": "-bonus_cents"}
    exported = world.browser("csp").get("/capacity/earnings/", asked | {"export": "csv"}).text.splitlines()
    assert exported[0].endswith("Charges,Bonuses,Deficiency,Total")
    assert exported[1].endswith("1350.00,0.00,200.00,0.00,1550.00")
    assert exported[3] == "2026-06,The CSP’s own deficiency,,0.00,0.00,0.00,-259.20,-259.20"
    assert "<b>$2,740.80</b> Earned in June" in world.browser("csp").get("/capacity/earnings/", asked).text

    bill = close(world, "2026-06")["csp"]
    billed = dict(bill.lines.values_list("item_name", "cents"))
    assert billed == {"Capacity payment": 270_000, "Performance bonus": 30_000, "Deficiency charge": -25_920}
    request_refresh(world.by("pjm")), world.work()
    reported = ExactActivity.objects.get(month="2026-06-01")
    assert (reported.capacity_cents, reported.charge_cents) == (270_000, 30_000 - 25_920)
    assert audit().differences == []


@pytest.fixture
def paid(world):
    """June is paid and divided: $90 a day at 600 : 300 kW."""
    found = commit(world, "0.9"), plant(world), plant(world, firm_level_kw=700)
    pass_time(world, date(2026, 6, 30))
    assert not stale_months()
    assert payments(world) == ["1800.00", "900.00"]
    return found


def payments(world, month="2026-06", **query):
    return [row[1] for row in rows(world, month, **query)]


def correct(world, registration, first_day, **values):
    which = {"registration": registration, "first_day": first_day, "kind": "correction"}
    world.act("edc", "approve", ChangeForm.submit(world.by("csp"), which | values))


def test_a_corrected_commitment_is_divided_anew_for_a_reader_who_comes_before_the_job(world, paid):
    CommitmentForm.submit(world.by("pjm"), {"mw": "1.8"}, paid[0])
    assert stale_months()
    assert audit().differences == []
    assert payments(world) == ["3600.00", "1800.00"]


def test_a_corrected_plc_moves_the_days_that_it_covers(world, paid):
    """Ten days go 600 : 600, which moves $15 a day."""
    correct(world, paid[2], "2026-06-11", last_day="2026-06-20", plc_kw=1300)
    assert payments(world) == ["1650.00", "1050.00"]


def test_a_corrected_loss_factor_moves_them_too(world, paid):
    """1,000 − 400 × 1.5 = 400 kW of 700: $51.43 a day."""
    correct(world, paid[1], "2026-06-01", loss_factor="1.5")
    assert payments(world) == ["1542.90", "1157.10"]


def test_a_termination_that_reaches_back_gives_its_days_to_the_others(world, paid):
    world.act("pjm", "terminate", paid[2], reason="other", comment="Closed.", effective_on="2026-06-21")
    assert payments(world) == ["2100.00", "600.00"]


def test_a_new_zwwaf_moves_the_winter_months(world, paid):
    """A WPL of 800 kW gives 400 : 100, and at 1.25 it gives 600 : 300."""
    pass_time(world, date(2026, 11, 30))
    assert payments(world, "2026-11") == ["2160.00", "540.00"]
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": 2026, "factor": "1.25"})
    assert payments(world, "2026-11") == ["1800.00", "900.00"]


def test_a_registration_that_pjm_records_late_gets_its_part(world, paid):
    """600 : 300 : 900 kW."""
    file = (
        "CSP,Customer,Location name,Reduction,EDC,Account,Zone,Loss factor,Program,Option,Method,Product,"
        "Lead time,PLC,WPL,Firm level,First day\n"
        "Alpha Curtailment,Mills,Old mill,900,Large Electric,0099,PSEG,1,Emergency,Capacity Only,FSL,Annual,"
        "30,1000,900,100,2026-06-01\n"
    )
    imported(world, "pjm", "approved-registrations", file)
    assert payments(world) == ["900.00", "450.00", "1350.00"]


def test_each_days_money_stays_with_the_customer_of_that_day(world, paid):
    first, second = (one.locations.get() for one in paid[1:])
    LocationForm.submit(world.by("csp"), {"customer": first.customer}, second)
    assert payments(world) == ["1800.00", "900.00"]
    # The second location earns $30 a day, and 10 of June's days become the first customer's.
    LocationChangeForm.submit(
        world.by("csp"), {"customer": first.customer, "first_day": "2026-06-21"}, second
    )
    assert payments(world) == ["2100.00", "600.00"]
    assert payments(world, by_location="true", customer=first.customer_id) == ["1800.00", "300.00"]
    pages = [payments(world, by_location="true", page_size=1, page=number) for number in (1, 2, 3)]
    assert pages == [["1800.00"], ["300.00"], ["600.00"]]


def test_a_billed_charge_follows_late_readings_that_move_it_to_another_location(world):
    """100 kW short for 2 hours at $3,000, whichever of the two it was."""
    commit(world, "1.2"), rates(world)
    first, second = plant(world), plant(world)
    happen(world, {first: 400, second: 500})
    pass_time(world, date(2026, 9, 1))
    assert [row[2] for row in rows(world, "2026-06")] == ["0.00", "-600.00"]
    world.readings(first.locations.get(), lambda hour: 500 if hour.ending in (15, 16) else 1000, EVENT, EVENT)
    meter(world, second, 400)
    assert world.act("pjm", "admit", CapacityResult.objects.get()).status == "final"
    assert [row[2] for row in rows(world, "2026-06")] == ["-600.00", "0.00"]


def test_the_rows_come_in_pages_and_in_any_order_with_nobodys_last(world, paid):
    for one in paid[1:]:
        world.act("pjm", "terminate", one, reason="other", comment="Closed.", effective_on="2026-06-21")
    pages = [payments(world, page_size=1, page=number) for number in (1, 2, 3)]
    assert pages == [["1200.00"], ["600.00"], ["900.00"]]
    for order in ("total_cents", "-customer", "-location"):
        asked = {"export": "csv", "sort": order, "by_location": "on"}
        lines = world.browser("pjm").get("/capacity/earnings/", asked).text.splitlines()
        assert [line.split(",")[-1] for line in lines[1:]] == ["600.00", "1200.00", "900.00"]
    assert "$2,700.00" in world.browser("csp").get("/capacity/earnings/", {"sort": "-charge_cents"}).text
    assert payments(world, who="rival", by_location="true") == []


def test_the_audit_notices_a_stored_division_that_is_wrong(world, paid):
    LocationEarning.objects.update(payment_cents=135_000)
    assert "their division among the locations" in " ".join(audit().differences)
