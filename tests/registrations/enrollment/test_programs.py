"""The emergency programs' terms, nominated kW, clashes, LSE disputes and renewals."""

from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from core.models import HistoryEntry, Notice, WorkItem
from core.refusals import Conflict, Invalid, NotFound
from markets.events.inputs.forms import EmergencyOfferForm
from registrations.enrollment.forms import RegistrationForm
from registrations.enrollment.products.forms import ProductForm
from registrations.enrollment.renewals import services
from registrations.enrollment.renewals.forms import RenewalForm
from registrations.enrollment.selectors import locations_on
from registrations.enrollment.services import draft_registrations
from registrations.locations.forms import LocationForm
from registrations.locations.selectors import loss_factors_on
from registrations.locations.services import add_customers, add_locations
from registrations.models import Location, Product, Registration
from tests.registrations.enrollment.capacity import (
    ENERGY_ONLY,
    FIRST_MOMENT,
    FULL,
    LAST_MOMENT,
    actions,
    capacity,
    status_of,
    told,
    winter_factor,
)


@pytest.mark.parametrize(
    ("values", "summer", "winter"),
    [
        # The winter peak is 800 × 1.02 × 1.05 = 856.8 kW.
        ({}, 580_000, 436_800),  # less 400 × 1.05
        ({"winter_firm_level_kw": 900}, 580_000, 0),
        ({"capacity_method": "gld", "drop_kw": 300}, 315_000, 315_000),
        ({"capacity_method": "gld", "drop_kw": 900}, 945_000, 856_800),
    ],
)
def test_nominated_kw_follow_from_the_peaks_and_the_pledge(world, values, summer, winter):
    winter_factor(world, "1.02")
    case = capacity(world, **values)
    assert (case.summer_watts, case.winter_watts) == (summer, winter)
    assert (case.start, case.last_day) == (date(2027, 6, 1), date(2028, 5, 31))


def test_an_aggregation_nominates_by_location_so_one_that_is_over_its_peak_costs_the_others_nothing(world):
    large, small = world.location(), world.location(reduction_kw=40, loss_factor="1.1")
    own = {f"plc_kw.{small.pk}": 100, f"firm_level_kw.{small.pk}": 95}
    assert capacity(world, locations=[large, small], **own).summer_watts == 580_000


def test_the_winter_kw_wait_for_the_zwwaf_and_follow_its_correction(world):
    case = capacity(world)
    seen = [case.winter_watts]
    for factor in ("1", "1.1"):
        winter_factor(world, factor)
        seen.append(Registration.objects.get().winter_watts)
    assert seen == [None, 840_000 - 420_000, 924_000 - 420_000]
    assert [row["factor"] for row in world.api("csp").get("/api/v1/winter-factors/").data["results"]] == [
        "1.100000"
    ]


def test_a_summer_product_needs_no_wpl_and_its_window_is_fixed_once_relied_on(world):
    product = ProductForm.submit(world.by("pjm"), {"name": "Summer", "summer_from": 12, "summer_to": 20})
    assert capacity(world, product="Summer", wpl_kw=None).winter_watts == 0
    assert [list(product.hours_ending_on(date(2027, month, 1))) for month in (10, 11)] == [
        list(range(13, 21)),
        [],
    ]
    with pytest.raises(Invalid, match="rely on this window"):
        ProductForm.submit(world.by("pjm"), {"summer_to": 19}, product)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"option": None}, "the option"),
        ({"capacity_method": None}, "FSL or GLD"),
        ({"product": None, "lead_minutes": None}, "the product, the lead time"),
        ({"minimum_dispatch_price": None}, "minimum dispatch price"),
        ({"plc_kw": None}, "PLC is needed"),
        ({"wpl_kw": None}, "WPL is needed"),
        ({"firm_level_kw": None}, "firm service level is needed"),
        ({"firm_level_kw": 858}, "nominates 99.1 kW"),
    ],
)
def test_an_incomplete_draft_is_saved_but_cannot_be_submitted(world, values, message):
    case = capacity(world, "draft", **values)
    with pytest.raises(Invalid, match=message):
        world.act("csp", "submit", case)


