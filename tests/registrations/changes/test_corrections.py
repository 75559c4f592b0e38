"""A mistake in an approved registration's terms, or in its termination, is put right with its money."""

from datetime import date

import pytest

from core.models import Installation, User
from core.refusals import Conflict, Invalid
from registrations.changes.corrections.forms import CorrectionForm
from registrations.changes.forms import ChangeForm
from registrations.enrollment.selectors import methods_on
from registrations.locations.selectors import peak_loads_on
from registrations.models import Registration
from settlements.audit import audit
from tests.compliance.capacity.performing import charge, commit, happen, plant, rates
from tests.confirming import post_and_confirm
from tests.emergencies import declare
from tests.pages import form_on
from tests.registrations.enrollment.capacity import actions, capacity, status_of, told
from tests.settlements.emergency.emergency_days import (
    after_the_event,
    dropping,
    full,
    plants,
    settled,
    totals,
)
from tests.spreadsheets import counts, errors, export, imported, send

HEADINGS = (
    "CSP,Customer,Location name,Reduction,EDC,Account,Zone,Loss factor,Program,Option,Method,Product,"
    "Lead time,PLC,WPL,Firm level,First day,Aggregation"
)
MILL = "Alpha Curtailment,Mills,Old mill,400,Large Electric,0099,PSEG,1"
FIRM = f"{HEADINGS}\n{MILL},Emergency,Capacity Only,FSL,Annual,30,1000,900,280,,"
ECONOMIC = f"{HEADINGS}\n{MILL},Economic,,,,,,,,2026-03-15,"


def correct(world, case, who="pjm", **values):
    case.refresh_from_db()
    CorrectionForm.submit(world.by(who), {"comment": "A typo."} | values, case)
    world.work()
    case.refresh_from_db()


def test_importing_again_corrects_a_firm_level_and_says_so(world):
    imported(world, "pjm", "approved-registrations", FIRM)
    assert counts(imported(world, "pjm", "approved-registrations", FIRM.replace("280", "250"))) == (0, 1, 0)

    case = Registration.objects.get()
    assert case.summer_watts == (1000 - 250) * 1000
    for who in ("csp", "edc"):
        assert "Firm level: from 280 kW to 250 kW. Nominated in summer: from 720 kW to 750 kW." in told(
            world, who
        )
    again = export(world, "pjm", "approved-registrations")
    assert counts(imported(world, "pjm", "approved-registrations", again)) == (0, 0, 1)


def test_importing_again_corrects_a_first_day_and_a_method(world):
    imported(world, "pjm", "approved-registrations", ECONOMIC)
    right = ECONOMIC.replace("03-15,", "01-15,match-day").replace("Aggregation", "CBL method")
    assert counts(imported(world, "pjm", "approved-registrations", right)) == (0, 1, 0)
    case = Registration.objects.get()
    assert (case.start, methods_on([case.pk], case.start)[case.pk]) == (date(2026, 1, 15), "match-day")


def test_importing_again_corrects_a_loss_factor_but_not_one_that_has_changed_since(world):
    imported(world, "pjm", "approved-registrations", FIRM)
    imported(world, "pjm", "approved-registrations", right := FIRM.replace("PSEG,1,", "PSEG,1.05,"))
    case = Registration.objects.get()
    assert case.summer_watts == 1_000_000 - 280 * 1050

    values = {"registration": case, "first_day": "2026-06-02", "loss_factor": "1.1"}
    world.act("edc", "approve", ChangeForm.submit(world.by("csp"), values))
    world.move_to("2026-06-03")
    assert counts(imported(world, "pjm", "approved-registrations", right)) == (0, 0, 1)
    assert "changed over time" in errors(send(world, "pjm", "approved-registrations", FIRM))[2, "loss_factor"]


def test_an_old_file_undoes_no_termination_and_a_struck_out_registration_is_recorded_anew(world):
    imported(world, "pjm", "approved-registrations", ECONOMIC)
    case = world.act("csp", "terminate", Registration.objects.get())
    assert counts(imported(world, "pjm", "approved-registrations", ECONOMIC)) == (0, 0, 1)
    world.act("pjm", "terminate", case, effective_on="2026-03-15")
    assert counts(imported(world, "pjm", "approved-registrations", ECONOMIC)) == (1, 0, 0)


def test_an_aggregation_approved_earlier_is_recorded_with_both_its_large_locations(world):
    rows = [f"{MILL},Emergency,Capacity Only,FSL,Annual,30,1000,900,280,,Mills"] * 2
    file = "\n".join([HEADINGS, rows[0], rows[1].replace("0099", "0098").replace("280", "300")])
    imported(world, "pjm", "approved-registrations", file)
    imported(world, "pjm", "approved-registrations", file.replace(",300,", ",200,"))
    assert Registration.objects.get().summer_watts == (720 + 800) * 1000
    with pytest.raises(Invalid, match="only one location of 100 kW"):
        world.registration(locations=[world.location(), world.location()])


