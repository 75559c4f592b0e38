"""A plant that is metered only at its generator, and approved for 400 kW. Energy is $100/MWh."""

import re
from html import unescape

import pytest
from django.core.files.base import ContentFile

from compliance.capacity.calculation.measurement import performances_of
from compliance.models import AddBack, CapacityResult, LocationPerformance
from core.files.uploads.services import receive_file
from core.refusals import Conflict, Invalid
from registrations.baselines.approvals.forms import ApprovalRequestForm
from registrations.locations.forms import LocationForm
from registrations.models import Approval, Registration
from tariff.hours import hours_of
from tests.compliance.capacity.performing import commit
from tests.emergencies import TERMS, declare, emergency_registration
from tests.pages import form_on
from tests.settlements.billing.months import balances
from tests.settlements.emergency.emergency_days import (
    NEXT_DAY,
    assert_all_agree,
    confirm,
    dropping,
    page,
    settled,
    totals,
)
from tests.shadows import become_shadow
from tests.spreadsheets import counts, errors, export, imported, send
from tests.world import EVENT

GENERATOR = {"generator_kw": 750, "generator_has_permits": True}
ENERGY_ONLY = TERMS | {"option": "energy_only", "minimum_dispatch_price": 0}


def send_output(world, location, kwh):
    rows = [f"{hour.local_start.isoformat()},{kwh.get(hour.ending, 0)}" for hour in hours_of(EVENT)]
    file = ContentFile("\n".join(["Hour beginning,kWh", *rows]).encode(), "output.csv")
    receive_file(world.by("csp"), "generator", file, {"location": str(location.pk)}, import_now=True)
    world.work()


def happen(world, location):
    declare(world)
    world.move_to(NEXT_DAY)
    world.prices(location.node, EVENT, 100)
    world.run_deadlines()


def approve(world, registration, **values):
    asked = {"registration": registration, "kind": "generator_only", "grounds": "It has no other meter."}
    return world.act("pjm", "grant", ApprovalRequestForm.submit(world.by("csp"), asked | values))


def owed(world):
    return [row["series"] for row in world.api("csp").get("/api/v1/data-owed/").json()["results"]]


def test_it_is_paid_on_its_output_up_to_its_approved_reduction(world):
    plant = world.location(meter_type="generator", **GENERATOR)
    registration = world.registration("submitted", locations=[plant], **ENERGY_ONLY)
    with pytest.raises(Conflict, match="special approval"):
        world.act("pjm", "qualify", registration)
    assert "It needs PJM" in page(world, "csp", plant)
    world.act("pjm", "grant", registration.approvals.get())
    shown = page(world, "csp", plant)
    assert "PJM has approved it." in shown and "for PJM to approve" not in shown
    world.act("edc", "approve", world.act("pjm", "qualify", registration))
    happen(world, plant)
    assert "generator's data has" in settled(world, registration).waiting_for[0]
    assert owed(world) == ["generator"]
    send_output(world, plant, {15: 300, 16: 700})
    case = confirm(world, registration)
    assert (balances(world), owed(world)) == ({"csp": 3150 + 4200}, [])  # (300 + 400) kWh × 1.05
    assert [row.watts for row in AddBack.objects.order_by("slot")] == [315_000, 420_000]
    assert "metered only at its generator" in page(world, "edc", case)
    detail = world.api("csp").get(f"/api/v1/settlements/{case.pk}/").json()
    assert [line["day_ahead_lmp"] for line in detail["hours"]] == [None, None]
    worked = world.api("csp").get(f"/api/v1/settlements/{case.pk}/calculations/").json()["results"][-1]
    assert [hour["load_kwh"] for hour in worked["baselines"][0]["hours"]] == [None, None]
    assert_all_agree(world)


@pytest.mark.parametrize("method", ["fsl", "gld"])
def test_its_output_is_its_capacity_performance_beside_a_location_with_a_load(world, method):
    plant, store = world.location(loss_factor=1, **GENERATOR), world.location(loss_factor=1, reduction_kw=90)
    terms = {"capacity_method": method, "minimum_dispatch_price": 0}
    registration = emergency_registration(world, locations=[plant, store], **terms)
    approve(world, registration, location=plant)
    happen(world, plant)
    world.readings(store, dropping({15: 950, 16: 950}))
    send_output(world, plant, {15: 300, 16: 700})
    assert (totals(world, registration), owed(world)) == ({"emergency_energy": 3500 + 4500}, [])
    result = CapacityResult.objects.get()
    assert result.current.locations_lacking == 0
    own = LocationPerformance.objects.get(
        location=plant, pk__in=[row.pk for row in performances_of(result.current)]
    )
    assert world.browser("csp").get(own.get_absolute_url()).status_code == 200
    assert [row.watts for row in AddBack.objects.filter(location=plant).order_by("slot")] == [
        300_000,
        400_000,
    ]
    assert_all_agree(world)


