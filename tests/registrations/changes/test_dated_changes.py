"""Changes to a registration give the same values in whatever order they are asked for and approved."""

from datetime import date
from itertools import permutations

import pytest

from core.models import HistoryEntry
from core.refusals import Conflict, Invalid
from registrations.changes.forms import ChangeForm
from registrations.enrollment.nominations import nominations_on
from registrations.enrollment.selectors import locations_on
from registrations.locations.selectors import node_on, peak_loads_on
from registrations.locations.terms.forms import LocationChangeForm
from tests.registrations.changes.test_changes import ask, factor_on
from tests.registrations.enrollment.capacity import capacity, last_entry, status_of, told
from tests.settlements.billing.months import add_lse
from tests.shadows import become_shadow


def approved(world, registration, first_day, **values):
    return world.act("edc", "approve", ask(world, registration, first_day, **values))


def history(subject):
    return " ".join(entry.text for entry in HistoryEntry.of(subject))


def peaks_on(case, day):
    [peak] = peak_loads_on([case.locations.get().pk], date.fromisoformat(day)).values()
    return peak.plc_watts // 1000, peak.wpl_watts // 1000


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_loss_factor_from_february_holds_until_the_one_from_june(world, order):
    case = world.registration()
    changes = [
        ask(world, case, "2027-02-01", loss_factor="1.02"),
        ask(world, case, "2027-06-01", loss_factor="1.1"),
    ]
    for index in order:
        world.act("edc", "approve", changes[index])
    days = ("2027-01-31", "2027-02-01", "2027-05-31", "2027-06-01")
    assert [factor_on(case, day) for day in days] == [1_050_000, 1_020_000, 1_020_000, 1_100_000]


def test_a_nomination_that_another_registrations_change_moves_gets_history_and_a_later_one_protects_it(world):
    case = capacity(world)
    economic = world.registration(locations=case.locations.all())
    approved(world, case, "2027-06-01", loss_factor="1.1")
    # 1,000 − 400 × 1.05, then 1,000 − 400 × 1.1.
    assert "Nominated in summer: from 580 kW to 560 kW." in history(case)
    before = history(case)
    approved(world, economic, "2027-02-01", loss_factor="1.02")
    case.refresh_from_db()
    assert (case.summer_watts, history(case)) == (560_000, before)
    approved(world, economic, "2027-08-01", loss_factor="1.02")
    assert "for Sun 1 Aug 2027. Nominated in summer: from 560 kW to 592 kW." in history(case)
    assert "from 560 kW to 592 kW" in told(world, "csp")


def test_each_peak_load_has_its_own_timeline_in_any_order(world):
    asked = [
        ("2027-08-01", {"plc_kw": 1100}),
        ("2027-10-01", {"wpl_kw": 700}),
        ("2028-01-01", {"plc_kw": 1300}),
    ]
    for order in permutations(asked):
        case = capacity(world)
        for day, values in order:
            approved(world, case, day, **values)
        days = ("2027-07-31", "2027-08-01", "2027-10-01", "2028-01-01")
        assert [peaks_on(case, day) for day in days] == [(1000, 800), (1100, 800), (1100, 700), (1300, 700)]


def test_of_two_changes_for_one_day_the_later_replaces_the_earlier(world):
    case = world.registration()
    first = approved(world, case, "2026-07-01", loss_factor="1.1")
    values = {"registration": str(case.pk), "first_day": "2026-07-01", "loss_factor": "1.2"}
    [warning] = world.api("csp").post("/api/v1/registration-changes/", values).json()["warnings"]
    assert f"in place of {first.reference}" in warning
    second = world.act("edc", "approve", case.changes.get(status="edc_review"))
    assert (status_of(first), factor_on(case, "2026-07-01")) == ("replaced", 1_200_000)
    world.act("csp", "withdraw", second)
    assert factor_on(case, "2026-07-01") == 1_050_000


def test_silence_applies_only_the_later_of_two_changes_for_one_day(world):
    case = world.registration()
    changes = [ask(world, case, "2026-07-01", loss_factor=factor) for factor in ("1.1", "1.2")]
    world.move_to("2026-06-16")
    world.run_deadlines()
    assert (*map(status_of, changes), factor_on(case, "2026-07-01")) == ("rejected", "confirmed", 1_200_000)


def test_a_request_whose_outcome_would_depend_on_the_order_of_approval_is_refused(world):
    case = world.registration()
    first = ask(world, case, "2026-07-01", loss_factor="1.1")
    with pytest.raises(Invalid, match=f"{first.reference} already asks"):
        ask(world, case, "2026-06-01", last_day="2026-07-31", kind="correction", loss_factor="1.2")


def test_a_dispute_cannot_bring_back_a_change_that_a_later_one_has_overtaken(world):
    case = world.registration()
    denied = world.act(
        "edc", "deny", ask(world, case, "2026-07-01", loss_factor="1.1"), reason="incorrect_data"
    )
    later = approved(world, case, "2026-07-01", loss_factor="1.2")
    world.act("csp", "dispute", denied, reason="data")
    with pytest.raises(Conflict, match=f"{later.reference}, which was asked for later"):
        world.act("pjm", "allow", denied, comment="Checked.")
    assert factor_on(case, "2026-07-01") == 1_200_000


