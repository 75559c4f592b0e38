"""Calculate one day's amounts from stored dispatches, readings and prices. Nothing here writes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

import numpy as np

from core.models import PricingNode
from core.reference.parameters import newest_parameter_id, parameters_on
from markets.models import Market
from markets.selectors import deviation_rate_on, prices_on, threshold_on
from registrations.baselines.reductions import AssumedEventDays, Measurement, measure
from registrations.locations.selectors import node_sets_on, registered_reductions_on
from settlements.calculation.drafts import DraftGroup, SettlementDraft
from settlements.calculation.slips import mark_slips
from settlements.emergency.amounts import call_inputs, emergency_terms_of, require_whole_day, stack_overlaps
from settlements.models import MarketGap
from tariff import energy
from tariff.hours import Hour, describe_hours, long_date
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet, rules_on

MOST_PROBLEMS_NAMED = 10
Gap = MarketGap.Kind
# Reviewers read these messages too, so they name nobody.
NO_LOAD_METER = (
    "A location that has no meter on its load needs PJM's special approval “Metering only at the generator”. "
    "With that it is paid on its generator's output, and owes no load data."
)
WAITS_FOR_PORTFOLIO = (
    "A portfolio is settled as one, and another of its registrations cannot be measured yet."
)
WAITS_FOR_ONE_NODE = (
    "Locations that are settled together have different pricing points on that day. The CSP must ask for "
    "a correction that gives them one, or PJM must dispatch them separately."
)


def measure_day(
    day: date,
    drafts: Sequence[SettlementDraft],
    parameters: Parameters,
    supposed: AssumedEventDays | None = None,
    rules: RuleSet | None = None,
) -> dict[UUID, Measurement]:
    """Measure each draft's reduction against its baseline, and return the results by registration."""
    by_location = {
        (draft.registration.pk, location): terms
        for draft in drafts
        for location, terms in draft.terms.items()
    }
    hours = {draft.registration.pk: draft.hours for draft in drafts}
    measurements = measure(day, hours, parameters, by_location, supposed, rules)
    require_whole_day(day, [measurements[draft.registration.pk] for draft in drafts if draft.call])
    return measurements


def calculate_day(
    day: date,
    groups: Sequence[DraftGroup],
    supposed: AssumedEventDays | None = None,
    parameters: Parameters | None = None,
    rules: RuleSet | None = None,
) -> None:
    """Give each draft its trace, or the reasons why it must wait.

    With `supposed` event days, `parameters` or `rules` the result is a projection, and must not be stored.
    """
    parameters_through = newest_parameter_id()
    parameters, rules = parameters or parameters_on(day, parameters_through), rules or rules_on(day)
    dispatched = [draft for group in groups for draft in group if draft.is_dispatched]
    measurements = measure_day(
        day,
        [draft for draft in dispatched if draft.is_in_force and not draft.counts_as_zero],
        parameters,
        supposed,
        rules,
    )
    for draft in dispatched:
        # A portfolio's member still bears its part of the deviation, so that the shares add up.
        if not draft.is_in_force and not (draft.portfolio and draft.is_unsubmitted):
            draft.wait_for(Gap.NOT_IN_FORCE, "The registration is not in force on that day.")
        draft.measurement = measurements.get(draft.registration.pk, draft.measurement)
        problems = draft.measurement.problems
        draft.waiting_for += problems[:MOST_PROBLEMS_NAMED]
        if len(problems) > MOST_PROBLEMS_NAMED:
            draft.waiting_for.append(f"So do {len(problems) - MOST_PROBLEMS_NAMED} more locations.")
        if problems and draft.call and any(lack.may_be_generator_only for lack in draft.measurement.lacks):
            draft.waiting_for.append(NO_LOAD_METER)
        draft.inputs = {
            "parameters_through": parameters_through,
            "dispatches": [str(dispatch.pk) for dispatch in draft.dispatches.values()],
            **(call_inputs(draft.call) if draft.call else {}),
            **({"ceded": draft.paid_elsewhere.locations} if draft.overlap and draft.paid_elsewhere else {}),
        }

    market, batches = _MarketDay(day, dispatched, rules), defaultdict(list)
    called = defaultdict(list)
    for group in groups:
        first = group[0]
        if first.portfolio:
            _settle_portfolio(group, market, parameters)
        elif first.call:
            called[first.hours].append(first)
        elif first.dispatches and first.is_in_force:
            batches[first.hours, first.is_unsubmitted, first.overlap is None].append(group)
    for (_, is_unsubmitted, _), batch in batches.items():
        inputs = _economic_inputs(batch, market, parameters, [draft.reductions for (draft,) in batch])
        trace_of: Callable[[int], dict[str, Any]]
        if overlap := stack_overlaps([draft.overlap for (draft,) in batch]):
            trace_of = market.rules.settle_overlapped(inputs, overlap, is_unsubmitted).__getitem__
        else:
            trace_of = market.rules.settle_economic(inputs, is_unsubmitted).trace
        for index, (draft,) in enumerate(batch):
            draft.trace = None if draft.waiting_for else trace_of(index)
    for hours, drafts in called.items():
        _settle_emergencies(hours, drafts, market)
    mark_slips(day, groups, parameters)


