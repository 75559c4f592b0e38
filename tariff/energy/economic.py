"""Settle economic energy in the day-ahead and real-time markets (3.3A.5, 3.3A.6).

Stored results must repeat by these formulas. To change one, add a rule set in `tariff/rulesets/`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tariff.baselines.request import Flags, Integers
from tariff.baselines.steps import Trace
from tariff.energy.amounts import HOURLY_LINES, EconomicAmounts, forfeits
from tariff.energy.exact import cents_for, multiply, shortfall
from tariff.energy.proration import Overlap
from tariff.energy.traces import check_hours, start_trace
from tariff.hours import Hour
from tariff.numbers import MILLION
from tariff.parameters import DEFAULTS, Parameters

HOURLY_INPUTS = (
    "reduction",
    "day_ahead_mwh",
    "real_time_mwh",
    "day_ahead_lmp",
    "real_time_lmp",
    "deviation_rate",
)
PRORATED = ("reduction", "day_ahead_mwh", "real_time_mwh")


@dataclass(frozen=True)
class EmergencyShare:
    """This is what an emergency took, as settlement × hour. The MWh are the whole schedule's."""

    hours: Flags
    shutdown_cents: Integers
    day_ahead_mwh: Integers
    real_time_mwh: Integers


@dataclass(frozen=True)
class EconomicInputs:
    """These are the inputs of one operating day's settlements. Quantities and prices are in millionths.

    The first six arrays are settlement × hour, the rest have one value per settlement. An hour of 0 MWh is
    not cleared, or not dispatched; one that is neither is no part of that settlement. The real-time MWh
    include the day-ahead MWh. The offer is that of both markets, unless the day-ahead one is given apart.
    Where something is `ceded` to an emergency, the quantities are those that are left.
    """

    hours: tuple[Hour, ...]
    reduction: Integers
    day_ahead_mwh: Integers
    real_time_mwh: Integers
    day_ahead_lmp: Integers
    real_time_lmp: Integers
    deviation_rate: Integers
    threshold: Integers
    offer_price: Integers
    shutdown_cents: Integers
    parameters: Parameters = DEFAULTS
    day_ahead_offer_price: Integers | None = None
    day_ahead_shutdown_cents: Integers | None = None
    ceded: EmergencyShare | None = None

    def __post_init__(self) -> None:
        check_hours(self.hours)
        shape = (len(self.threshold), len(self.hours))
        for name in HOURLY_INPUTS:
            if getattr(self, name).shape != shape:
                raise ValueError(f"{name} must be settlement × hour, of shape {shape}.")

    @property
    def day_ahead_offer(self) -> tuple[Integers, Integers]:
        price, shutdown = self.day_ahead_offer_price, self.day_ahead_shutdown_cents
        return (
            self.offer_price if price is None else price,
            self.shutdown_cents if shutdown is None else shutdown,
        )

    @property
    def cleared(self) -> Flags:
        """Flag the hours that cleared day-ahead, and so need a day-ahead LMP."""
        return (self.ceded or self).day_ahead_mwh > 0

    @property
    def dispatched(self) -> Flags:
        return (self.ceded or self).real_time_mwh > 0

    @cached_property
    def scheduled(self) -> Flags:
        """Flag the cleared or dispatched hours, which need a reduction and a real-time LMP."""
        return self.cleared | self.dispatched

    @property
    def desired_mwh(self) -> Integers:
        return np.where(self.dispatched, self.real_time_mwh, self.day_ahead_mwh)

    @property
    def settles_in_real_time(self) -> Flags:
        """Flag cleared hours at any price (3.3A.6(c)), and dispatched ones at or above the threshold."""
        return self.cleared | (self.dispatched & (self.real_time_lmp >= self.threshold[:, np.newaxis]))

    def with_no_reduction(self) -> "EconomicInputs":
        return replace(self, reduction=np.zeros_like(self.reduction))


@dataclass(frozen=True)
class MakeWholeParts:
    """These set an offer's MWh and shutdowns against the cents that the market paid for them."""

    mwh: Integers
    shutdowns: Integers
    paid: Integers
    owed: Integers
    ceded: Integers  # The cents of those shutdowns that went to an emergency.

    def at(self, where: int | tuple[int, int]) -> dict[str, int]:
        parts = {name: int(values[where]) for name, values in vars(self).items()}
        return {name: value for name, value in parts.items() if value or name != "ceded"}


