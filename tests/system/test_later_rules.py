"""A later tariff, added as a rule set and nothing else, settles its own days and leaves the others alone."""

import json
from dataclasses import replace
from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from settlements.audit import audit
from settlements.calculation.repair import recalculate_days
from settlements.models import AllocatedHour, Calculation, Settlement
from tariff import rulesets
from tariff.baselines import METHODS, Step
from tariff.hours import ONE_DAY
from tariff.rulesets import IntervalRules
from tariff.workbook.sheets import Unit
from tests.compliance.capacity import accredited, performing
from tests.settlements.billing.months import add_lse, load_members
from tests.settlements.calculation.test_markets import confirmed, pair
from tests.settlements.calculation.test_settle_command import DAY, run, write_case
from tests.settlements.review.test_portfolio_revisions import WITHOUT_THE_SECOND, assert_shares
from tests.settlements.review.test_review import owed, refreshed
from tests.settlements.review.test_revisions import correct, lapse, uphold
from tests.settlements.workbook.test_downloads import amounts, workbook
from tests.settlements.workbook.test_workbook import opened
from tests.world import EVENT, curtailed

EVE = EVENT - ONE_DAY


class Later(IntervalRules):
    id, first_day = "later", EVENT


class DoubleEnergy(Later):
    """Real-time energy is paid twice over."""

    def settle_economic(self, inputs, unsubmitted=False):
        results = super().settle_economic(inputs, unsubmitted)
        return replace(results, real_time_energy=2 * results.real_time_energy)

    def explain_energy(self, trace, with_offer):
        explanation = super().explain_energy(trace, with_offer)
        return replace(explanation, steps=[*explanation.steps, Step("Double the energy", "9.9", "Twice.")])

    def write_energy(self, sheet, trace, measured, with_offer):
        lines = super().write_energy(sheet, trace, measured, with_offer)
        return lines | {
            "real_time_energy": sheet.single("Twice", lines["real_time_energy"] * 2, Unit.DOLLARS)
        }