def test_what_does_not_apply_is_dropped_even_if_it_is_wrong(world):
    economic = capacity(world, program="economic", lead_minutes=7)
    assert (economic.option, economic.delivery_year, economic.minimum_price_millionths) == ("", None, None)
    assert not economic.locations.get().peak_loads.exists()
    assert capacity(world, option="capacity_only", first_day="soon").shutdown_cents is None
    with pytest.raises(Invalid, match="30, 60, 120 minutes"):
        capacity(world, lead_minutes=45)


def test_editing_one_field_of_a_draft_keeps_the_others(world):
    case = capacity(world, "draft", locations=[world.location(), world.location(reduction_kw=50)])
    api, url = world.api("csp"), f"/api/v1/registrations/{case.pk}/"
    before, after = api.get(url).data, api.patch(url, {"lead_minutes": 120}).data
    assert {name for name in before if before[name] != after[name] and name != "pledges"} == {
        "lead_minutes",
        "version",
    }
    assert after["nominated_summer_kw"] == "1160.000"


def test_a_special_member_may_register_energy_only_and_nothing_else(world):
    world.organisations["csp"].membership = "special"
    world.organisations["csp"].save()
    assert world.registration(**ENERGY_ONLY).status == "confirmed"
    for values in ({"program": "economic"}, FULL, FULL | {"option": "capacity_only"}):
        with pytest.raises(Invalid, match="Special Member"):
            world.registration(**values)


def test_a_location_is_in_one_economic_and_one_emergency_registration_on_a_day(world):
    at = {"locations": [world.location()]}
    world.registration(**at)
    capacity(world, **at)
    with pytest.raises(Invalid, match="already in"):
        world.registration(**ENERGY_ONLY | at | {"program": "pre_emergency", "last_day": "2027-06-01"})
    assert world.registration(**ENERGY_ONLY | at | {"last_day": "2027-05-31"}).status == "confirmed"


def test_the_edc_never_gets_the_offer_and_the_lse_has_no_part_at_all(world):
    case = capacity(world, "edc_review")
    for url in (case.get_absolute_url(), f"/api/v1/registrations/{case.pk}/"):
        pages = {who: world.browser(who).get(url) for who in ("csp", "edc", "lse")}
        assert [b"678.90" in page.content or b"234.5" in page.content for page in pages.values()] == [
            True,
            False,
            False,
        ]
        assert pages["lse"].status_code == 404
    with pytest.raises(NotFound):
        world.act("lse", "dispute", case, reason="data")
    world.act("edc", "approve", case)
    world.act("csp", "terminate", case)
    for model in (Notice, WorkItem, Location):
        assert not model.visible_to(world.users["lse"]).exists()


def test_reviewed_peaks_are_locked_for_their_year_and_a_later_loss_factor_is_free(world):
    location, csp = capacity(world).locations.get(), world.by("csp")
    for values in (
        {"delivery_year": 2027, "plc_kw": 1},
        {"loss_factor": "1.1", "loss_factor_from": "2028-05-31"},
    ):
        with pytest.raises(Invalid, match="part of"):
            LocationForm.submit(csp, values, location)
    values = {"delivery_year": 2028, "plc_kw": 900, "loss_factor": "1.1", "loss_factor_from": "2028-06-01"}
    LocationForm.submit(csp, values, location)
    shown = world.api("csp").get(f"/api/v1/locations/{location.pk}/").data["peak_loads"]
    assert [(row["delivery_year"], row["plc_kw"]) for row in shown] == [
        ("2027/28", "1000.000"),
        ("2028/29", "900.000"),
    ]
    assert loss_factors_on([location.pk], date(2028, 5, 31)) == {location.pk: 1_050_000}