def test_the_capacity_charge_follows_a_correction_on_the_page(world):
    """600 kW are committed. A fall to 500 kW delivers 500 from a PLC of 1,000, and 550 from one of 1,050."""
    case, browser = plant(world, firm_level_kw=400), world.browser("pjm")
    commit(world, "0.6")
    rates(world)
    result = happen(world, {case: 500})
    assert charge(result) == 2 * 100 * 300  # Two hours, 100 kW short, at $3 a kWh.

    url = f"/registrations/{case.pk}/correct/"
    typed = form_on(browser.get(url)) | {"plc_kw": "1050", "firm_level_kw": "450", "comment": "Typos."}
    assert post_and_confirm(browser, url, typed).status_code == 302
    world.work()
    assert charge(result) == 2 * 50 * 300
    assert audit().differences == []


def test_emergency_energy_follows_a_corrected_price_and_option(world):
    """400 kW for two hours is 0.8 MWh: $80 at the LMP, and made whole to the offer."""
    [site] = plants(world, 400)
    case = full(world, [site], price=500)
    declare(world)
    after_the_event(world, {site: dropping({15: 600, 16: 600})})
    assert sum(totals(world, case).values()) == 400_00

    correct(world, case, minimum_dispatch_price=250)
    assert sum(totals(world, case).values()) == 200_00
    assert "250" not in told(world, "edc")
    correct(world, case, option="capacity_only")
    assert settled(world, case).current.total_cents == 0
    assert audit().differences == []


def test_a_corrected_plc_leaves_a_later_approved_change_standing_until_that_is_withdrawn(world):
    case = plant(world)
    location = case.locations.get()

    def plc_kw():
        days = (date(2026, 8, 31), date(2026, 9, 1))
        return [peak_loads_on([location.pk], day)[location.pk].plc_watts / 1000 for day in days]

    values = {"registration": case, "location": location, "first_day": "2026-09-01", "plc_kw": 1200}
    change = world.act("edc", "approve", ChangeForm.submit(world.by("csp"), values))
    correct(world, case, plc_kw=1200)
    correct(world, case, plc_kw=1100)
    assert plc_kw() == [1100, 1200]
    world.act("csp", "withdraw", change)
    assert plc_kw() == [1100, 1100]


def test_only_pjm_corrects_and_a_csp_can_ask_it_to(world):
    case = capacity(world)
    url, body = (
        f"/api/v1/registrations/{case.pk}/correct/",
        {"capacity_method": "gld", "drop_kw": 300, "comment": "GLD."},
    )
    assert [world.api(who).post(url, body).status_code for who in ("csp", "edc", "rival")] == [403, 403, 404]
    world.act("csp", "report_mistake", case, comment="It drops 300 kW.")
    assert "It drops 300 kW." in told(world, "pjm")

    shown = world.api("pjm").post(url, body).json()
    assert (shown["nominated_summer_kw"], shown["pledges"][0]["firm_level_kw"]) == ("315.000", None)


@pytest.mark.parametrize(
    ("values", "why"),
    [
        ({"firm_level_kw": 2500}, "would no longer qualify"),
        ({"capacity_method": "gld"}, "guaranteed drop is needed"),
        ({"program": "economic"}, "another registration"),
        ({"delivery_year": 2028}, "another registration"),
        ({}, "Nothing differs"),
    ],
)
def test_a_correction_that_cannot_be_right_changes_nothing(world, values, why):
    case = capacity(world)
    with pytest.raises(Invalid, match=why):
        correct(world, case, **values)
    case.refresh_from_db()
    assert (case.summer_watts, case.listings.get().firm_watts) == (580_000, 400_000)


def test_corrected_days_must_be_free(world):
    world.registration(
        who="rival", locations=[world.location("rival", account_number="77")], last_day="2026-06-30"
    )
    case = world.registration(locations=[world.location(account_number="77")], first_day="2026-07-10")
    with pytest.raises(Conflict, match="Rival Response"):
        correct(world, case, first_day="2026-06-30")
    correct(world, case, first_day="2026-07-01")
    assert case.start == date(2026, 7, 1)


def test_a_lone_csp_corrects_by_its_own_file_and_on_the_form(world):
    case = capacity(world)
    file = export(world, "csp", "registrations").replace(b",400,", b",380,")
    assert "report a mistake" in errors(send(world, "csp", "registrations", file))[2, "firm_level_kw"]

    Installation.objects.update(shadow_of=world.organisations["csp"])
    world.users["csp"] = User.objects.get(username="csp")
    imported(world, "csp", "registrations", file)
    assert (status_of(case), case.summer_watts) == ("confirmed", 1_000_000 - 380 * 1050)
    correct(world, case, "csp", lead_minutes=120)
    assert case.lead_minutes == 120


