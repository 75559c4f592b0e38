"""From stored dispatches, readings and prices to one day's amounts. Nothing here writes."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

import numpy as np

from core.db.bulk import among, on_day
from core.models import PricingNode
from core.reference.parameters import newest_parameter_id, parameters_on
from markets.models import Dispatch, Market
from markets.offers.portfolios.services import member_order
from markets.selectors import deviation_rate_on, prices_on, threshold_on
from registrations.baselines.reductions import Measurement, Supposed, measure
from registrations.baselines.selectors import BaselineTerms
from registrations.locations.selectors import node_sets_on, registered_reductions_on
from registrations.models import Registration
from settlements.calculation.slips import mark_slips
from settlements.emergency.amounts import inputs_of, overlap_of, require_whole_day, terms_of
from settlements.emergency.calls import Call
from settlements.emergency.inputs import Ceding, PaidElsewhere, gather
from settlements.models import MarketGap, Settlement
from tariff import energy
from tariff.hours import Hour, describe_hours, hours_of, long_date
from tariff.parameters import Parameters
from tariff.rulesets import rules_on

MOST_PROBLEMS_NAMED = 10
Gap = MarketGap.Kind
# Reviewers read this too, so it names nobody.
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


@dataclass
class Working:
    """One registration's day. It ends with a `trace`, or with what it is `waiting_for`.

    `follows` is the calculation that was current when the work began.
    An emergency registration has a `call` in place of dispatches. An economic one has a `ceding` where an
    emergency pays for some of its hours. `terms`, by location, stand in for its own baseline.
    """

    registration: Registration
    dispatches: dict[str, Dispatch]
    is_unsubmitted: bool = False
    is_disallowed: bool = False
    follows: UUID | None = None
    measurement: Measurement = field(default_factory=Measurement)
    waiting_for: list[str] = field(default_factory=list)
    gaps: set[str] = field(default_factory=set)
    inputs: dict[str, Any] = field(default_factory=dict)
    trace: dict[str, Any] | None = None
    is_in_force: bool = True
    call: Call | None = None
    ceding: Ceding | None = None
    paid_elsewhere: PaidElsewhere | None = None
    terms: dict[UUID, BaselineTerms] = field(default_factory=dict)

    @property
    def is_dispatched(self) -> bool:
        return bool(self.dispatches or self.call)

    @cached_property
    def hours(self) -> tuple[Hour, ...]:
        if self.call:
            return self.call.hours
        slots = {slot for dispatch in self.dispatches.values() for slot in dispatch.slots}
        return tuple(map(hours_of(self.offer.day).__getitem__, sorted(slots))) if slots else ()

    @property
    def offer(self) -> Dispatch:
        return self.dispatches.get(Market.REAL_TIME) or self.dispatches[Market.DAY_AHEAD]

    @property
    def day_ahead_offer(self) -> Dispatch:
        return self.dispatches.get(Market.DAY_AHEAD) or self.offer

    @property
    def portfolio(self) -> UUID | None:
        return self.offer.portfolio_id if self.dispatches else None

    @property
    def counts_as_zero(self) -> bool:
        """A portfolio counts a member's reduction for as long as it may yet stand (our choice)."""
        return self.is_unsubmitted or bool(self.portfolio and (self.is_disallowed or not self.is_in_force))

    @property
    def waits_for_others(self) -> bool:
        """The CSP has supplied all that this registration needs, and still cannot submit it."""
        return bool(self.waiting_for) and self.is_in_force and not self.measurement.problems

    def mwh(self, market: str) -> list[int]:
        if not (dispatch := self.dispatches.get(market)):
            return [0] * len(self.hours)
        scheduled = dict(zip(dispatch.slots, dispatch.mwh_millionths, strict=True))
        return [scheduled.get(hour.slot, 0) for hour in self.hours]

    def wait_for(self, gap: str, sentence: str) -> None:
        self.gaps.add(gap)
        if sentence not in self.waiting_for:
            self.waiting_for.append(sentence)


