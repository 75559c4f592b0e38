"""Run the Net Benefits Test (3.3A.4), which turns a month of generators' offers into the threshold price."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from tariff.baselines.request import Flags, Integers
from tariff.hours import operating_day
from tariff.numbers import to_cents
from tariff.parameters import DEFAULTS, Parameters

Floats = NDArray[np.float64]


class Fuel(IntEnum):
    UNSTATED = 0
    GAS = 1
    OIL = 2
    COAL = 3
    OTHER = 4


# This leaves room for a newly added zone's comparable period. Memory grows with the days.
MOST_DAYS = 92
PRICED_FUELS = (Fuel.GAS, Fuel.OIL, Fuel.COAL)


class NoSupplyCurve(ValueError):
    """These inputs give nothing to fit. The message is one plain line."""


@dataclass(frozen=True, eq=False)
class Offers:
    """Offers have one entry per unit, hour and basis. `starts` are Unix seconds, and `units` count from 0.

    `mw` and `prices` ($/MWh) have an array per step, NaN where an offer lacks that step. MW are cumulative:
    each step's figure includes the steps before it.
    """

    starts: Integers
    units: Integers
    sloped: Flags
    cost_based: Flags
    fuels: NDArray[np.int8]
    mw: Sequence[Floats]
    prices: Sequence[Floats]


@dataclass(frozen=True)
class Fit:
    """A fit is price = a·e^(b·MW) + c over the fitted range of MW. `rmse` is in $/MWh."""

    b: float
    c: float
    least_mw: float
    most_mw: float
    # a·e^(b·most_mw), which a float holds even where a itself would underflow.
    rise_at_most_mw: float
    rmse: float

    @property
    def a(self) -> float:
        return float(self._rise(0.0))

    def _rise(self, mw: Floats | float) -> Floats:
        return self.rise_at_most_mw * np.exp(self.b * (np.asarray(mw) - self.most_mw))

    def price(self, mw: Floats | float) -> Floats:
        return self._rise(mw) + self.c

    def unit_elasticity_mw(self) -> float | None:
        """Find where elasticity is 1 (step 6). There price = MW × slope, which happens at most once."""
        from scipy.optimize import brentq

        def excess(mw: float) -> float:
            return float(self.price(mw) - mw * self.b * self._rise(mw))

        if excess(self.least_mw) * excess(self.most_mw) > 0:
            return None
        return float(brentq(excess, self.least_mw, self.most_mw))


@dataclass(frozen=True, eq=False)
class NetBenefits:
    """This is the test's result. `daily_mw` (day × price) and `average_mw` are offered at or below `prices`.

    The threshold is None where the fitted range has no point of elasticity 1: nothing is to be posted.
    """

    days: list[date]
    prices: Floats
    daily_mw: Floats
    average_mw: Floats
    fit: Fit
    threshold_mw: float | None
    threshold_cents: int | None
    offers_used: int
    units_left_out: int


def net_benefits(
    offers: Offers,
    fuel_ratios: Mapping[Fuel, float] | None = None,
    parameters: Parameters = DEFAULTS,
    added_zones: Sequence[Offers] = (),
) -> NetBenefits:
    """Run the test. A fuel's ratio is the study month's forward ÷ the reference month's spot price, or 1.

    `added_zones` are the offers of zones that joined since, each from its nearest comparable period. Such a
    period has days of its own, so its average curve is added to every day's (our choice).
    """
    factors = fuel_factors(fuel_ratios or {}, parameters)
    lowest, highest = (
        round(parameters.fraction(f"net_benefits_{end}_price") * 100) for end in ("lowest", "highest")
    )
    if lowest >= highest:
        raise NoSupplyCurve("The lowest price of the fit must be under the highest.")
    if not (used := _preferred(offers)).any():
        raise NoSupplyCurve("There are no offers.")

    curves = _DailyCurves(offers, used, factors, lowest, highest)
    daily_mw, offered, offers_used, units_left_out = curves.mw(), curves.offered, int(used.sum()), 0
    for zone in added_zones:
        too_new = _days_of_data(zone) < parameters.whole("net_benefits_least_days")
        units_left_out += len(np.unique(zone.units[too_new]))
        if (used := _preferred(zone) & ~too_new).any():
            zone_curves = _DailyCurves(zone, used, factors, lowest, highest)
            daily_mw += zone_curves.mw().mean(axis=0)
            offered |= zone_curves.offered
            offers_used += int(used.sum())

    prices = (lowest + np.flatnonzero(offered)) / 100
    daily_mw = daily_mw[:, offered]
    average_mw = daily_mw.mean(axis=0)
    if len(np.unique(average_mw)) < 3:
        raise NoSupplyCurve(
            f"A curve needs three or more prices from ${lowest / 100:,.2f} to ${highest / 100:,.2f}."
        )
    fit = fit_supply_curve(average_mw, prices)
    mw = fit.unit_elasticity_mw()
    cents = None if mw is None else to_cents(float(fit.price(mw)))
    return NetBenefits(curves.days, prices, daily_mw, average_mw, fit, mw, cents, offers_used, units_left_out)


def fuel_factors(ratios: Mapping[Fuel, float], parameters: Parameters = DEFAULTS) -> Floats:
    """Return what multiplies an offer's prices, by `Fuel` (step 2).

    The tariff words the ratio as spot to forward, which would lower offers as fuel gets dearer; we take
    forward to spot. A fuel that it does not price is left as offered (both our choice).
    """
    if not all(0 < ratio <= 100 for ratio in ratios.values()):
        raise NoSupplyCurve("A fuel ratio must be above 0, and at most 100.")
    weights = [parameters.millionths(f"net_benefits_{fuel.name.lower()}_weight") for fuel in PRICED_FUELS]
    if not any(weights):
        raise NoSupplyCurve("The weights of gas, oil and coal cannot all be zero.")
    by_fuel = np.ones(len(Fuel))
    by_fuel[list(PRICED_FUELS)] = [ratios.get(fuel, 1.0) for fuel in PRICED_FUELS]
    by_fuel[Fuel.UNSTATED] = np.average(by_fuel[list(PRICED_FUELS)], weights=weights)
    share = float(parameters.fraction("net_benefits_fuel_share"))
    return 1 + share * (by_fuel - 1)


def fit_supply_curve(mw: Floats, prices: Floats) -> Fit:
    """Fit the supply curve (step 5), with residuals in price (our choice).

    For a given b the best a and c follow by linear regression, so only b is searched: over a grid first,
    which leaves no starting guess to lead the fit into a poor minimum.
    """
    from scipy.optimize import least_squares

    least_mw, most_mw = float(mw.min()), float(mw.max())
    position = (mw - most_mw) / (most_mw - least_mw)

    def regress(growth: float) -> tuple[float, float, Floats]:
        shape = np.exp(growth * position)
        centred = shape - shape.mean()
        rise = float((centred * prices).sum() / (centred * centred).sum())
        floor = float(prices.mean() - rise * shape.mean())
        return rise, floor, rise * shape + floor - prices

    # b × the range of MW. Zero, a straight line, is a limit of the curve that it never reaches.
    sizes = np.geomspace(1e-4, 300, 60)
    start = min([*sizes, *-sizes], key=lambda growth: np.square(regress(growth)[2]).sum())
    bounds = sorted(np.sign(start) * np.array([sizes[0] / 2, sizes[-1] + 1]))
    growth = float(least_squares(lambda x: regress(x[0])[2], [start], bounds=bounds, ftol=1e-12).x[0])
    rise, floor, residuals = regress(growth)
    rmse = float(np.sqrt(np.square(residuals).mean()))
    return Fit(growth / (most_mw - least_mw), floor, least_mw, most_mw, rise, rmse)


def _preferred(offers: Offers) -> Flags:
    """Flag the offers that count (step 1). A cost-based one does only in an hour with no price-based one."""
    if not offers.cost_based.any():
        return ~offers.cost_based
    has_steps = np.logical_or.reduce([mw > 0 for mw in offers.mw])
    price_based = ~offers.cost_based & has_steps
    unit_hours = offers.starts * (int(offers.units.max()) + 1) + offers.units
    return price_based | (offers.cost_based & ~np.isin(unit_hours, unit_hours[price_based]))


def _operating_days(starts: Integers) -> tuple[list[date], Integers, Integers]:
    """Return the days that occur, each entry's index among them, and how many hours of each day occur."""
    hours, hour_of_entry = np.unique(starts, return_inverse=True)
    ordinals = [operating_day(datetime.fromtimestamp(start, UTC)).toordinal() for start in hours.tolist()]
    days, day_of_hour, hour_counts = np.unique(ordinals, return_inverse=True, return_counts=True)
    return [date.fromordinal(day) for day in days.tolist()], day_of_hour[hour_of_entry], hour_counts


