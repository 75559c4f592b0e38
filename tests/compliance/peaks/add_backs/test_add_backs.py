"""A plant of 1,000 kWh with a PLC of 1,000 kW, a WPL of 800 and a loss factor of 1.05."""

import io
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

from compliance.capacity.comparison.forms import ChoiceForm
from compliance.models.peaks import AddBack
from compliance.peaks.add_backs import jobs
from compliance.peaks.add_backs.amounts import add_backs_on
from compliance.peaks.add_backs.occasions import occasions_on
from compliance.peaks.add_backs.views import yearly_totals
from core.models import InputChange, Job, Notice
from core.shadow.services import become_shadow
from registrations.models import Location, Registration
from tests.emergencies import declare, emergency_registration
from tests.registrations.enrollment.capacity import winter_factor
from tests.spreadsheets import counts, export, imported, rows_of
from tests.world import EVENT

FSL = "370.000"  # 1,000 − 600 × 1.05
URL = "/api/v1/add-backs/"


def load(world, location, day=EVENT, usual=1000, **by_ending):
    """As in he15=600."""
    world.move_to(day + timedelta(days=1))

    def kwh(hour):
        return by_ending.get(f"he{hour.ending}", usual) if hour.day == day else usual

    world.readings(location, kwh, day - timedelta(days=14), day)


def add_backs(world, who="edc"):
    world.work()
    assert not Job.objects.filter(kind="update_add_backs", status="failed").exists()
    rows = world.api(who).get(URL).json()["results"]
    years = yearly_totals(world.users[who])
    assert sum(year["wh"] for year in years) == sum(Decimal(row["add_back_kw"]) for row in rows) * 1000
    return [(row["hour_ending"], row["add_back_kw"], row["reason"]) for row in rows]


def bonus(world, case, hours, day=EVENT, who="pjm"):
    body = {"registration": str(case.pk), "day": str(day), "hours": hours}
    return world.api(who).post("/api/v1/bonus-performance/", body)


def respond(world, location, hours, who="csp"):
    """A submitted economic settlement."""
    economic = world.registration(who=who, locations=[location], first_day="2026-06-01")
    world.prices(economic.node, EVENT, 100)
    world.threshold()
    return world.act(who, "submit", world.dispatch(economic, hours=hours))


def notices(world, who):
    return Notice.objects.filter(user=world.users[who], text__contains="add-backs").count()


@pytest.mark.parametrize("option", ["full", "capacity_only"])
def test_fsl_adds_back_the_peak_less_the_load_and_never_under_zero(world, option):
    program = "pre_emergency" if option == "full" else "emergency"
    case = emergency_registration(world, option=option, program=program)
    declare(world, kind=program)
    load(world, case.locations.get(), he15=600)
    assert add_backs(world) == [(15, FSL, "emergency_in_window"), (16, "0.000", "emergency_in_window")]
    assert AddBack.objects.first().working == "FSL: PLC 1,000.000 − load 600.000 × 1.05 = 370.000 kW."


@pytest.mark.parametrize(("usual", "kw"), [(800, "210.000"), (1200, FSL)])
def test_gld_adds_back_the_lesser_of_the_drop_and_the_peak_less_the_load(world, usual, kw):
    case = emergency_registration(world, capacity_method="gld")
    declare(world)
    load(world, case.locations.get(), usual=usual, he15=600, he16=600)
    assert [row[1] for row in add_backs(world)] == [kw, kw]


def test_a_gld_add_back_follows_the_comparison_method_that_the_csp_chooses(world):
    location = emergency_registration(world, capacity_method="gld").locations.get()
    event = declare(world)
    load(world, location, usual=800, he15=600, he16=600, he18=900, he19=900)
    assert add_backs(world)[0][1] == "210.000"
    ChoiceForm.submit(world.by("csp"), {"event": event, "location": location, "method": "same-day-notice"})
    assert add_backs(world)[0][1] == "262.500"  # ((800 + 800 + 900 + 900) ÷ 4 − 600) × 1.05


def test_a_winter_test_uses_the_winter_window_and_peak_and_follows_the_zwwaf(world):
    case, day = emergency_registration(world), date(2027, 1, 14)
    declare(world, day, "05:00", "07:00", kind="test")
    load(world, case.locations.get(), day, he6=600, he7=600)
    assert add_backs(world) == [(6, "0.000", "outside_window"), (7, "210.000", "test_in_window")]
    winter_factor(world, "1.1", 2026)
    assert add_backs(world)[1] == (7, "294.000", "test_in_window")  # 800 × 1.1 × 1.05 − 630


def test_outside_the_window_only_an_hour_of_bonus_performance_is_added_back(world):
    case = emergency_registration(world)
    declare(world, start="21:00", end="00:00")
    load(world, case.locations.get(), he22=600, he23=600, he24=600)
    without = [
        (22, FSL, "emergency_in_window"),
        (23, "0.000", "outside_window"),
        (24, "0.000", "outside_window"),
    ]
    assert add_backs(world) == without
    recorded = bonus(world, case, "23").json()
    assert add_backs(world) == [without[0], (23, FSL, "bonus_outside_window"), without[2]]
    world.api("pjm").post(f"/api/v1/bonus-performance/{recorded['id']}/remove/")
    assert (add_backs(world), notices(world, "edc")) == (without, 3)


