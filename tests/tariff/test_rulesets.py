"""Which rule set holds on a day, and that the apps have no other way to a formula."""

import ast
import inspect
from datetime import date
from pathlib import Path
from pkgutil import iter_modules, resolve_name

import pytest

from tariff import rulesets
from tariff.capacity.charges import CspPosition, Delivery, Rates
from tariff.rulesets import RULE_SETS, RuleSet, UnknownRuleSet, rules_named, rules_on
from tests.tariff.energy.test_energy import economic

ROOT = Path(__file__).resolve().parents[2]
APPS = ["config", "compliance", "settlements", "markets", "registrations", "metering", "core"]


def test_a_set_holds_from_its_first_day_until_the_next_ones(monkeypatch):
    class July(RuleSet):
        id, first_day = "july", date(2030, 7, 1)

    monkeypatch.setattr(rulesets, "RULE_SETS", [RuleSet(), July()])

    assert [rules_on(date(2030, *day)).id for day in ((6, 30), (7, 1), (12, 31))] == [
        "base.2",
        "july",
        "july",
    ]


def test_the_sets_are_in_order_and_each_id_is_unique_and_fits_its_column():
    first_days, ids = [rules.first_day for rules in RULE_SETS], [rules.id for rules in RULE_SETS]

    assert first_days == sorted(first_days)
    assert len(set(ids)) == len(ids)
    assert max(map(len, ids)) <= 20


def test_every_set_that_is_written_is_listed():
    modules = [resolve_name(found.name) for found in iter_modules(rulesets.__path__, "tariff.rulesets.")]
    written = {
        cls.id
        for module in modules
        for _, cls in inspect.getmembers(module, inspect.isclass)
        if issubclass(cls, RuleSet)
    }

    assert written == {rules.id for rules in RULE_SETS}, "List it in RULE_SETS, or it settles no day."


def two_runs():
    """Two runs of 1 MWh, offered at $80 and $100 to shut down. The first cleared day-ahead. LMPs are $50."""
    return economic([1, 1], cleared=[1, 0], dispatched=1, offer=80, shutdown=100, slots=[10, 14])


@pytest.mark.parametrize("rule_set", ["base.1", "base.2"])
def test_a_released_set_still_settles_as_it_did(rule_set):
    totals = rules_named(rule_set).settle_economic(two_runs(), False).totals(0)

    # Each run is paid $50, and made whole by $80 + $100 − $50.
    assert totals["total"] == 2 * (5_000 + 13_000), (
        "Stored results must repeat by the old formula. Leave it, and this test, and add a rule set: "
        "see docs/developing/architecture.md#rule-sets."
    )


@pytest.mark.parametrize("rules", RULE_SETS, ids=lambda rules: rules.id)
def test_a_sets_trace_holds_the_inputs_as_they_were_given(rules):
    trace = rules.settle_economic(two_runs(), False).trace(0)
    given = {"offer_price": 80_000_000, "shutdown_cents": 10_000, "threshold": 25_000_000}
    given |= {"day_ahead_lmp": [50_000_000] * 2, "real_time_lmp": [50_000_000] * 2}

    assert {name: trace[name] for name in given} == given, (
        "The audit looks for a trace's inputs on record. Put the given `inputs` back into the results."
    )


def test_an_unknown_id_is_refused_and_never_taken_for_todays_rules():
    with pytest.raises(UnknownRuleSet, match=r"no rule set named “base\.9”"):
        rules_named("base.9")


@pytest.mark.parametrize(("rule_set", "charge"), [("base.1", -109_500), ("base.2", -159_500)])
def test_the_first_release_keeps_its_own_formula_for_a_retests_waiver(rule_set, charge):
    # 0.04 MW short × $50 × 365 days is $730, against $1,825 charged. Only base.2 heeds a waiver of $500.
    account = CspPosition(
        True, 600_000, 600_000, 365, Rates(0, 50_000_000, 0), charged=182_500, relief=50_000
    )

    assert rules_named(rule_set).assess_charge(account, [Delivery(600_000, 560_000, 2)]).charge == charge


def functions_named_in(path):
    """Return the functions of `tariff` that a module imports, or reaches through an imported module."""
    nodes = list(ast.walk(ast.parse(path.read_text())))
    imported = {
        alias.asname or alias.name: resolve_name(f"{node.module}.{alias.name}")
        for node in nodes
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("tariff")
        for alias in node.names
    }
    reached = [
        getattr(imported[node.value.id], node.attr, None)
        for node in nodes
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) in imported
    ]
    return set(filter(inspect.isfunction, [*imported.values(), *reached]))


def test_no_app_calls_a_formula_but_through_a_rule_set():
    formulas = functions_named_in(ROOT / "tariff/rulesets/base.py")
    bypasses = [
        f"{path.relative_to(ROOT)}: {function.__name__}"
        for app in APPS
        for path in (ROOT / app).rglob("*.py")
        for function in functions_named_in(path) & formulas
    ]

    assert RuleSet.settle_economic in formulas
    assert bypasses == []