# What is settled as one: a registration alone, or all of a portfolio's, in order.
Unit = list[Working]


def units_of(day: date, registrations: Collection[UUID]) -> list[Unit]:
    """These registrations' day, with the rest of their portfolios."""
    standing = Dispatch.objects.filter(voided_at=None)
    rows = list(standing.filter(on_day(day, "registration", registrations)))
    if portfolios := {row.portfolio_id for row in rows if row.portfolio_id}:
        rows += standing.filter(day=day, portfolio__in=among(portfolios))
    dispatches: dict[UUID, dict[str, Dispatch]] = defaultdict(dict)
    for dispatch in rows:
        dispatches[dispatch.registration_id][dispatch.market] = dispatch
    ids = {*registrations, *dispatches}
    settled = Settlement.objects.filter(on_day(day, "registration", ids)).order_by()
    cases = {case.registration_id: case for case in settled}
    units, events = defaultdict(list), gather(day, ids)
    for one in sorted(Registration.objects.filter(pk__in=among(ids)).order_by(), key=member_order):
        working = Working(one, dispatches[one.pk], is_in_force=one.is_in_force(day))
        working.call, working.ceding = events.calls.get(one.pk), events.cedings.get(one.pk)
        working.paid_elsewhere = events.paid_elsewhere.get(one.pk)
        working.terms = events.terms.get(one.pk, {})
        if case := cases.get(one.pk):
            working.is_unsubmitted, working.follows = case.is_unsubmitted, case.current_id
            working.is_disallowed = case.status == Settlement.Status.DISALLOWED
        units[working.portfolio or one.pk].append(working)
    return list(units.values())


def measure_day(
    day: date, workings: Sequence[Working], parameters: Parameters, supposed: Supposed | None = None
) -> dict[UUID, Measurement]:
    terms = {(w.registration.pk, location): one for w in workings for location, one in w.terms.items()}
    measurements = measure(day, {w.registration.pk: w.hours for w in workings}, parameters, terms, supposed)
    require_whole_day(day, [measurements[w.registration.pk] for w in workings if w.call])
    return measurements


def calculate_day(day: date, units: Sequence[Unit], supposed: Supposed | None = None) -> None:
    """With `supposed` event days the result is only a projection, and must not be stored."""
    parameters_through = newest_parameter_id()
    parameters = parameters_on(day, parameters_through)
    dispatched = [working for unit in units for working in unit if working.is_dispatched]
    measurements = measure_day(
        day, [w for w in dispatched if w.is_in_force and not w.counts_as_zero], parameters, supposed
    )
    for working in dispatched:
        # A portfolio's member still bears its part of the deviation, so that the shares add up.
        if not working.is_in_force and not (working.portfolio and working.is_unsubmitted):
            working.wait_for(Gap.NOT_IN_FORCE, "The registration is not in force on that day.")
        working.measurement = measurements.get(working.registration.pk, working.measurement)
        problems = working.measurement.problems
        working.waiting_for += problems[:MOST_PROBLEMS_NAMED]
        if len(problems) > MOST_PROBLEMS_NAMED:
            working.waiting_for.append(f"So do {len(problems) - MOST_PROBLEMS_NAMED} more locations.")
        if (
            problems
            and working.call
            and any(lack.may_be_generator_only for lack in working.measurement.lacks)
        ):
            working.waiting_for.append(NO_LOAD_METER)
        working.inputs = {
            "parameters_through": parameters_through,
            "dispatches": [str(dispatch.pk) for dispatch in working.dispatches.values()],
            **(inputs_of(working.call) if working.call else {}),
            **({"ceded": working.ceding.locations} if working.ceding else {}),
        }

    market, batches = _MarketDay(day, dispatched), defaultdict(list)
    called = defaultdict(list)
    for unit in units:
        first = unit[0]
        if first.portfolio:
            _settle_portfolio(unit, market, parameters)
        elif first.call:
            called[first.hours].append(first)
        elif first.dispatches and first.is_in_force:
            batches[first.hours, first.is_unsubmitted, first.ceding is None].append(unit)
    for (_, is_unsubmitted, _), batch in batches.items():
        inputs = _inputs(batch, market, parameters, [_reductions(working) for (working,) in batch])
        trace_of: Callable[[int], dict[str, Any]]
        if overlap := overlap_of([working.ceding for (working,) in batch]):
            trace_of = market.rules.settle_overlapped(inputs, overlap, is_unsubmitted).__getitem__
        else:
            trace_of = market.rules.settle_economic(inputs, is_unsubmitted).trace
        for index, (working,) in enumerate(batch):
            working.trace = None if working.waiting_for else trace_of(index)
    for hours, workings in called.items():
        _settle_emergencies(hours, workings, market)
    mark_slips(day, units, parameters)


