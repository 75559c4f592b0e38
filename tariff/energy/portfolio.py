"""Settle registrations that are offered as one (3.3A.5(a), 3.3A.6(a)), and give each its part.

The tariff settles the portfolio as a whole. How its cents go back to the registrations is our choice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tariff.allocation import apportion, round_to_total
from tariff.baselines.request import Flags, Integers
from tariff.baselines.steps import Trace
from tariff.energy import economic
from tariff.energy.amounts import HOURLY_LINES, EconomicAmounts, forfeits
from tariff.energy.exact import PER_CENT, multiply
from tariff.energy.proration import Overlap


@dataclass(frozen=True)
class PortfolioResults(EconomicAmounts):
    """These results have a row per registration. Before any forfeit, each line adds up to that of `whole`."""

    whole: economic.EconomicResults
    reduction: Integers
    day_ahead_mwh: Integers
    desired_mwh: Integers
    unsubmitted: Flags
    prorations: Sequence[Trace] = ()

    def trace(self, index: int) -> Trace:
        """Return the portfolio's trace, with this registration's "share" and its own "totals"."""
        scheduled = self.whole.inputs.scheduled[0]
        hourly = ("reduction", "day_ahead_mwh", "desired_mwh", *HOURLY_LINES)
        return self.whole.trace(0) | {
            "portfolio_totals": self.whole.totals(0),
            "share": {
                "unsubmitted": bool(self.unsubmitted[index]),
                **{name: getattr(self, name)[index, scheduled].tolist() for name in hourly},
                **({"proration": self.prorations[index]} if self.prorations else {}),
            },
            "totals": self.totals(index),
        }


def registration_lines(trace: Trace) -> Trace:
    """Return any trace with the registration's share in place of its portfolio's hourly figures.

    An emergency's gets the same hourly lines: the MWh that are paid, as real-time energy.
    """
    if trace["program"] == "emergency":
        count = len(trace["slots"])
        nothing = (*HOURLY_LINES, "day_ahead_mwh", "real_time_mwh")
        paid = {"reduction": trace["achieved_mwh"], "real_time_energy": trace["emergency_energy"]}
        return trace | {name: [0] * count for name in nothing} | paid | {"followed": [True] * count}
    if "share" not in trace:
        return trace
    desired = zip(trace["share"]["desired_mwh"], trace["real_time_mwh"], strict=True)
    return trace | trace["share"] | {"real_time_mwh": [mwh if whole else 0 for mwh, whole in desired]}


def known_lmps(trace: Trace) -> dict[str, list[int | None]]:
    """Give each hour's LMPs, with None where the calculation read none and stored a zero in its place."""
    unknown: list[int | None] = [None] * len(trace["slots"])
    if trace["program"] == "emergency":
        is_unpaid = trace.get("terms", {}).get("unpaid")
        return {"day_ahead_lmp": unknown, "real_time_lmp": unknown if is_unpaid else trace["real_time_lmp"]}
    cleared = zip(as_scheduled(trace)["day_ahead_mwh"], trace["day_ahead_lmp"], strict=True)
    return {
        "day_ahead_lmp": [lmp if mwh else None for mwh, lmp in cleared],
        "real_time_lmp": trace["real_time_lmp"],
    }


def measured_reduction(trace: Trace) -> list[int]:
    """Return the registration's own reduction, before any of it was left to another settlement."""
    lines = trace.get("share", trace)
    return list(lines.get("proration", lines)["reduction"])


def as_scheduled(trace: Trace) -> Trace:
    """Return an economic trace with its whole schedule, as it was before an emergency took any of it."""
    whole = trace.get("overlap", trace)
    return trace | {name: whole[name] for name in ("day_ahead_mwh", "real_time_mwh")}


