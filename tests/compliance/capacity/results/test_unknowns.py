"""Missing inputs and probable slips of units. A plant nominates 1,000 − 400 kW, and in winter 800 − 400."""

from datetime import date

import pytest
from django.db import connection
from django.db.models import QuerySet
from django.test.utils import CaptureQueriesContext

from core.db.guards import guards_lifted
from core.models import WorkItem
from core.refusals import Conflict
from registrations.changes.forms import ChangeForm
from registrations.enrollment.products.forms import WinterFactorForm
from registrations.enrollment.summaries import store_summaries
from registrations.models import PeakLoad, Registration
from tests.compliance.capacity.performing import (
    DATA_DUE,
    DISPUTE_DUE,
    assert_audited,
    charge,
    charged,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
    rates,
)
from tests.world import EVENT


def forget_zwwaf():
    """Leave the installation as if PJM had never entered the ZWWAF that `plant` gives its zone."""
    with guards_lifted(), connection.cursor() as cursor:
        cursor.execute("DELETE FROM registrations_winterfactor")
    store_summaries(list(Registration.objects.all()))


def tasks(world, who, **which):
    return [item.task for item in WorkItem.visible_to(world.users[who]).filter(**which)]


def earnings(world, month):
    rows = world.api("csp").get("/api/v1/capacity-earnings/", {"month": month}).json()["results"]
    return [(row["customer_name"], row["payments"], row["waiting_for"]) for row in rows]


def shown(world, result):
    return world.api("csp").get(f"/api/v1/capacity-results/{result.pk}/").json()["current"]


def enter_zwwaf(world):
    WinterFactorForm.submit(world.by("pjm"), {"zone": "PSEG", "delivery_year": 2026, "factor": "1"})
    world.work(), world.run_deadlines()


def test_without_a_zwwaf_november_waits_in_pjms_queue_and_then_follows(world):
    """$90 a day, at 400 : 100 kW."""
    commitment = commit(world, "0.9")
    plant(world), plant(world, firm_level_kw=700), forget_zwwaf()
    pass_time(world, date(2026, 9, 29))
    assert tasks(world, "pjm", subject_kind="capacity_input") == []
    pass_time(world, date(2026, 9, 30))
    assert tasks(world, "pjm", subject_kind="capacity_input") == ["Enter the ZWWAF"]

    pass_time(world, date(2026, 11, 30))
    assert earnings(world, "2026-11") == [(None, "2700.00", "the zone's ZWWAF")]
    browser, api = world.browser("csp"), world.api("csp")
    page = browser.get("/capacity/earnings/", {"month": "2026-11"}).text
    assert "Not divided yet: waiting for the zone&#x27;s ZWWAF" in page
    assert "No registration" not in page
    assert "unknown without the zone&#x27;s ZWWAF" in browser.get(commitment.get_absolute_url()).text
    assert "rates and the zone&#x27;s ZWWAF" in browser.get("/capacity/exposure/").text
    parts = api.get(f"/api/v1/commitments/{commitment.pk}/attribution/").json()["results"]
    assert [(one["nominated_kw"], one["daily_payment"]) for one in parts] == [(None, None)] * 2
    [position] = api.get("/api/v1/commitments/positions/").json()["results"]
    assert (position["winter_mw"], position["uncovered_mw"]) == (None, None)

    enter_zwwaf(world)
    assert earnings(world, "2026-11") == [("Customer 1", "2160.00", ""), ("Customer 2", "540.00", "")]
    assert tasks(world, "pjm", subject_kind="capacity_input") == []


def test_a_winter_result_is_unknown_until_the_zwwaf_arrives_however_late(world):
    """800 − 500 kW of the 400 that is due."""
    commit(world, "0.4"), rates(world)
    mill = plant(world)
    forget_zwwaf()
    result = happen(world, {mill: 500}, date(2026, 12, 10))
    figures = shown(world, result)
    assert [figures[name] for name in ("performance_mw", "shortfall_mw", "charge")] == [None] * 3
    pass_time(world, date(2027, 3, 1))
    assert tasks(world, "pjm", subject_id=result.pk) == ["Enter the zone's ZWWAF for 2026/27"]
    enter_zwwaf(world)
    assert (fresh(result).status, charge(result)) == ("issued", 60_000)
    assert_audited()


def test_without_rates_no_page_shows_a_charge_of_zero(world):
    commit(world, "0.6")
    result = happen(world, {plant(world): 500})
    assert (shown(world, result)["shortfall_mw"], shown(world, result)["charge"]) == ("0.100000", None)
    assert tasks(world, "pjm", subject_id=result.pk) == ["Enter the zone's charge rates for 2026/27"]
    row, browser = result.current.locations.get(), world.browser("csp")
    for url in (result.get_absolute_url(), f"{result.get_absolute_url()}locations/", row.get_absolute_url()):
        page = browser.get(url).text
        assert "Unknown" in page and "$0.00" not in page
    assert ">without the zone&#x27;s charge rates<" in browser.get("/capacity/").text