def _settle_emergencies(hours: tuple[Hour, ...], workings: Sequence[Working], market: "_MarketDay") -> None:
    """A day that earns nothing needs no prices."""
    terms = [terms_of(working.call, working.is_unsubmitted) for working in workings if working.call]
    lmps = [
        [0] * len(hours) if one.unpaid else market.lmps([working], Market.REAL_TIME)
        for working, one in zip(workings, terms, strict=True)
    ]
    traces = market.rules.settle_emergency_days(
        hours, _column([*map(_reductions, workings)]), _column(lmps), terms
    )
    for working, trace in zip(workings, traces, strict=True):
        working.trace = None if working.waiting_for else trace | {"unsubmitted": working.is_unsubmitted}


def _settle_portfolio(unit: Unit, market: "_MarketDay", parameters: Parameters) -> None:
    if any(working.measurement.problems for working in unit):
        for working in unit:
            if not working.waiting_for:
                working.waiting_for.append(WAITS_FOR_PORTFOLIO)
    reductions = [_reductions(working) for working in unit]
    members: dict[str, Any] = {
        "capabilities": [market.approved_watts[working.registration.pk] for working in unit],
        "unsubmitted": [working.counts_as_zero for working in unit],
    }
    if overlap := overlap_of([working.ceding for working in unit]):
        members["overlap"] = overlap.to_store()
    results = market.rules.settle_portfolio(
        _inputs([unit], market, parameters, [_summed(reductions)]),
        _column(reductions),
        members["capabilities"],
        members["unsubmitted"],
        overlap,
    )
    for index, working in enumerate(unit):
        # A disallowed member gets its own share, of no reduction, once its time has run out.
        if not working.waiting_for and working.counts_as_zero == working.is_unsubmitted:
            working.trace = results.trace(index)
            working.inputs["portfolio"] = members | {"reductions": reductions, "index": index}


class _MarketDay:
    def __init__(self, day: date, workings: Sequence[Working]) -> None:
        self.day, self.rules = day, rules_on(day)
        self.threshold, self.deviation_rate = threshold_on(day), deviation_rate_on(day)
        self._nodes_of = node_sets_on([working.registration for working in workings], day)
        self._node_ids = {node for own in self._nodes_of.values() for node in own}
        self._prices = prices_on(self._node_ids, day)
        self._members = [working.registration.pk for working in workings if working.portfolio]

    @cached_property
    def approved_watts(self) -> dict[UUID, int]:
        """Return each portfolio member's weight, which is the reduction approved for this day."""
        return {pk: max(watts, 1) for pk, watts in registered_reductions_on(self._members, self.day).items()}

    @cached_property
    def _nodes(self) -> dict[UUID, PricingNode]:
        return PricingNode.objects.in_bulk(self._node_ids)

    def lmps(self, unit: Unit, market: Market) -> list[int]:
        """A missing price is named and waited for. The zero in its place is never used."""
        hours = unit[0].hours
        node, *others = {node for working in unit for node in self._nodes_of[working.registration.pk]}
        if others:
            _wait(unit, Gap.MIXED_NODES, WAITS_FOR_ONE_NODE)
            return [0] * len(hours)
        for working in unit:
            working.inputs["node"] = str(node)
        prices = self._prices.get((node, market), {})
        needed = _scheduled(unit, market) if market == Market.DAY_AHEAD else [1] * len(hours)
        if missing := [h for h, mwh in zip(hours, needed, strict=True) if mwh and h.slot not in prices]:
            text = (
                f"PJM has not loaded the {market.label.lower()} LMP at {self._nodes[node]} "
                f"for {describe_hours(missing)}."
            )
            _wait(unit, Gap(market.value), text)
        return [prices.get(hour.slot, 0) if mwh else 0 for hour, mwh in zip(hours, needed, strict=True)]