def settle_portfolio(
    portfolio: economic.EconomicInputs,
    reduction: Integers,
    capability: Sequence[int],
    unsubmitted: Sequence[bool] | None = None,
    overlap: Overlap | None = None,
    settle: economic.SettleEconomic = economic.settle_economic,
) -> PortfolioResults:
    """Settle the sum of `reduction` (registration × hour) on the terms in the one row of `portfolio`.

    The schedule is divided by `capability` (any unit). A registration's energy is then its own MWh
    at the portfolio's prices, a deviation charge falls on those that missed in the portfolio's
    direction, and make-whole follows the MWh delivered in the hours that it values.
    With an `overlap`, each registration's reduction and part of the schedule are prorated first.
    """
    if len(portfolio.threshold) != 1 or len(capability) != len(reduction):
        raise ValueError("A portfolio has one row of terms, and one capability per registration.")
    silent = np.zeros(len(reduction), np.bool_) if unsubmitted is None else np.array(unsubmitted, np.bool_)
    reduction = reduction * ~silent[:, np.newaxis]
    capabilities = np.broadcast_to(np.array(capability, np.int64)[:, np.newaxis], reduction.shape)
    day_ahead_mwh = _divide(portfolio.day_ahead_mwh[0], capabilities)
    real_time_mwh = _divide(portfolio.real_time_mwh[0], capabilities)
    prorations, ceded = [], None
    if overlap:
        before = {"reduction": reduction, "day_ahead_mwh": day_ahead_mwh, "real_time_mwh": real_time_mwh}
        prorations = [overlap.trace(row, portfolio.scheduled[0], **before) for row in range(len(reduction))]
        reduction, day_ahead_mwh, real_time_mwh = map(overlap.kept, before.values())
        hours, cents = _summed(overlap.shared) > 0, _summed(overlap.shutdown_cents)
        ceded = economic.EmergencyShare(hours, cents, portfolio.day_ahead_mwh, portfolio.real_time_mwh)
    inputs = replace(
        portfolio,
        reduction=_summed(reduction),
        day_ahead_mwh=_summed(day_ahead_mwh),
        real_time_mwh=_summed(real_time_mwh),
        ceded=ceded,
    )
    whole = settle(inputs, False)

    desired_mwh = np.where(inputs.dispatched, real_time_mwh, day_ahead_mwh)
    day_ahead_energy = _divide(whole.day_ahead_energy[0], day_ahead_mwh)
    exact = multiply((reduction - day_ahead_mwh) * inputs.settles_in_real_time, inputs.real_time_lmp)
    real_time_energy = np.column_stack(
        [
            round_to_total(hour.tolist(), PER_CENT, int(cents))
            for hour, cents in zip(exact.T, whole.real_time_energy[0], strict=True)
        ]
    )
    missed = np.maximum((reduction - desired_mwh) * np.sign(inputs.reduction - inputs.desired_mwh), 0)
    deviation_charge = _divide(whole.deviation_charge[0], missed)
    delivered = np.maximum(reduction, 0) * whole.followed

    def by_delivery(cents: Integers, hours: Flags) -> Integers:
        weights = (delivered * hours).sum(axis=1)
        # With no hour followed, a make-whole can only be the refund of negative prices.
        return np.array(apportion(int(cents[0]), weights.tolist() if weights.any() else capability))

    return PortfolioResults(
        day_ahead_energy=day_ahead_energy,
        real_time_energy=real_time_energy,
        deviation_charge=deviation_charge,
        lse_reserve_credit=_divide(whole.lse_reserve_credit[0], np.abs(deviation_charge)),
        forfeit=forfeits(day_ahead_energy + real_time_energy + deviation_charge, silent),
        day_ahead_make_whole=by_delivery(whole.day_ahead_make_whole, inputs.cleared),
        real_time_make_whole=by_delivery(whole.real_time_make_whole, inputs.dispatched),
        whole=whole,
        reduction=reduction,
        day_ahead_mwh=day_ahead_mwh,
        desired_mwh=desired_mwh,
        unsubmitted=silent,
        prorations=prorations,
    )


def _summed(rows: Integers) -> Integers:
    return rows.sum(axis=0, keepdims=True)


def _divide(hourly: Integers, weights: Integers) -> Integers:
    """Divide each hour's amount among the registrations, by that hour's weights."""
    return np.column_stack(
        [apportion(int(amount), hour.tolist()) for amount, hour in zip(hourly, weights.T, strict=True)]
    )