def _settle_emergencies(
    hours: tuple[Hour, ...], drafts: Sequence[SettlementDraft], market: "_MarketDay"
) -> None:
    """Settle emergency drafts that have the same hours. A day that earns nothing needs no prices."""
    terms = [emergency_terms_of(draft.call, draft.is_unsubmitted) for draft in drafts if draft.call]
    lmps = [
        [0] * len(hours) if day_terms.unpaid else market.lmps([draft], Market.REAL_TIME)
        for draft, day_terms in zip(drafts, terms, strict=True)
    ]
    traces = market.rules.settle_emergency_days(
        hours, _int_array([draft.reductions for draft in drafts]), _int_array(lmps), terms
    )
    for draft, trace in zip(drafts, traces, strict=True):
        draft.trace = None if draft.waiting_for else trace | {"unsubmitted": draft.is_unsubmitted}


def _settle_portfolio(group: DraftGroup, market: "_MarketDay", parameters: Parameters) -> None:
    if any(draft.measurement.problems for draft in group):
        for draft in group:
            if not draft.waiting_for:
                draft.waiting_for.append(WAITS_FOR_PORTFOLIO)
    reductions = [draft.reductions for draft in group]
    members: dict[str, Any] = {
        "capabilities": [market.approved_watts[draft.registration.pk] for draft in group],
        "unsubmitted": [draft.counts_as_zero for draft in group],
    }
    if overlap := stack_overlaps([draft.overlap for draft in group]):
        members["overlap"] = overlap.to_store()
    results = market.rules.settle_portfolio(
        _economic_inputs([group], market, parameters, [_sum_by_hour(reductions)]),
        _int_array(reductions),
        members["capabilities"],
        members["unsubmitted"],
        overlap,
    )
    for index, draft in enumerate(group):
        # A disallowed member gets its own share, of no reduction, once its time has run out.
        if not draft.waiting_for and draft.counts_as_zero == draft.is_unsubmitted:
            draft.trace = results.trace(index)
            draft.inputs["portfolio"] = members | {"reductions": reductions, "index": index}