@pytest.mark.parametrize(("kwh", "is_slip"), [(2500, False), (100_000, True)])
def test_the_approved_reduction_does_not_hide_a_slip_of_units(world, kwh, is_slip):
    plant = world.location(generator_kw=3000, generator_has_permits=True, loss_factor=1)
    registration = emergency_registration(
        world, locations=[plant], minimum_dispatch_price=0, firm_level_kw=600
    )
    commit(world, "0.4"), approve(world, registration), happen(world, plant)
    send_output(world, plant, {15: kwh, 16: kwh})
    case = confirm(world, registration)
    assert (case.status, balances(world)) == (("pjm_review", {}) if is_slip else ("confirmed", {"csp": 8000}))
    assert CapacityResult.objects.get().awaits_ruling == is_slip
    assert_all_agree(world)


def test_the_approval_holds_only_for_its_days(world):
    plant = world.location(**GENERATOR)
    registration = world.registration(locations=[plant], **ENERGY_ONLY)
    happen(world, plant)
    send_output(world, plant, {15: 100, 16: 100})
    approve(world, registration, first_day=NEXT_DAY)
    assert "The meter data has" in settled(world, registration).waiting_for[0]
    approval = approve(world, registration)
    world.act("pjm", "revoke", approval, first_day=NEXT_DAY, comment="It has a load meter now.")
    assert totals(world, registration) == {"emergency_energy": 2100}


def test_it_needs_a_generator_and_an_emergency_program(world):
    with pytest.raises(Invalid, match="generator's size"):
        world.location(meter_type="generator")
    with pytest.raises((Conflict, Invalid), match="needs a meter on the load"):
        world.registration(locations=[world.location(meter_type="generator", **GENERATOR)])
    with pytest.raises(Invalid, match="Only the emergency programs"):
        approve(world, world.registration(locations=[world.location(**GENERATOR)]))


def recorded(world, meter_type, generator="750,Yes", expect=imported):
    file = (
        "CSP,Customer,Location name,Reduction,EDC,Account,Zone,Loss factor,Program,Option,First day,"
        "Minimum dispatch price,meter_type,generator_kw,generator_has_permits\n"
        "Alpha Curtailment,Mills,Mill,400,Large Electric,7,PSEG,1.05,Emergency,Energy Only,2026-06-01,"
        f"0,{meter_type},{generator}"
    )
    return expect(world, "pjm", "approved-registrations", file)


def assert_paid_on_output(world):
    registration = Registration.objects.get()
    send_output(world, registration.locations.get(), {15: 300, 16: 700})
    case = world.act("csp", "submit", settled(world, registration))
    world.act("csp" if world.by("csp").has_role("edc") else "edc", "confirm", case)
    assert balances(world) == {"csp": 3150 + 4200}


@pytest.mark.parametrize("first_as", [None, ("retail", ","), ("other", "750,Yes")])
def test_one_that_was_approved_earlier_needs_no_second_approval(world, first_as):
    if first_as:
        recorded(world, *first_as)
    recorded(world, "generator")
    again = export(world, "pjm", "approved-registrations")
    assert counts(imported(world, "pjm", "approved-registrations", again)) == (0, 0, 1)
    happen(world, Registration.objects.get().locations.get())
    assert_paid_on_output(world)
    assert_all_agree(world)


def test_a_meter_type_is_not_corrected_while_its_approval_still_pays_the_output(world):
    recorded(world, "generator")
    assert "First revoke" in str(errors(recorded(world, "retail", expect=send)))
    world.act("pjm", "revoke", Approval.objects.get(), comment="A typo in the file.")
    recorded(world, "retail")
    registration = Registration.objects.get()
    happen(world, registration.locations.get())
    assert "The meter data has" in settled(world, registration).waiting_for[0]


@pytest.mark.parametrize("is_alone", [False, True])
def test_a_settlement_that_waits_for_load_leads_to_the_approval(world, is_alone):
    plant = world.location(**{} if is_alone else GENERATOR)
    registration = world.registration(locations=[plant], **ENERGY_ONLY)
    happen(world, plant)
    if is_alone:
        become_shadow(world)
        LocationForm.submit(world.by("csp"), GENERATOR, plant)
    send_output(world, plant, {15: 300, 16: 700})
    case = settled(world, registration)
    assert "special approval" in case.waiting_for[-1]
    url = unescape(re.search(r'href="([^"]*)">Ask for the special', page(world, "csp", case))[1])
    browser = world.browser("csp")
    assert browser.post(url, form_on(browser.get(url)) | {"grounds": "No other meter."}).status_code == 302
    world.act("csp" if is_alone else "pjm", "grant", Approval.objects.get())
    assert_paid_on_output(world)