def test_an_economic_response_is_added_back_at_any_hour_while_its_settlement_stands(world):
    location = emergency_registration(world).locations.get()
    load(world, location, he10=600, he11=600)
    settlement = respond(world, location, "10-11")
    assert add_backs(world) == [(10, FSL, "economic_outside_window"), (11, FSL, "economic_in_window")]
    world.act("csp", "withdraw", settlement)
    assert add_backs(world) == []


def test_an_hour_of_both_an_emergency_and_an_economic_event_is_added_back_once(world):
    location = emergency_registration(world).locations.get()
    declare(world)
    load(world, location, he14=600, he15=600, he16=600)
    respond(world, location, "14-15")
    assert [row[:2] for row in add_backs(world)] == [(14, FSL), (15, FSL), (16, FSL)]


def test_a_rivals_economic_event_at_the_site_reaches_the_edc_and_neither_csp(world):
    location = emergency_registration(world).locations.get()
    rivals = world.location("rival", account_number=location.account_number)
    for one in (location, rivals):
        load(world, one, he15=600)
    respond(world, rivals, "15", "rival")
    assert add_backs(world) == [(15, FSL, "economic_in_window")]
    assert add_backs(world, "csp") == add_backs(world, "rival") == []


def test_a_location_with_no_emergency_registration_has_no_add_back(world):
    world.settlement("confirmed")
    assert add_backs(world, "pjm") == []


def test_energy_only_adds_back_its_paid_reduction_whatever_the_hour(world):
    case = emergency_registration(world, option="energy_only")
    declare(world, start="22:00", end="00:00")
    load(world, case.locations.get(), he22=1200, he23=600, he24=1300)
    assert add_backs(world) == [(23, "630.000", "energy_only"), (24, "0.000", "energy_only")]  # 600 × 1.05


def test_energy_only_takes_the_cbl_of_an_economic_registration_approved_after_the_event(world):
    location = emergency_registration(world, option="energy_only").locations.get()
    declare(world)
    load(world, location, he14=1200, he15=600, he16=600)
    assert [row[1] for row in add_backs(world)] == ["630.000"] * 2  # (1,200 − 600) × 1.05
    world.registration(locations=[location], first_day="2026-07-01")
    assert [row[1] for row in add_backs(world)] == ["420.000"] * 2  # (1,000 − 600) × 1.05


def test_energy_only_locations_add_back_no_more_than_their_net_reduction(world):
    shops = [world.location(reduction_kw=60) for _ in range(2)]
    emergency_registration(world, locations=shops, option="energy_only")
    declare(world)
    load(world, shops[0], usual=100, he15=40, he16=90)
    load(world, shops[1], usual=100, he15=120, he16=120)
    assert [row[1] for row in add_backs(world)] == ["42.000", "0.000", "0.000", "0.000"]  # (60 − 20) × 1.05


def test_energy_only_adds_nothing_back_for_an_economic_event(world):
    location = emergency_registration(world, option="energy_only").locations.get()
    load(world, location, he15=600)
    respond(world, location, "15")
    assert add_backs(world) == [(15, "0.000", "no_emergency")]


def test_missing_data_shows_once_the_day_is_over_and_the_edc_is_told_only_of_kw(world):
    case = emergency_registration(world)
    declare(world)
    assert add_backs(world) == []
    world.move_to(EVENT + timedelta(days=1))
    world.run_deadlines()
    assert (AddBack.objects.filter(lacks_data=True).count(), notices(world, "edc")) == (2, 0)
    load(world, case.locations.get(), he15=600, he16=600)
    assert ([row[1] for row in add_backs(world)], notices(world, "edc")) == ([FSL, FSL], 1)
    load(world, case.locations.get(), he3=900, he15=600, he16=600)
    world.work()
    assert (notices(world, "edc"), InputChange.objects.count()) == (1, 0)


def test_a_migration_brings_in_the_reductions_that_an_earlier_release_stored(world):
    location = emergency_registration(world).locations.get()
    load(world, location, he15=600)
    respond(world, location, "15")
    world.work()
    AddBack.objects.all().delete()
    import_module("compliance.migrations.0011_one_table_of_changes").cover_earlier_reductions(apps, None)
    world.run_deadlines()
    assert add_backs(world) == [(15, FSL, "economic_in_window")]


def test_a_years_totals_count_only_the_hours_that_add_back(world):
    location = emergency_registration(world).locations.get()
    declare(world)
    load(world, location, he15=600)
    world.work()
    assert yearly_totals(world.users["edc"]) == [
        {"delivery_year": 2026, "wh": 370_000, "hours": 1, "locations": 1, "lacking": 0}
    ]