def _a_tenth_higher(request):
    estimate = METHODS["standard"].estimate(request)
    return replace(estimate, total_wh=estimate.total_wh * 11 // 10)


class HigherBaseline(Later):
    baseline_methods = METHODS | {"standard": replace(METHODS["standard"], estimate=_a_tenth_higher)}


class MoreReductionDearerDeviation(Later):
    def reductions(self, baseline_wh, load_wh, loss_factor):
        return super().reductions(baseline_wh, load_wh, loss_factor) * 102 // 100

    def settle_economic(self, inputs, unsubmitted=False):
        results = super().settle_economic(inputs, unsubmitted)
        return replace(results, deviation_charge=2 * results.deviation_charge)


class EqualShares(Later):
    def allocate_hour(self, paid_cents, loads, exports, zonal_lmps, threshold):
        return super().allocate_hour(paid_cents, dict.fromkeys(loads, 1), exports, zonal_lmps, threshold)


class DoubleCharge(IntervalRules):
    """Capacity money changes its set only with a Delivery Year."""

    id, first_day = "later", date(2026, 6, 1)

    def assess_intervals(self, position, delivered):
        assessment = super().assess_intervals(position, delivered)
        return replace(assessment, charge=2 * assessment.charge)


@pytest.fixture
def add(monkeypatch):
    return lambda rules: monkeypatch.setattr(rulesets, "RULE_SETS", [*rulesets.RULE_SETS, rules])


def settled_on(world, day):
    """Confirm a drop from 1,000 kWh to 600 in two hours: 2 × 400 kWh × 1.05 at $100 is $84.00."""
    registration = world.registration(first_day="2026-06-01")
    world.move_to(EVENT + ONE_DAY)
    world.readings(registration.locations.get(), curtailed(600, [day]))
    world.prices(registration.node, day, 100)
    world.threshold()
    return confirmed(world, world.dispatch(registration, day))


def recalculate(world):
    recalculate_days(world.by("pjm").system, EVE, EVENT + ONE_DAY)
    world.work()


def audited():
    call_command("audit", "--json", stdout=(out := StringIO()))
    return json.loads(out.getvalue())


def shown(world, case, number=1):
    """Return whether the page and the API explain the doubling, and the workbook's live and stored totals."""
    page = world.browser("csp").get(case.get_absolute_url(), {"calculation": number}).text
    api = world.api("csp").get(f"/api/v1/settlements/{case.pk}/calculations/").json()["results"]
    [steps] = [str(calculation["steps"]) for calculation in api if calculation["number"] == number]
    book = opened(workbook(world, "csp", case, calculation=number), values=True)
    return "Double the energy" in page, "Double the energy" in steps, amounts(book)["Total"]


def test_a_later_day_is_settled_explained_exported_and_audited_by_the_later_set(world, add):
    add(DoubleEnergy())
    earlier, later = settled_on(world, EVE), settled_on(world, EVENT)

    assert [case.approved.rule_set for case in (earlier, later)] == ["2025.1", "later"]
    assert owed(world) == 8400 + 16800
    assert shown(world, earlier) == (False, False, (84, 84))
    assert shown(world, later) == (True, True, (168, 168))
    assert audited() == {"repeated": Calculation.objects.count(), "not_repeated": 0, "differences": 0}


def test_a_stored_day_keeps_its_own_set_until_it_is_recalculated(world, add):
    earlier, later = settled_on(world, EVE), settled_on(world, EVENT)
    add(DoubleEnergy())

    report = audit()
    [difference] = report.differences
    assert f"gives $84.00, but today's facts give $168.00. Run `negawatt recalculate {EVENT}`" in difference
    assert (report.repeated, report.not_repeated) == (2, [])
    assert shown(world, later) == (False, False, (84, 84))

    recalculate(world)
    assert (refreshed(world, later).status, owed(world)) == ("edc_review", 2 * 8400)
    world.act("edc", "confirm", refreshed(world, later))
    world.work()
    assert (earlier.calculations.count(), owed(world)) == (1, 8400 + 16800)
    assert [shown(world, later, number) for number in (1, 2)] == [
        (False, False, (84, 84)),
        (True, True, (168, 168)),
    ]
    assert audited() == {"repeated": 3, "not_repeated": 0, "differences": 0}


def test_a_set_that_moves_no_figure_stores_nothing_new(world, add):
    case = settled_on(world, EVENT)
    add(Later())
    recalculate(world)

    assert [calculation.rule_set for calculation in case.calculations.all()] == ["2025.1"]
    assert audited() == {"repeated": 1, "not_repeated": 0, "differences": 0}


def test_a_denied_revision_of_a_portfolio_is_undone_by_the_set_that_stood(world, add):
    first, second = cases = [confirmed(world, case) for case in pair(world)]
    add(MoreReductionDearerDeviation())
    uphold(world, correct(world, first, 400))
    assert {refreshed(world, case).current.rule_set for case in cases} == {"later"}

    # The portfolio is settled again without the second, on the readings and the rules that stood.
    world.act("pjm", "disallow", refreshed(world, second), reason="generator")
    lapse(world, uphold(world, refreshed(world, first)))
    assert_shares(world, cases, WITHOUT_THE_SECOND)


def test_a_members_own_energy_is_priced_by_the_set(world):
    first, _ = pair(world)

    # Its own 2 × 0.525 MWh at $100 is $105.00.
    totals = [
        rules.price_own_energy(first.current.trace)["totals"] for rules in (IntervalRules(), DoubleEnergy())
    ]
    assert [lines["real_time_energy"] for lines in totals] == [10_500, 21_000]


def test_a_later_baseline_moves_the_reduction(world, add):
    add(HigherBaseline())
    earlier, later = settled_on(world, EVE), settled_on(world, EVENT)

    # The later day's is 2 × (1,100 − 600) kWh × 1.05.
    assert [case.approved.reduction_millionths for case in (earlier, later)] == [840_000, 1_050_000]
    assert audited()["repeated"] == Settlement.objects.count()


def test_costs_are_shared_by_their_days_set(world, add):
    add(EqualShares())
    add_lse(world, "corner", "Corner Supply")
    for day in (EVE, EVENT):
        case = settled_on(world, day)
        zone = case.registration.zone
        world.prices(zone.node, day, 100)
        load_members(world, {("lse", zone.code): 200, ("corner", zone.code): 100}, day)

    hours = [AllocatedHour.objects.filter(day=day).first().current for day in (EVE, EVENT)]
    assert [sorted(share["cents"] for share in hour.shares) for hour in hours] == [
        [-2800, -1400],
        [-2100, -2100],
    ]
    assert audited()["differences"] == 0


def test_a_capacity_result_keeps_its_own_set_until_it_is_recalculated(world, add):
    (
        accredited.accredit(world),
        accredited.price_zone(world, net_cone=90_000),
        performing.clear(world, "0.414"),
    )
    result = performing.happen(world, {performing.plant(world): 500})
    accredited.say_pais(world, result.event, PSEG="all")
    add(DoubleCharge())

    # It is 0.1 MW short for two hours, at $3,000.
    [difference] = audit().differences
    assert performing.charge(result) == 60_000
    assert "the rules now in force for its day charge $1,200.00. Run `negawatt recalculate" in difference

    recalculate(world)
    assert (performing.charge(result), performing.fresh(result).current.rule_set) == (120_000, "later")
    assert audited()["repeated"] == result.calculations.count() + Calculation.objects.count()


@pytest.mark.parametrize(("first_day", "dollars"), [(DAY, 50.4), (DAY + ONE_DAY, 25.2)])
def test_a_case_file_is_settled_by_its_days_set(tmp_path, add, first_day, dollars):
    # 2 × 300 kWh × 1.05 at $40 is $25.20.
    add(rules := DoubleEnergy())
    rules.first_day = first_day
    text = run(write_case(tmp_path), "--workbook", book := tmp_path / "audit.xlsx")

    assert ("Double the energy" in text) == (first_day == DAY)
    assert amounts(opened(book.read_bytes(), values=True))["Real-time energy"] == (dollars, dollars)