@dataclass(frozen=True)
class EconomicResults(EconomicAmounts):
    """In these results `day_ahead_parts` is per settlement, and `run_parts` has each run at its last hour."""

    inputs: EconomicInputs
    unsubmitted: bool
    followed: Flags
    day_ahead_parts: MakeWholeParts
    run_ends: Flags
    run_parts: MakeWholeParts

    def trace(self, index: int) -> Trace:
        """Return one settlement's inputs and results, over its own hours alone."""
        inputs, rows = self.inputs, self._rows
        columns = [column for column, is_scheduled in enumerate(rows["scheduled"][index]) if is_scheduled]
        if not columns:
            raise ValueError("A settlement needs a cleared or dispatched hour.")
        hourly = {name: rows[name][index] for name in (*HOURLY_INPUTS, "followed", *HOURLY_LINES)}
        if len(columns) < len(inputs.hours):
            hourly = {name: [values[column] for column in columns] for name, values in hourly.items()}
        offer, day_ahead_offer = (
            {"offer_price": int(price[index]), "shutdown_cents": int(shutdown[index])}
            for price, shutdown in ((inputs.offer_price, inputs.shutdown_cents), inputs.day_ahead_offer)
        )
        ceded = vars(inputs.ceded) if inputs.ceded else {}
        return start_trace("economic", [inputs.hours[column] for column in columns]) | {
            **({"overlap": {name: ceded[name][index, columns].tolist() for name in ceded}} if ceded else {}),
            "unsubmitted": self.unsubmitted,
            "band": inputs.parameters.millionths("dispatch_band"),
            "threshold": int(inputs.threshold[index]),
            **offer,
            **({} if day_ahead_offer == offer else {"day_ahead_offer": day_ahead_offer}),
            **{name: values.copy() for name, values in hourly.items()},
            "day_ahead_make_whole": self.day_ahead_parts.at(index),
            "real_time_make_whole": [
                self.run_parts.at((index, column)) for column in columns if rows["run_ends"][index][column]
            ],
            "totals": self.totals(index),
        }

    @cached_property
    def _rows(self) -> dict[str, list[list[int]]]:
        """Convert the arrays to lists, which are several times quicker to read a row at a time."""
        given = {name: getattr(self.inputs, name) for name in ("scheduled", *HOURLY_INPUTS)}
        found = {name: getattr(self, name) for name in ("followed", "run_ends", *HOURLY_LINES)}
        return {name: values.tolist() for name, values in (given | found).items()}


def follows_dispatch(inputs: EconomicInputs) -> Flags:
    """Flag the hours within the band around the desired MWh, the bounds included (our choice)."""
    miss = multiply(np.abs(inputs.reduction - inputs.desired_mwh), MILLION)
    allowed = multiply(inputs.desired_mwh, inputs.parameters.millionths("dispatch_band"))
    return inputs.scheduled & (miss <= allowed)


def needs_deviation_rate(inputs: EconomicInputs) -> Flags:
    """Flag the hours whose rate is read. The answer depends on no price, so any may be given as 0."""
    missed = inputs.scheduled & ~follows_dispatch(inputs)
    return missed & ~inputs.ceded.hours if inputs.ceded else missed


# This is a rule set's `settle_economic`, which the formulas that build on it are given.
SettleEconomic = Callable[[EconomicInputs, bool], EconomicResults]


def settle_overlapped(
    whole: EconomicInputs, overlap: Overlap, unsubmitted: bool, settle: SettleEconomic
) -> list[Trace]:
    """Trace each settlement, less what an emergency pays (Emergency Load Response, Market Settlements)."""
    whole = whole.with_no_reduction() if unsubmitted else whole
    before = {name: getattr(whole, name) for name in PRORATED}
    left = replace(
        whole,
        reduction=overlap.kept(whole.reduction),
        day_ahead_mwh=overlap.kept(whole.day_ahead_mwh),
        real_time_mwh=overlap.kept(whole.real_time_mwh),
        ceded=EmergencyShare(overlap.hours, overlap.shutdown_cents, whole.day_ahead_mwh, whole.real_time_mwh),
    )
    results = settle(left, unsubmitted)
    return [
        results.trace(index) | {"proration": overlap.trace(index, scheduled, **before)}
        for index, scheduled in enumerate(whole.scheduled)
    ]