def clashing(world, status="confirmed", others=(), **values):
    holder = world.registration(status, locations=[world.location(account_number="77"), *others])
    world.move_to("2026-06-10")
    site = world.location("rival", account_number="77", name="Their name for it")
    return holder, world.registration("submitted", "rival", locations=[site], **values)


def everything_shown(world, who, case):
    return told(world, who) + world.browser(who).get(case.get_absolute_url()).content.decode()


@pytest.mark.parametrize(("status", "outcome"), [("confirmed", "terminated"), ("edc_review", "rejected")])
def test_pjm_decides_a_clash_for_the_newcomer_and_neither_csp_learns_of_the_other(world, status, outcome):
    holder, newcomer = clashing(world, status)
    assert actions(world, "pjm", newcomer) == ["award", "reject"]
    assert (world.act("pjm", "award", newcomer).status, status_of(holder)) == ("edc_review", outcome)
    if status == "confirmed":
        assert holder.stop == newcomer.start == date(2026, 6, 11)
    assert "clash" in told(world, "csp")
    assert not any(word in everything_shown(world, "csp", holder) for word in ("Rival", "Their name"))
    assert not any(word in everything_shown(world, "rival", newcomer) for word in ("Alpha", holder.name))


def test_pjm_decides_a_clash_for_the_holder(world):
    holder, newcomer = clashing(world)
    world.act("pjm", "reject", newcomer, reason="clash")
    assert (newcomer.status, status_of(holder), holder.stop) == ("rejected", "confirmed", None)
    assert "Alpha" not in everything_shown(world, "rival", newcomer)


def test_an_aggregation_loses_only_the_contested_location_and_only_for_the_contested_days(world):
    holder, newcomer = clashing(
        world, others=[world.location(reduction_kw=50)], first_day="2026-07-01", last_day="2026-07-31"
    )
    world.act("pjm", "award", newcomer)
    days = [date(2026, 6, 30), date(2026, 7, 1), date(2026, 7, 31), date(2026, 8, 1)]
    assert [len(locations_on([holder.pk], day)[holder.pk]) for day in days] == [2, 1, 1, 2]
    assert status_of(holder) == "confirmed"


def test_a_clash_begins_when_the_rival_is_qualified_and_ends_when_it_withdraws(world):
    first, second = clashing(world, "submitted")
    seen = [actions(world, "pjm", second)[0]]
    for who, act in (("pjm", "qualify"), ("csp", "withdraw")):
        world.act(who, act, first)
        seen.append(actions(world, "pjm", second)[0])
    assert seen == ["qualify", "award", "qualify"]


def test_beating_an_lses_dispute_does_not_skip_the_edcs_review(world):
    case = world.act("lse", "dispute", world.registration("edc_review", edc="small"), reason="contract")
    with pytest.raises(Invalid, match="already in"):
        world.registration(locations=case.locations.all())
    world.move_to("2026-07-06")
    world.run_deadlines()
    world.act("pjm", "allow", case, comment="No such contract.")
    assert (case.status, case.due, actions(world, "lse", case)) == ("edc_review", date(2026, 7, 20), [])
    world.act("small", "deny", case, reason="incorrect_data")
    world.act("csp", "dispute", case, reason="data")
    assert world.act("pjm", "uphold", case, comment="The EDC is right.").status == "denied"


@pytest.mark.parametrize(("decision", "outcome"), [("allow", "confirmed"), ("uphold", "rejected")])
def test_an_lse_may_dispute_an_approved_registration_until_the_edcs_deadline(world, decision, outcome):
    case, too_late = world.registration(), world.registration()
    world.move_to("2026-06-15", LAST_MOMENT)
    world.act("lse", "dispute", case, reason="not_supplied")
    world.move_to("2026-06-16", FIRST_MOMENT)
    with pytest.raises(Conflict, match="deadline passed"):
        world.act("lse", "dispute", too_late, reason="not_supplied")
    assert world.act("pjm", decision, case, comment="Checked.").status == outcome


def renew(world, **values):
    return RenewalForm.submit(world.by("csp"), {"delivery_year": 2028} | values)