def _days_of_data(offers: Offers) -> Integers:
    """Return, for each entry, the number of days on which its unit offered."""
    days, day_of_entry, _ = _operating_days(offers.starts)
    unit_days = np.unique(offers.units * len(days) + day_of_entry)
    return np.bincount(unit_days // len(days))[offers.units]


class _DailyCurves:
    """These are the daily supply curves (step 3), on a grid of every cent so that nothing needs sorting.

    A step adds its MW at one price. A sloped segment adds to the curve's gradient at one price and takes it
    back at another. Running sums along the grid then give the curves.
    """

    def __init__(self, offers: Offers, used: Flags, factors: Floats, lowest: int, highest: int) -> None:
        self.days, day_of_offer, self._hour_counts = _operating_days(offers.starts[used])
        if len(self.days) > MOST_DAYS:
            raise NoSupplyCurve(f"The offers cover {len(self.days):,} days, and the test takes one month.")
        self._top = highest - lowest
        # One cell past the highest price takes whatever is dearer.
        self._width = self._top + 2
        self._jumps = np.zeros(len(self.days) * self._width)
        self._bends = np.zeros_like(self._jumps)
        self.offered = np.zeros(self._top + 1, np.bool_)

        row_start = day_of_offer * self._width
        to_cents_factor, sloped = 100 * factors[offers.fuels[used]], offers.sloped[used]
        reached, last_cell = np.zeros(len(row_start)), np.full(len(row_start), np.inf)
        for step_mw, step_prices in zip(offers.mw, offers.prices, strict=True):
            mw, cents = step_mw[used], step_prices[used] * to_cents_factor
            # Half away from zero; the hair above a half keeps a float's error from deciding a tie.
            cell = np.trunc(cents + np.copysign(0.5 + 1e-7, cents)) - lowest
            given = ~np.isnan(mw + cell)
            adds = given & (mw > reached)
            ramps = adds & sloped & (cell > last_cell)
            jumps = adds & ~ramps
            added = mw - reached
            self._add_jumps(row_start[jumps], cell[jumps], added[jumps])
            self._add_ramps(row_start[ramps], last_cell[ramps], cell[ramps], added[ramps])
            self._mark_offered(cell[adds])
            self._mark_offered(last_cell[ramps])
            np.copyto(reached, mw, where=adds)
            np.copyto(last_cell, cell, where=given)

    def _mark_offered(self, cells: Floats) -> None:
        self.offered[cells[(cells >= 0) & (cells <= self._top)].astype(np.int64)] = True

    def _scatter(self, row_start: Integers, cells: Floats, amounts: Floats) -> Floats:
        columns = np.clip(cells, 0, self._top + 1).astype(np.int64)
        return np.bincount(row_start + columns, amounts, len(self._jumps)).astype(np.float64, copy=False)

    def _add_jumps(self, row_start: Integers, cells: Floats, mw: Floats) -> None:
        self._jumps += self._scatter(row_start, cells, mw)

    def _add_ramps(self, row_start: Integers, begins: Floats, ends: Floats, mw: Floats) -> None:
        gradient = mw / (ends - begins)
        under_lowest = gradient * (np.minimum(ends, 0) - np.minimum(begins, 0))
        self._add_jumps(row_start, np.zeros_like(begins), under_lowest)
        self._bends += self._scatter(row_start, np.maximum(begins, 0) + 1, gradient)
        self._bends -= self._scatter(row_start, np.maximum(ends, 0) + 1, gradient)

    def mw(self) -> Floats:
        """Return each day's hourly mean of the MW offered at or below each price, as day × cent."""
        jumps, bends = (values.reshape(-1, self._width)[:, :-1] for values in (self._jumps, self._bends))
        return (jumps + bends.cumsum(axis=1)).cumsum(axis=1) / self._hour_counts[:, np.newaxis]