def test_confirmed_changes_are_withdrawn_until_their_day(world):
    case = capacity(world)
    first, second = (
        approved(world, case, "2027-08-01", plc_kw=1100),
        approved(world, case, "2027-10-01", plc_kw=1200),
    )
    winter = approved(world, case, "2027-09-01", wpl_kw=700)
    world.act("csp", "withdraw", first)
    assert [peaks_on(case, day) for day in ("2027-08-01", "2027-09-01", "2027-10-01")] == [
        (1000, 800),
        (1000, 700),
        (1200, 700),
    ]
    world.act("csp", "withdraw", second)
    assert peaks_on(case, "2027-10-01") == (1000, 700)
    assert nominations_on([case], date(2027, 10, 1))[case.pk].summer == 580_000
    world.move_to("2027-09-01")
    with pytest.raises(Conflict, match="Ask for a correction"):
        world.act("csp", "withdraw", winter)


def test_silence_accepts_nothing_for_a_terminated_registration(world):
    case = world.registration()
    before, after = (ask(world, case, day, loss_factor="1.1") for day in ("2026-06-20", "2026-08-01"))
    world.act("csp", "terminate", case, effective_on="2026-07-01")
    with pytest.raises(Conflict, match="ends before that day"):
        world.act("edc", "approve", after)
    world.run_deadlines()
    assert (status_of(before), status_of(after)) == ("edc_review", "rejected")
    assert "Silence rejects it" in world.browser("edc").get(before.get_absolute_url()).text
    world.move_to("2026-06-16")
    world.run_deadlines()
    assert (status_of(before), factor_on(case, "2026-08-01")) == ("rejected", 1_050_000)


def test_silence_accepts_again_once_the_termination_is_undone(world):
    case = world.registration()
    change = ask(world, case, "2026-06-20", loss_factor="1.1")
    world.act("csp", "terminate", case, effective_on="2026-07-01")
    world.run_deadlines()
    world.act("csp", "restore", case, comment="The wrong one.")
    world.run_deadlines()
    world.move_to("2026-06-16")
    world.run_deadlines()
    assert (status_of(change), factor_on(case, "2026-06-20")) == ("confirmed", 1_100_000)


def test_silence_rejects_it_even_if_nothing_ran_between_the_termination_and_the_deadline(world):
    case = world.registration()
    change = ask(world, case, "2026-06-20", loss_factor="1.1")
    world.act("csp", "terminate", case, effective_on="2026-07-01")
    world.move_to("2026-06-16")
    world.run_deadlines()
    assert (status_of(change), factor_on(case, "2026-06-20")) == ("rejected", 1_050_000)
    assert "terminated" in last_entry(change).text


def test_a_move_must_fit_with_those_on_file_for_later_days(world):
    first, second, third = (world.location(reduction_kw=60) for _ in range(3))
    case = world.registration(locations=[first, second, third])
    approved(world, case, "2026-09-01", remove_locations=[first])
    with pytest.raises(Invalid, match="60 kW, but 100 kW is needed"):
        ask(world, case, "2026-08-01", remove_locations=[second])
    approved(world, case, "2026-07-01", remove_locations=[first])
    assert (
        set(locations_on([case.pk], date(2026, 7, 1))[case.pk])
        == {second, third}
        == set(case.locations.all())
    )


def test_a_pricing_point_moves_every_location_that_is_aggregated_with_it(world):
    first, shared, last = (world.location(reduction_kw=60) for _ in range(3))
    economic = world.registration(locations=[first, shared])
    terms = {
        "program": "emergency",
        "option": "energy_only",
        "minimum_dispatch_price": 500,
        "shutdown_cost": 0,
    }
    emergency = world.registration(locations=[shared, last], **terms)
    change = approved(world, economic, "2026-07-01", pricing_point="777")
    assert {line.location for line in change.lines.all()} == {first, shared, last}
    nodes = [node_on(one, date(2026, 7, 1)) for one in (economic, emergency)]
    assert nodes == [change.lines.first().node_id] * 2
    assert node_on(emergency, date(2026, 6, 30)) == first.zone.node_id


def test_a_reduction_that_would_not_qualify_is_refused(world):
    with pytest.raises(Invalid, match="99 kW, but 100 kW is needed"):
        ask(world, world.registration(), "2026-07-01", reduction_kw=99)


def test_a_registration_qualifies_on_the_kw_of_its_own_days(world):
    location = world.location()
    LocationChangeForm.submit(world.by("csp"), {"first_day": "2026-07-01", "reduction_kw": 50}, location)
    with pytest.raises(Invalid, match="50 kW, but 100 kW is needed"):
        world.registration(locations=[location], first_day="2026-07-01")


def test_a_reduction_in_watts_for_kw_is_taken_with_a_warning(world):
    values = {"registration": world.registration().pk, "first_day": "2026-07-01", "reduction_kw": 400_000}
    assert "Check the unit" in str(
        world.api("csp").post("/api/v1/registration-changes/", values).json()["warnings"]
    )


def test_a_lone_csp_records_a_small_edcs_approval_of_a_new_location_without_its_papers(world):
    registration, joining = world.registration(edc="small"), world.location(edc="small", reduction_kw=50)
    become_shadow(world)
    values = {"registration": registration, "first_day": "2026-07-01", "add_locations": [joining]}
    change = world.act("csp", "qualify", ChangeForm.submit(world.by("csp"), values))
    assert world.act("csp", "approve", change).status == "confirmed"


def test_a_new_supplier_is_told_of_an_economic_location_and_of_no_other(world):
    add_lse(world, "new", "New Supply")
    cases = world.registration(), capacity(world)
    changes = [ask(world, case, "2027-07-01", lse=world.organisations["new"]) for case in cases]
    for change in changes:
        world.act("edc", "approve", change)
    assert told(world, "new").count("You are named as its supplier from") == 1
    assert world.browser("new").get(cases[0].locations.get().get_absolute_url()).status_code == 200
    world.act("csp", "withdraw", changes[0])
    assert "was withdrawn" in told(world, "new")
