"""Calculate a settlement that a TOML file describes, with no database."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from markets.readers.prices import Market, read_price_file
from registrations.baselines.offline.case_files import MOST_MW, CaseError, CaseFile, checked_number
from tariff import baselines, energy
from tariff.baselines.request import Flags, Integers
from tariff.baselines.steps import Trace
from tariff.hours import ONE_DAY, Hour, describe_hours
from tariff.loads import Loads
from tariff.numbers import to_cents, to_millionths
from tariff.parameters import DEFAULTS
from tariff.rulesets import RuleSet, rules_on

SCHEDULE_KEYS = {"economic": ("day_ahead_mw", "real_time_mw"), "emergency": ("hours",)}
OTHER_KEYS = (
    *("program", "method", "offer_price", "shutdown_cost"),
    *("real_time_prices", "day_ahead_prices", "pnode", "net_benefits_price", "deviation_rate"),
    "manual_baseline",
)
MOST_PRICE = 100_000


@dataclass(frozen=True)
class SettledCase:
    rules: RuleSet
    loads: Loads
    loss_factor_millionths: int
    baseline: baselines.Baselines
    energy_trace: Trace
    notes: list[str]


class _Case(CaseFile):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.rules = rules_on(self.day)
        self.program = self.choice("program", list(SCHEDULE_KEYS))
        self.allow_only((*OTHER_KEYS, *SCHEDULE_KEYS[self.program]), f"an {self.program} case")

    def price(self, key: str) -> Integers:
        return np.array([to_millionths(self.number(key, -MOST_PRICE, MOST_PRICE))], np.int64)

    def shutdown_cents(self) -> Integers:
        return np.array([to_cents(self.number("shutdown_cost", 0, 10**8, default=0))], np.int64)

    def schedule(self, key: str) -> dict[Hour, int]:
        if not isinstance(table := self.get(key, {}), dict):
            raise CaseError(f"{key} must be a table of MW by hour ending, such as 15 = 0.3.")
        schedule: dict[Hour, int] = {}
        for name in sorted(table, key=lambda name: name.endswith("*")):
            hours = self.hours_named(key, name)
            schedule |= dict.fromkeys(
                hours, to_millionths(checked_number(f"{key}.{name}", table[name], 0, MOST_MW))
            )
        return {hour: mwh for hour, mwh in schedule.items() if mwh}

    def event_hours(self) -> tuple[Hour, ...]:
        keys = SCHEDULE_KEYS[self.program]
        if self.program == "economic":
            hours = {hour for key in keys for hour in self.schedule(key)}
        else:
            hours = set(self.hours("hours"))
        if not hours:
            raise CaseError(f"The case has no hour to settle in {' or '.join(keys)}.")
        return tuple(sorted(hours))

    def lmps(self, market: Market, hours: Sequence[Hour], needed: Flags) -> Integers:
        """Read the market's LMPs from the case's price file. An hour that is not `needed` may get zero."""
        key, name = f"{market}_prices", market.replace("_", "-")
        if not needed.any():
            return np.zeros((1, len(hours)), np.int64)
        with self.file(key) as path:
            found = [series for series in read_price_file(path).series if series.market == market]
        if found and "pnode" in self.values:
            node = self.text("pnode")
            found = [
                series
                for series in found
                if node.casefold() in (str(series.pnode_id), series.name.casefold())
            ]
            name += f" {node}"
        if not found:
            raise CaseError(f"{key}: {path.name} holds no {name} LMPs.")
        if len(found) > 1:
            raise CaseError(f"{key}: {path.name} holds {len(found):,} nodes. Set pnode to the id of one.")
        prices = dict(zip(found[0].starts.tolist(), found[0].millionths.tolist(), strict=True))
        by_hour = {hour: prices.get(int(hour.start.timestamp())) for hour in hours}
        if missing := [hour for hour in _where(hours, needed) if by_hour[hour] is None]:
            raise CaseError(f"{key}: the {name} LMP is missing for {self.day} {describe_hours(missing)}.")
        return np.array([[lmp or 0 for lmp in by_hour.values()]], np.int64)


def _where(hours: Sequence[Hour], flags: Flags) -> list[Hour]:
    return [hour for hour, flag in zip(hours, flags.ravel(), strict=True) if flag]


def settle_case(path: Path) -> SettledCase:
    case = _Case(path)
    hours = case.event_hours()
    loss_factor = case.loss_factor()
    baseline = _baseline(case, hours)
    reduction = case.rules.reductions(baseline.baseline_wh, baseline.load_wh, loss_factor)
    settle = _settle_economic if case.program == "economic" else _settle_emergency
    trace = settle(case, hours, reduction)
    return SettledCase(case.rules, baseline.request.loads, loss_factor, baseline, trace, case.notes)


def _baseline(case: _Case, hours: tuple[Hour, ...]) -> baselines.Baselines:
    usable = [
        name
        for name, method in baselines.CHOOSABLE.items()
        if case.program in method.programs and method.needs is not baselines.Needs.SAMPLE
    ]
    method = case.rules.baseline_methods[case.choice("method", usable, baselines.STANDARD)]
    first_day, stop_day = case.day - timedelta(days=max(method.days_back(DEFAULTS), 1)), case.day + ONE_DAY
    request = case.request(hours, first_day, stop_day, method.needs is baselines.Needs.GENERATOR)
    if method.needs is baselines.Needs.MANUAL:
        request = replace(request, manual=case.series("manual_baseline").loads(first_day, stop_day))
    baseline = case.rules.calculate_baselines(method.name, request)
    if not baseline.ok[0]:
        raise CaseError(baseline.problem(0))
    return baseline


def _settle_economic(case: _Case, hours: tuple[Hour, ...], reduction: Integers) -> Trace:
    cleared, dispatched = (
        np.array([[schedule.get(hour, 0) for hour in hours]], np.int64)
        for schedule in map(case.schedule, SCHEDULE_KEYS["economic"])
    )
    inputs = energy.EconomicInputs(
        hours=hours,
        reduction=reduction,
        day_ahead_mwh=cleared,
        real_time_mwh=dispatched,
        day_ahead_lmp=case.lmps("day_ahead", hours, cleared > 0),
        real_time_lmp=case.lmps("real_time", hours, cleared + dispatched > 0),
        deviation_rate=np.zeros_like(reduction),
        threshold=case.price("net_benefits_price"),
        offer_price=case.price("offer_price"),
        shutdown_cents=case.shutdown_cents(),
    )
    if "deviation_rate" in case.values:
        rate = to_millionths(case.number("deviation_rate", 0, MOST_PRICE))
        inputs = replace(inputs, deviation_rate=np.full_like(reduction, rate))
    elif missed := _where(hours, case.rules.needs_deviation_rate(inputs)):
        raise CaseError(
            f"The case has no deviation_rate, and {describe_hours(missed)} did not follow dispatch."
        )
    return case.rules.settle_economic(inputs).trace(0)


def _settle_emergency(case: _Case, hours: tuple[Hour, ...], reduction: Integers) -> Trace:
    inputs = energy.EmergencyInputs(
        hours=hours,
        reduction=reduction,
        real_time_lmp=case.lmps("real_time", hours, np.ones(len(hours), np.bool_)),
        offer_price=case.price("offer_price"),
        shutdown_cents=case.shutdown_cents(),
    )
    return case.rules.settle_emergency(inputs).trace(0)