class _MarketDay:
    """This holds one day's rules, prices and threshold for a set of drafts."""

    def __init__(self, day: date, drafts: Sequence[SettlementDraft], rules: RuleSet) -> None:
        self.day, self.rules = day, rules
        self.threshold, self.deviation_rate = threshold_on(day), deviation_rate_on(day)
        self._nodes_of = node_sets_on([draft.registration for draft in drafts], day)
        self._node_ids = {node for nodes in self._nodes_of.values() for node in nodes}
        self._prices = prices_on(self._node_ids, day)
        self._members = [draft.registration.pk for draft in drafts if draft.portfolio]

    @cached_property
    def approved_watts(self) -> dict[UUID, int]:
        """Return each portfolio member's weight, which is the reduction approved for this day."""
        return {pk: max(watts, 1) for pk, watts in registered_reductions_on(self._members, self.day).items()}

    @cached_property
    def _nodes(self) -> dict[UUID, PricingNode]:
        return PricingNode.objects.in_bulk(self._node_ids)

    def lmps(self, group: DraftGroup, market: Market) -> list[int]:
        """Return the group's LMP for each hour.

        A missing price makes the group wait, so the zero in its place is never used.
        """
        hours = group[0].hours
        node, *others = {node for draft in group for node in self._nodes_of[draft.registration.pk]}
        if others:
            _wait(group, Gap.MIXED_NODES, WAITS_FOR_ONE_NODE)
            return [0] * len(hours)
        for draft in group:
            draft.inputs["node"] = str(node)
        prices = self._prices.get((node, market), {})
        needed = _scheduled_mwh(group, market) if market == Market.DAY_AHEAD else [1] * len(hours)
        if missing := [
            hour for hour, mwh in zip(hours, needed, strict=True) if mwh and hour.slot not in prices
        ]:
            text = (
                f"PJM has not loaded the {market.label.lower()} LMP at {self._nodes[node]} "
                f"for {describe_hours(missing)}."
            )
            _wait(group, Gap(market.value), text)
        return [prices.get(hour.slot, 0) if mwh else 0 for hour, mwh in zip(hours, needed, strict=True)]


def _economic_inputs(
    groups: Sequence[DraftGroup], market: _MarketDay, parameters: Parameters, reductions: list[list[int]]
) -> energy.EconomicInputs:
    """Build the kernel's inputs with a row for each group, and make those that lack market data wait."""
    hours, firsts = groups[0][0].hours, [group[0] for group in groups]
    inputs = energy.EconomicInputs(
        hours=hours,
        reduction=_int_array(reductions),
        day_ahead_mwh=_int_array([_scheduled_mwh(group, Market.DAY_AHEAD) for group in groups]),
        real_time_mwh=_int_array([_scheduled_mwh(group, Market.REAL_TIME) for group in groups]),
        day_ahead_lmp=_int_array([market.lmps(group, Market.DAY_AHEAD) for group in groups]),
        real_time_lmp=_int_array([market.lmps(group, Market.REAL_TIME) for group in groups]),
        deviation_rate=np.zeros((len(groups), len(hours)), np.int64),
        threshold=np.full(len(groups), market.threshold or 0, np.int64),
        offer_price=_int_array([first.offer.offer_price_millionths for first in firsts]),
        shutdown_cents=_int_array([first.offer.shutdown_cents for first in firsts]),
        day_ahead_offer_price=_int_array([first.day_ahead_offer.offer_price_millionths for first in firsts]),
        day_ahead_shutdown_cents=_int_array([first.day_ahead_offer.shutdown_cents for first in firsts]),
        parameters=parameters,
    )
    # Only the hours that deviate get the rate, so that entering it later leaves the others' traces alone.
    deviates = market.rules.needs_deviation_rate(inputs)
    for row, group in enumerate(groups):
        if group[0].overlap:
            deviates[row] &= ~np.any([draft.overlap.shared for draft in group if draft.overlap], axis=0)
    inputs.deviation_rate[deviates] = market.deviation_rate or 0
    for group, hours_deviate in zip(groups, deviates, strict=True):
        if market.threshold is None:
            text = f"PJM has not entered the Net Benefits threshold for {market.day:%B %Y}."
            _wait(group, Gap.THRESHOLD, text)
        is_measured = not any(draft.measurement.problems for draft in group)
        if market.deviation_rate is None and is_measured and hours_deviate.any():
            text = f"PJM has not entered the balancing operating reserve rate for {long_date(market.day)}."
            _wait(group, Gap.RATE, text)
    return inputs


def _wait(group: DraftGroup, gap: str, sentence: str) -> None:
    for draft in group:
        draft.wait_for(gap, sentence)


def _scheduled_mwh(group: DraftGroup, market: str) -> list[int]:
    return _sum_by_hour([draft.mwh(market) for draft in group])


def _sum_by_hour(rows: Sequence[Sequence[int]]) -> list[int]:
    return list(rows[0]) if len(rows) == 1 else [sum(hour) for hour in zip(*rows, strict=True)]


def _int_array(values: list[Any]) -> Any:
    return np.array(values, np.int64)