def settle_economic(inputs: EconomicInputs, unsubmitted: bool = False) -> EconomicResults:
    """Settle each row. A day that nobody submitted has no reduction, and never a net credit (our choice)."""
    inputs = inputs.with_no_reduction() if unsubmitted else inputs
    followed = follows_dispatch(inputs)
    variance = inputs.reduction - inputs.day_ahead_mwh
    earns_day_ahead = inputs.day_ahead_lmp >= inputs.threshold[:, np.newaxis]
    day_ahead_energy = cents_for(inputs.day_ahead_mwh * earns_day_ahead, inputs.day_ahead_lmp)
    real_time_energy = cents_for(variance * inputs.settles_in_real_time, inputs.real_time_lmp)

    deviation = np.abs(inputs.reduction - inputs.desired_mwh) * needs_deviation_rate(inputs)
    deviation_charge = -cents_for(deviation, inputs.deviation_rate)
    # 3.3A.6(c). Our choice: a deviation is tied to the day-ahead variance up to that variance's size.
    tied_to_day_ahead = np.minimum(deviation, np.abs(variance)) * inputs.cleared

    day_ahead_parts = _day_ahead_make_whole(inputs, followed, day_ahead_energy)
    run_ends, run_parts = _real_time_make_whole(inputs, followed, real_time_energy)
    hourly_net = day_ahead_energy + real_time_energy + deviation_charge
    return EconomicResults(
        day_ahead_energy=day_ahead_energy,
        real_time_energy=real_time_energy,
        deviation_charge=deviation_charge,
        lse_reserve_credit=cents_for(tied_to_day_ahead, inputs.deviation_rate),
        forfeit=forfeits(hourly_net, np.full(len(hourly_net), unsubmitted)),
        day_ahead_make_whole=day_ahead_parts.owed,
        real_time_make_whole=run_parts.owed.sum(axis=1),
        inputs=inputs,
        unsubmitted=unsubmitted,
        followed=followed,
        day_ahead_parts=day_ahead_parts,
        run_ends=run_ends,
        run_parts=run_parts,
    )


def _day_ahead_make_whole(inputs: EconomicInputs, followed: Flags, energy: Integers) -> MakeWholeParts:
    """Work out the day-ahead make-whole (3.3A.6(b)), once a day (our choice)."""
    runs = _Runs(inputs.hours, inputs.cleared)
    mwh = (inputs.day_ahead_mwh * followed).sum(axis=1)
    counted = runs.ends & (runs.sum(~followed) == 0)
    shutdowns, ceded = counted.sum(axis=1), _ceded(inputs, runs, counted).sum(axis=1)
    paid = energy.sum(axis=1)
    offer_price, shutdown_cents = inputs.day_ahead_offer
    owed = shortfall(mwh, offer_price, shutdowns * shutdown_cents - ceded, paid)
    eligible = (offer_price >= inputs.threshold) & inputs.cleared.any(axis=1)
    return MakeWholeParts(mwh, shutdowns, paid, owed * eligible, ceded)


def _real_time_make_whole(
    inputs: EconomicInputs, followed: Flags, energy: Integers
) -> tuple[Flags, MakeWholeParts]:
    """Work out the real-time make-whole (3.3A.5(b)), once per dispatched run (our choice)."""
    runs = _Runs(inputs.hours, inputs.dispatched)
    beyond_day_ahead = np.minimum(inputs.reduction, inputs.real_time_mwh) - inputs.day_ahead_mwh
    mwh = runs.sum(np.maximum(beyond_day_ahead, 0) * followed)
    # A run that touches a cleared hour continues a shutdown that the day-ahead market has valued.
    touches_cleared = inputs.cleared | runs.before(inputs.cleared) | runs.after(inputs.cleared)
    shutdowns = (runs.ends & (runs.sum(~followed | touches_cleared) == 0)).astype(np.int64)
    paid = runs.sum(np.maximum(energy, 0))
    offer_price = inputs.offer_price[:, np.newaxis]
    ceded = _ceded(inputs, runs, shutdowns > 0)
    owed = shortfall(mwh, offer_price, shutdowns * inputs.shutdown_cents[:, np.newaxis] - ceded, paid)
    eligible = offer_price >= inputs.threshold[:, np.newaxis]
    return runs.ends, MakeWholeParts(mwh, shutdowns, paid, owed * eligible, ceded)


def _ceded(inputs: EconomicInputs, runs: "_Runs", counted: Flags) -> Integers:
    """Return the part of each counted shutdown cost that an emergency took, at its run's last hour."""
    return (
        runs.sum(inputs.ceded.shutdown_cents) * counted if inputs.ceded else np.zeros_like(inputs.reduction)
    )


class _Runs:
    """These are each settlement's runs of `member` hours, contiguous in elapsed time and not by label."""

    def __init__(self, hours: tuple[Hour, ...], member: Flags) -> None:
        self.member = member
        self.joined = np.diff([hour.slot for hour in hours]) == 1
        self.ends = member & ~self.after(member)

    def before(self, flags: Flags) -> Flags:
        """Return whether the hour just before each hour has the flag."""
        shifted = np.zeros_like(flags)
        shifted[:, 1:] = flags[:, :-1] & self.joined
        return shifted

    def after(self, flags: Flags) -> Flags:
        shifted = np.zeros_like(flags)
        shifted[:, :-1] = flags[:, 1:] & self.joined
        return shifted

    def sum(self, values: Integers | Flags) -> Integers:
        """Return each run's sum at its last hour, and zero elsewhere."""
        running = values.astype(np.int64) * self.member
        for column in range(1, running.shape[1]):
            running[:, column] += running[:, column - 1] * ~self.ends[:, column - 1]
        return running * self.ends