@pytest.fixture
def lacking_plc(world):
    """The second of two plants has no PLC. Both come down to 400 kW, as was due."""
    commit(world, "1.2"), rates(world)
    first, second = plant(world), plant(world)
    with guards_lifted():
        QuerySet(PeakLoad).filter(location=second.locations.get()).update(plc_watts=None)
    store_summaries([second])
    result = happen(world, {first: 400, second: 400})
    pass_time(world, DISPUTE_DUE)
    return fresh(result), second


def test_a_missing_plc_is_in_the_csps_queue_and_the_money_follows_it(world, lacking_plc):
    result, second = lacking_plc
    assert (result.status, shown(world, result)["charge"]) == ("held", None)
    assert tasks(world, "csp", subject_id=result.pk) == ["Give a location's PLC for 2026/27"]
    assert tasks(world, "csp", subject_kind="capacity_input") == [
        "Give the PLC of each location that has none"
    ]
    assert earnings(world, "2026-06") == [(None, "3600.00", "a location's PLC")]

    terms = {"registration": second, "first_day": "2026-06-01", "plc_kw": 1000, "wpl_kw": 800}
    world.act("edc", "approve", ChangeForm.submit(world.by("csp"), terms | {"kind": "correction"}))
    world.work(), world.run_deadlines()
    assert (fresh(result).status, charge(result)) == ("issued", 0)
    assert [row[1] for row in earnings(world, "2026-06")] == ["1800.00", "1800.00"]
    assert tasks(world, "csp", subject_kind="capacity_input") == []
    assert_audited()


def test_pjm_can_go_on_when_the_csp_never_gives_the_plc(world, lacking_plc):
    """0.6 MW × 2 hours × $3,000."""
    result = world.act("pjm", "proceed", lacking_plc[0], comment="Asked three times.")
    assert (result.status, shown(world, result)["charge"]) == ("issued", "3600.00")
    assert_audited()


def in_unit(factor, kwh=500):
    return lambda hour: (kwh if hour.day == EVENT and hour.ending in (15, 16) else 1000) * factor


@pytest.fixture
def mill(world):
    commit(world, "0.6"), rates(world)
    return plant(world)


@pytest.mark.parametrize(
    ("factor", "slip", "decision", "cents"),
    [
        (0.001, "under 1% of its PLC", "approve", 0),
        (0.001, "under 1% of its PLC", "disallow_baselines", 360_000),
        (1000, "more than 5 times the 600 kW approved", "approve", 360_000),
    ],
)
def test_silence_does_not_confirm_a_result_that_rests_on_a_slip(world, mill, factor, slip, decision, cents):
    result = happen(world, {mill: in_unit(factor)})
    assert tasks(world, "csp", subject_id=result.pk) == ["Check the unit of the readings of 1 location"]
    pass_time(world, date(2026, 10, 1))
    assert (fresh(result).status, charged(world)) == ("held", 0)
    assert "slip of units" in tasks(world, "pjm", subject_id=result.pk)[0]
    assert slip in world.browser("pjm").get(result.get_absolute_url()).text
    world.act("pjm", decision, result, comment="Checked with the EDC."), world.act("csp", "accept", result)
    assert charged(world) == cents
    assert_audited()


def test_a_slip_that_is_put_right_in_time_needs_nobody(world, mill):
    result = happen(world, {mill: in_unit(1000)})
    meter(world, mill, 500), pass_time(world, DISPUTE_DUE)
    assert (fresh(result).status, charged(world)) == ("final", 60_000)


def test_a_late_correction_of_a_slip_is_admitted_from_the_hold(world, mill):
    result = happen(world, {mill: in_unit(1000)})
    pass_time(world, DATA_DUE), meter(world, mill, 500)
    assert (world.act("pjm", "admit", result).status, charge(result)) == ("issued", 60_000)


def test_an_approval_covers_only_the_readings_that_pjm_saw(world, mill):
    result = happen(world, {mill: in_unit(0.001)})
    pass_time(world, DATA_DUE)
    world.act("pjm", "approve", result)
    world.act("csp", "dispute", result, reason="other", comment="The meter was replaced.")
    meter(world, mill, in_unit(1000))
    with pytest.raises(Conflict, match="doubtful data first"):
        world.act("pjm", "uphold", result, comment="Decided.")
    assert world.act("pjm", "approve", result).status == "disputed"
    assert (world.act("pjm", "uphold", result, comment="Decided.").status, charged(world)) == ("issued", 0)
    assert_audited()


def test_knowing_what_is_unknown_costs_no_query_for_each_location(world):
    commit(world, "0.6")
    result = happen(world, {plant(world): 500 for _ in range(4)})
    browser, api = world.browser("csp"), world.api("csp")
    asked = [
        (browser, result.get_absolute_url()),
        (browser, f"{result.get_absolute_url()}locations/"),
        (api, f"/api/v1/capacity-results/{result.pk}/locations/"),
    ]
    for client, url in asked:
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        assert sum('FROM "compliance_resultcalculation"' in query["sql"] for query in queries) < 4