def test_a_portfolio_is_renewed_in_one_step_and_only_once(world):
    carried, updated, taken = capacity(world), capacity(world), capacity(world)
    world.act("csp", "terminate", capacity(world), effective_on="2027-09-01")
    capacity(world, who="rival")
    world.registration()
    world.move_to("2028-04-03")
    LocationForm.submit(world.by("csp"), {"delivery_year": 2028, "plc_kw": 500}, updated.locations.get())
    capacity(world, "submitted", locations=taken.locations.all(), delivery_year=2028)

    job = renew(world)

    assert job.message.startswith(
        "Renewed: 2. Submitted: 1. Left as drafts for you to finish: 1. Passed over"
    )
    new = {case.renewed_from: case for case in Registration.objects.exclude(renewed_from=None)}
    assert {old: (case.status, case.summer_watts) for old, case in new.items()} == {
        carried: ("submitted", 580_000),
        updated: ("draft", 80_000),
    }
    assert (new[carried].start, new[carried].shutdown_cents) == (date(2028, 6, 1), 67_890)
    assert renew(world).message.startswith("Renewed: 0.")


def test_a_renewal_takes_the_dispatch_price_that_holds_on_the_old_years_last_day(world):
    repriced, untouched = capacity(world), capacity(world)
    world.move_to("2028-04-03")
    for price, period in ((900, {"first_day": "2028-05-01"}), (700, {"last_day": "2028-05-15"})):
        offer = {"registration": repriced, "minimum_dispatch_price": price, "shutdown_cost": price // 100}
        EmergencyOfferForm.submit(world.by("csp"), offer | period)
    renew(world)
    new = Registration.objects.exclude(renewed_from=None)
    assert {one.renewed_from: (one.minimum_price_millionths, one.shutdown_cents) for one in new} == {
        repriced: (900_000_000, 900),
        untouched: (1_234_500_000, 67_890),
    }


def test_a_renewal_without_the_old_peaks_or_with_a_retired_product_stays_a_draft(world):
    capacity(world)
    ProductForm.submit(world.by("pjm"), {"is_offered": False}, Product.objects.get())
    renew(world, carry_peaks=False)
    case = Registration.objects.get(delivery_year=2028)
    assert (case.status, case.product, case.summer_watts) == ("draft", None, None)


def test_a_large_portfolio_is_renewed_by_the_worker_in_chunks(world, monkeypatch):
    monkeypatch.setattr(services, "MOST_WITHOUT_A_WORKER", 2)
    monkeypatch.setattr(services, "CHUNK", 2)
    for _ in range(3):
        capacity(world)
    response = world.api("csp").post("/api/v1/registrations/renew/", {"delivery_year": "2028/29"})
    assert (response.status_code, response.data["status"]) == (202, "queued")
    world.work()
    assert Registration.objects.filter(delivery_year=2028, status="submitted").count() == 3


def test_many_locations_are_added_drafted_and_submitted_with_no_query_for_each(world):
    def queries(numbers):
        by = world.by("csp")
        site = {"customer": add_customers(by, {"Chain": ""})["Chain"], "edc": world.organisations["edc"]}
        site |= {"name": "Shop", "zone": "PSEG", "loss_factor": "1.05", "reduction_kw": 200}
        forms = [LocationForm.from_values(site | {"account_number": n}, by=by) for n in numbers]
        rows = [form.values() for form in forms if form.valid_data()]
        with CaptureQueriesContext(connection) as adding:
            locations = add_locations(by, rows)
        terms = FULL | {"receives_notices": True}
        forms = [RegistrationForm.from_values(terms | {"locations": [one]}, by=by) for one in locations]
        drafts = [form.draft() for form in forms if form.valid_data()]
        with CaptureQueriesContext(connection) as submitting:
            Registration.workflow.perform("submit", draft_registrations(by, drafts), by)
        return len(adding), len(submitting)

    assert queries(range(1, 3)) == queries(range(10, 22))
    assert HistoryEntry.objects.filter(act="submit").count() == 14