def test_more_registrations_take_no_more_queries(world):
    queries = []
    for day in (EVENT, EVENT + timedelta(days=4)):
        for terms in ({}, {"capacity_method": "gld"}, {"option": "energy_only"}) * (1 + len(queries)):
            emergency_registration(world, **terms)
        declare(world, day)
        for location in Location.objects.all():
            load(world, location, day, he15=600)
        ids = list(Registration.objects.values_list("pk", flat=True))
        with CaptureQueriesContext(connection) as captured:
            rows = list(add_backs_on(day, occasions_on(day, ids)))
        assert sum(row.watts for row in rows) == (370_000 + 370_000 + 420_000) * len(ids) // 3
        queries.append(len(captured))
    assert queries[0] == queries[1]


def test_a_cancelled_event_takes_its_add_backs_with_it(world):
    case = emergency_registration(world)
    event = declare(world)
    load(world, case.locations.get(), he15=600)
    assert len(add_backs(world)) == 2
    event.refresh_from_db()
    world.act("pjm", "cancel", event, comment="Entered in error.")
    assert add_backs(world) == []


def test_each_party_sees_and_downloads_only_its_own_by_delivery_year(world):
    ours = emergency_registration(world, locations=[world.location(name="=Mill")]).locations.get()
    theirs = emergency_registration(world, "rival", "small").locations.get()
    declare(world)
    load(world, ours, he15=600, he16=600)
    load(world, theirs, he15=400, he16=400)
    world.work()
    own, other = [ours.account_number] * 2, [theirs.account_number] * 2
    for who, accounts in {"edc": own, "csp": own, "small": other, "rival": other, "pjm": own + other}.items():
        page = world.browser(who).get("/add-backs/?delivery_year=2026&export=csv")
        book = load_workbook(io.BytesIO(world.api(who).get(f"{URL}download/?type=xlsx").content))
        assert sorted(row["Account number"] for row in rows_of(page.content)) == accounts
        assert sorted(cell.value for cell in book.active["A"][1:]) == accounts
    first = rows_of(world.api("edc").get(f"{URL}download/?delivery_year=2026/27").content)[0]
    assert [first[name] for name in ("Location", "For the peak load of", "Add-back (kW)", "Reason")] == [
        *("'=Mill", "2027/28", FSL, "Emergency, inside the window")
    ]
    assert rows_of(world.api("edc").get(f"{URL}download/?delivery_year=2025").content) == []
    assert "0.740000" in world.browser("edc").get("/add-backs/").text
    assert (add_backs(world, "lse"), notices(world, "small"), notices(world, "csp")) == ([], 1, 0)


def test_bonus_performance_needs_a_capacity_registration_in_force_and_past_hours(world):
    case, voluntary = emergency_registration(world), emergency_registration(world, option="energy_only")
    assert "hours" in bonus(world, case, "15").json()
    assert "day" in bonus(world, case, "15", date(2026, 5, 31)).json()
    assert "registration" in bonus(world, voluntary, "1", date(2026, 6, 1)).json()
    assert bonus(world, case, "1", date(2026, 6, 1), "csp").status_code == 403


def test_a_shadow_imports_bonus_performance_and_sees_the_add_back(world):
    for who in ("rival", "edc", "small", "lse"):
        world.users.pop(who).delete()
    world.organisations.pop("rival").delete()
    become_shadow(world.organisations["csp"])
    world.users["csp"].refresh_from_db()
    world.users["edc"] = world.users["pjm"] = world.users["csp"]
    case = emergency_registration(world)
    load(world, case.locations.get(), he8=600)
    imported(world, "csp", "bonus-performance", f"Registration,Date,Hours\n{case.reference},2026-06-11,8")
    assert add_backs(world, "csp") == [(8, FSL, "bonus_outside_window")]
    assert counts(imported(world, "csp", "bonus-performance", export(world, "csp", "bonus-performance"))) == (
        0,
        0,
        1,
    )


def test_a_day_that_is_shared_out_in_parts_has_every_add_back_and_notifies_the_edc_once(world, monkeypatch):
    monkeypatch.setattr(jobs, "CHUNK", 1)
    cases = [emergency_registration(world) for _ in range(3)]
    declare(world)
    for case in cases:
        load(world, case.locations.get(), he15=600, he16=600)
    assert sorted(add_backs(world)) == [
        (ending, FSL, "emergency_in_window") for ending in (15, 15, 15, 16, 16, 16)
    ]
    notices = Notice.objects.filter(user=world.users["edc"], text__contains="add-backs")
    assert notices.count() == 1
    world.move_to(EVENT + timedelta(days=2))
    world.readings(cases[0].locations.get(), lambda hour: 500, EVENT, EVENT)
    assert Counter(kw for _, kw, _ in add_backs(world)) == {FSL: 4, "475.000": 2}  # 1,000 − 500 × 1.05
    assert notices.count() == 2