def _inputs(
    units: Sequence[Unit], market: _MarketDay, parameters: Parameters, reductions: list[list[int]]
) -> energy.EconomicInputs:
    """A row for each unit. Those that lack market data are told so."""
    hours, firsts = units[0][0].hours, [unit[0] for unit in units]
    inputs = energy.EconomicInputs(
        hours=hours,
        reduction=_column(reductions),
        day_ahead_mwh=_column([_scheduled(unit, Market.DAY_AHEAD) for unit in units]),
        real_time_mwh=_column([_scheduled(unit, Market.REAL_TIME) for unit in units]),
        day_ahead_lmp=_column([market.lmps(unit, Market.DAY_AHEAD) for unit in units]),
        real_time_lmp=_column([market.lmps(unit, Market.REAL_TIME) for unit in units]),
        deviation_rate=np.zeros((len(units), len(hours)), np.int64),
        threshold=np.full(len(units), market.threshold or 0, np.int64),
        offer_price=_column([first.offer.offer_price_millionths for first in firsts]),
        shutdown_cents=_column([first.offer.shutdown_cents for first in firsts]),
        day_ahead_offer_price=_column([first.day_ahead_offer.offer_price_millionths for first in firsts]),
        day_ahead_shutdown_cents=_column([first.day_ahead_offer.shutdown_cents for first in firsts]),
        parameters=parameters,
    )
    # Only the hours that deviate get the rate, so that entering it later leaves the others' traces alone.
    deviates = market.rules.needs_deviation_rate(inputs)
    for row, unit in enumerate(units):
        if unit[0].ceding:
            deviates[row] &= ~np.any([working.ceding.shared for working in unit if working.ceding], axis=0)
    inputs.deviation_rate[deviates] = market.deviation_rate or 0
    for unit, hours_deviate in zip(units, deviates, strict=True):
        if market.threshold is None:
            text = f"PJM has not entered the Net Benefits threshold for {market.day:%B %Y}."
            _wait(unit, Gap.THRESHOLD, text)
        is_measured = not any(working.measurement.problems for working in unit)
        if market.deviation_rate is None and is_measured and hours_deviate.any():
            text = f"PJM has not entered the balancing operating reserve rate for {long_date(market.day)}."
            _wait(unit, Gap.RATE, text)
    return inputs


def _wait(unit: Unit, gap: str, sentence: str) -> None:
    for working in unit:
        working.wait_for(gap, sentence)


def _reductions(working: Working) -> list[int]:
    return working.measurement.reductions or [0] * len(working.hours)


def _scheduled(unit: Unit, market: str) -> list[int]:
    return _summed([working.mwh(market) for working in unit])


def _summed(rows: Sequence[Sequence[int]]) -> list[int]:
    return list(rows[0]) if len(rows) == 1 else [sum(hour) for hour in zip(*rows, strict=True)]


def _column(values: list[Any]) -> Any:
    return np.array(values, np.int64)