def test_a_csp_undoes_its_termination_until_it_takes_effect(world):
    case = world.registration(last_day="2026-12-31")
    world.act("csp", "terminate", case)
    assert (world.act("csp", "restore", case).status, case.last_day) == ("confirmed", date(2026, 12, 31))

    world.act("csp", "terminate", case)
    world.move_to("2026-06-02")
    assert "restore" not in actions(world, "csp", case)
    world.act("pjm", "terminate", case, effective_on="2026-06-01")
    assert (world.act("pjm", "restore", case).status, case.stop) == ("terminated", date(2026, 6, 2))
    assert (world.act("pjm", "restore", case).status, case.last_day) == ("confirmed", date(2026, 12, 31))


def test_a_termination_stands_once_another_registration_has_the_days(world):
    case = world.act("csp", "terminate", world.registration(locations=[world.location(account_number="77")]))
    world.registration(
        who="rival", locations=[world.location("rival", account_number="77")], first_day="2026-07-01"
    )
    with pytest.raises(Conflict, match="registered by another CSP"):
        world.act("csp", "restore", case)


def test_a_settlement_is_paid_again_once_a_mistaken_termination_is_undone(world):
    settlement = world.settlement("confirmed")
    case = world.act("pjm", "terminate", settlement.registration, effective_on="2026-06-05")
    world.work()
    world.act("pjm", "restore", case)
    world.work()
    settlement.refresh_from_db()
    assert (settlement.status, settlement.standing_for(world.users["csp"])) == ("confirmed", 84_00)
    assert audit().differences == []


def pjms_tasks(world):
    return [item["task"] for item in world.api("pjm").get("/api/v1/work-items/").json()["results"]]


@pytest.mark.parametrize("answer", ["correct", "close_report"])
def test_a_reported_mistake_is_in_pjms_queue_until_it_answers_and_its_price_is_kept_from_the_edc(
    world, answer
):
    case, task = capacity(world), "Correct the mistake that its CSP reported"
    url = f"/api/v1/registrations/{case.pk}/"
    world.act("csp", "report_mistake", case, comment="Its price is 987.65.")
    assert task in pjms_tasks(world)
    assert "Its price is 987.65." in world.browser("pjm").get(f"{case.get_absolute_url()}correct/").text
    terms = {"minimum_dispatch_price": "987.65", "lead_minutes": 60} if answer == "correct" else {}
    assert world.api("pjm").post(f"{url}{answer}/", terms | {"comment": "As to 987.65."}).status_code == 200
    assert task not in pjms_tasks(world)
    assert "987.65" in told(world, "csp")
    edc = world.browser("edc").get(case.get_absolute_url()).text + world.api("edc").get(f"{url}history/").text
    assert "987.65" not in edc + told(world, "edc")


@pytest.mark.parametrize("edit", [{"loss_factor": "1.5"}, {"reduction_kw": 9000}, {"account_number": "5"}])
def test_terminating_and_undoing_gets_no_edit_past_the_edc(world, edit):
    case = world.act("csp", "terminate", world.registration(first_day="2026-07-01"))
    url, location = f"/api/v1/registrations/{case.pk}/restore/", case.locations.get()
    assert world.api("csp").patch(f"/api/v1/locations/{location.pk}/", edit).status_code == 200
    assert world.api("csp").post(url).status_code == 409
    assert "with no review by the EDC: Plant 1" in str(world.api("pjm").post(url).json()["warnings"])
    assert "edited a location with no review" in told(world, "edc")


def test_a_new_name_does_not_keep_a_csp_from_undoing_its_termination(world):
    case = world.act("csp", "terminate", world.registration(first_day="2026-07-01"))
    world.api("csp").patch(f"/api/v1/locations/{case.locations.get().pk}/", {"name": "North plant"})
    assert world.act("csp", "restore", case).status == "confirmed"


@pytest.mark.parametrize("mistake", ["termination", "first day"])
def test_a_day_that_a_mistake_shut_out_past_its_deadline_can_be_claimed_again(world, mistake):
    case = world.settlement("confirmed")
    if mistake == "termination":
        world.act("pjm", "terminate", case.registration, effective_on="2026-06-05")
    else:
        correct(world, case.registration, first_day="2026-06-12")
    world.work()
    world.move_to("2026-09-01")
    world.run_deadlines()
    if mistake == "termination":
        world.act("pjm", "restore", case.registration)
    else:
        correct(world, case.registration, first_day="2026-06-01")
    world.run_deadlines()
    case.refresh_from_db()
    assert (case.approved, case.due) == (None, date(2026, 9, 16))  # Ten business days, past Labor Day.
    world.act("edc", "confirm", world.act("csp", "submit", case))
    world.work()
    assert (case.approved.total_cents, audit().differences) == (8400, [])
