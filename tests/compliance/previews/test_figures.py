"""A preview's figures. A plant owes 600 kW, and a MWh short in a PAI costs $2,000. Charges are negative."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.apps import apps

from compliance.models import CapacityResult
from compliance.previews.forms import ApplyForm
from compliance.previews.selectors import totals_by, totals_of
from core.reference.services import set_parameter
from core.refusals import Conflict
from settlements.models import Settlement
from tariff import rulesets
from tests.compliance.capacity.accredited import accredit, price_zone, say_pais
from tests.compliance.capacity.performing import (
    DATA_DUE,
    DISPUTE_DUE,
    assert_audited,
    charge,
    clear,
    commit,
    fresh,
    happen,
    meter,
    pass_time,
    plant,
    rates,
)
from tests.compliance.previews.previewing import amounts, apply, preview
from tests.emergencies import declare
from tests.settlements.emergency.emergency_days import after_the_event, dropping, economic, full, plants
from tests.world import EVENT

DAY = timedelta(days=1)
HALF = {"other_events_share": "0.5"}


@pytest.fixture
def mill(world):
    accredit(world), price_zone(world), clear(world, "0.414", 300)
    return plant(world)


@pytest.fixture
def hourly_mill(world):
    commit(world, "0.414", 300), rates(world)
    return plant(world)


def event(world, loads, pais="all", day=EVENT, **values):
    result = happen(world, loads, day, **values)
    say_pais(world, result.event, PSEG=pais)
    return fresh(result)


def act(world, who, name, result, **data):
    return world.act(who, name, fresh(result), **{"comment": "As discussed."} | data)


def everything():
    own = ("Preview", "PreviewCase", "Job")
    models = (model for model in apps.get_models() if model.__name__ not in own)
    return {model: list(model._base_manager.order_by("pk").values()) for model in models}


def test_a_preview_changes_no_other_row_and_no_change_is_no_difference(world, mill):
    world.settlement("confirmed", who="rival")
    event(world, {mill: 500}), clear(world, 1, 300, who="rival")
    pass_time(world, DISPUTE_DUE)
    stored = everything()
    same, other = preview(world), preview(world, rule_set="base.2", parameters={"dispatch_band": 0})
    assert everything() == stored
    assert (totals_of(same)["difference"], totals_of(same)["changed"]) == (0, 0)
    assert amounts(same, "economic") == [(84_00, 84_00)]
    assert amounts(same, "event_charge") == [(-400_00, -400_00)]
    # 1 MW × ($300 + 20%) for June's and July's days.
    assert amounts(other, "deficiency") == [(-10_800_00, 0), (-11_160_00, 0)]


def test_an_economic_settlement_is_calculated_with_the_supposed_band(world):
    """0.42 MWh is 16% short of 0.5. Outside the band, the 0.08 MWh of each of 2 hours costs $2/MWh."""
    case = world.settlement("confirmed", mw="0.5")
    found = preview(world, parameters={"dispatch_band": "0.1"}, first_day=EVENT, last_day=EVENT)
    assert amounts(found, "economic") == [(84_00, 83_68)]
    assert found.cases.get().url == case.get_absolute_url()
    assert (
        amounts(preview(world, parameters={"dispatch_band": "0.1"}, first_day=EVENT + DAY), "economic") == []
    )
    apply(world, found)
    assert Settlement.objects.get().current.total_cents == 83_68


def test_an_emergency_settlement_is_calculated_with_the_supposed_adjustment(world):
    """HE13 is 300 kWh up, which raises the baseline by 100 over three hours and by 300 over one."""
    [site] = plants(world, 400)
    economic(world, [site]), full(world, [site]), declare(world)
    after_the_event(world, {site: dropping({13: 1300, 15: 600, 16: 600})})
    world.work()
    assert amounts(preview(world, parameters={"adjustment_hours": 1}), "emergency") == [(100_00, 140_00)]


def test_a_settlement_that_lacks_data_is_unknown_and_says_what_it_lacks(world):
    registration = world.registration(first_day="2026-06-01")
    world.move_to(EVENT + DAY), world.dispatch(registration)
    found = preview(world, parameters={"dispatch_band": "0.1"})
    assert (amounts(found, "economic"), totals_of(found)["difference"]) == ([(None, None)], None)
    assert {name for name, *_ in found.needs} == {
        "Real-time LMPs for June 2026",
        "The Net Benefits threshold for June 2026",
        "Meter data to settle 11 Jun 2026",
    }


def test_an_open_ended_change_gives_way_to_a_later_entry(world, mill):
    event(world, {mill: 500}, "none"), event(world, {mill: 500}, "none", EVENT + DAY)
    set_parameter(world.by("pjm"), "other_events_share", Decimal(1), EVENT + DAY)
    found = preview(world, parameters=HALF, last_day="")
    assert amounts(found, "event_charge") == [(0, -200_00), (-400_00, -400_00)]
    apply(world, found)
    assert [charge(result) for result in CapacityResult.objects.order_by("day")] == [200_00, 400_00]


def test_earlier_results_use_the_stop_loss_first_and_a_later_one_that_moves_is_listed(world, mill):
    """The limit is 0.1 × $300 × 365 × 0.414 MW = $4,533.30, and nothing delivered costs $2,400 an event."""
    set_parameter(world.by("pjm"), "stop_loss_multiple", Decimal("0.1"), date(2026, 6, 1))
    for number, pais in enumerate(["all", "none", "all", "none"]):
        event(world, {mill: 1000}, pais, EVENT + number * DAY)
    found = preview(world, parameters=HALF, first_day=EVENT + DAY, last_day=EVENT + DAY)
    assert amounts(found, "event_charge") == [(0, -1200_00), (-2133_30, -933_30)]
    apply(world, found)
    results = CapacityResult.objects.order_by("day")
    assert [charge(result) for result in results] == [2400_00, 1200_00, 933_30, 0]
    assert_audited()


def test_zones_are_netted_and_a_bonus_is_a_case_of_its_own(world, hourly_mill):
    """PSEG is 100 kW short and BGE 300 kW over. The net 200 kW earn $500/MWh for 2 hours."""
    accredit(world), price_zone(world), price_zone(world, "BGE"), clear(world, "0.414", 300, zone="BGE")
    kiln = plant(world, location={"zone": "BGE"})
    called = happen(world, {hourly_mill: 500, kiln: 100}, zones=("PSEG", "BGE")).event
    say_pais(world, called, bonus_rate=500, PSEG="all", BGE="all")
    found = preview(world, rule_set="2025.1")
    assert amounts(found, "event_charge") == [(0, 0), (0, 0)]
    assert amounts(found, "bonus") == [(0, 200_00)]
    assert {row["name"]: row["difference"] for row in totals_by(found, "zone")} == {"BGE": 200_00, "PSEG": 0}


def test_a_retest_carries_the_shortfall_of_those_it_leaves_out(world, mill):
    """A kW short costs 0.69 × 365 days × $360 or $450 per MW. The retest makes good one of two 100 kW."""
    clear(world, "0.414", 300, auction_date="2026-03-01")
    kiln = plant(world)
    happen(world, {mill: 500, kiln: 500}, kind="test")
    happen(world, {mill: 400}, EVENT + DAY, kind="test", registrations=[mill])
    found = preview(world, parameters={"deficiency_adder_share": "0.5"})
    assert amounts(found, "test_charge") == [(-18_133_20, -22_666_50), (9_066_60, 11_333_25)]


def test_what_is_missing_is_named_and_unsaid_pais_show_what_all_would_cost(world, hourly_mill):
    result = happen(world, {hourly_mill: 700})
    world.settlement(who="rival"), world.move_to(date(2026, 7, 1))
    found = preview(world, rule_set="2025.1")
    assert amounts(found, "event_charge") == [(-684_00, None)]
    assert amounts(found, "deficiency") == [(0, None)]
    assert {name: count for name, _, count in found.needs}.items() >= {
        ("The accreditation for 2026/27", 2),
        ("The Net CONE and auction price of PSEG for 2026/27", 1),
    }
    assert amounts(found, "economic") == [(84_00, 84_00)]
    assert totals_of(found)["difference"] is None, "All that could differ is unknown, so it is not $0.00."
    for _, url, _ in found.needs:
        assert world.browser("pjm").get(url).status_code == 200

    accredit(world), price_zone(world)
    case = preview(world, rule_set="2025.1").cases.get(kind="event_charge")
    assert (case.after_cents, case.difference_cents, case.if_all_pais_cents) == (None, None, 684_00 - 1200_00)
    assert [name for name, _ in case.needs] == ["The PAIs of the event of 11 Jun 2026"]
    assert str(result.event_id) in case.needs[0][1]


def test_a_rule_set_reaches_the_whole_year_and_keeps_waivers_and_refusals(world, hourly_mill):
    accredit(world), price_zone(world)
    result = event(world, {hourly_mill: 700})
    pass_time(world, DATA_DUE)
    meter(world, hourly_mill, 400)
    act(world, "pjm", "refuse", result), act(world, "csp", "dispute", result, reason="meter_data")
    act(world, "pjm", "waive", result, amount="200")
    found = preview(world, rule_set="2025.1", first_day="2026-07-01", last_day="2026-07-31")
    assert amounts(found, "event_charge") == [(-484_00, -1000_00)]
    apply(world, found)
    assert charge(result) == 1000_00
    assert_audited()


def test_disallowed_data_counts_as_no_reduction_on_both_sides(world, hourly_mill):
    accredit(world), price_zone(world)
    result = event(world, {hourly_mill: lambda hour: 0.7 if hour.ending in (15, 16) else 1})
    pass_time(world, DATA_DUE)
    act(world, "pjm", "disallow_baselines", result)
    assert amounts(preview(world, rule_set="2025.1"), "event_charge") == [(-2484_00, -2400_00)]


def test_an_event_that_has_no_result_today_links_to_the_event(world, mill):
    called = declare(world, start="22:00", end="00:00")
    world.move_to(EVENT + DAY), meter(world, mill, 1000), say_pais(world, called, PSEG="all")
    case = preview(world, rule_set="2027.1").cases.get(kind="event_charge")
    assert (case.before_cents, case.after_cents, case.url) == (0, -2400_00, called.get_absolute_url())


def test_another_accreditation_moves_the_deficiency(world, mill):
    """At 60%, 600 kW cover 0.36 of the 0.414 MW: 0.054 MW × $360 × 30 days."""
    world.move_to(date(2026, 7, 1)), world.run_deadlines()
    found = preview(world, accreditation="60%")
    assert amounts(found, "deficiency") == [(0, -583_20)]
    assert [kind for kind, _ in apply(world, found).entries] == ["accreditation"]
    assert totals_of(preview(world, accreditation="69%"))["difference"] == 583_20


def test_a_set_that_changes_energy_is_previewed_but_cannot_be_applied(world):
    class Later(rulesets.IntervalRules):
        id, first_day = "2030.1", date(2030, 6, 1)

        def settle_economic(self, inputs, unsubmitted):
            inputs.threshold[:] = 500_000_000
            return super().settle_economic(inputs, unsubmitted)

    world.settlement()
    rulesets.RULE_SETS.append(Later())
    try:
        found = preview(world, rule_set="2030.1")
        assert amounts(found, "economic") == [(84_00, 0)]
        with pytest.raises(Conflict, match="also changes energy"):
            ApplyForm.submit(world.by("pjm"), {}, found)
    finally:
        rulesets.RULE_SETS.pop()
