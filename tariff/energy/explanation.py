"""Explain a stored energy calculation in words, with its arithmetic to the cent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from tariff.baselines.steps import Step, Trace, hours_in, kwh, percent
from tariff.energy.amounts import reductions, visible_totals
from tariff.energy.emergency_explanation import (
    emergency_hour,
    emergency_lines,
    emergency_steps,
    proration_steps,
)
from tariff.energy.portfolio import as_scheduled, registration_lines
from tariff.energy.traces import traced_hours
from tariff.energy.wording import (
    MAKE_WHOLE_HEADER,
    dollars,
    in_mwh,
    make_whole_rows,
    price,
    quantity,
    rate,
    table,
)
from tariff.hours import Hour, describe_hours, runs_of
from tariff.numbers import format_dollars, format_millionths
from tariff.parameters import OUR_CHOICE

SHARING = (
    "The portfolio's schedule is divided by its registrations' capability. Each one's energy is its own "
    "MWh at the portfolio's prices, and a deviation charge falls on those that missed in the "
    "portfolio's direction. Cents go by largest remainder, which can move a share by a cent."
)

LINE_NAMES = {
    "day_ahead_energy": "Day-ahead energy",
    "real_time_energy": "Real-time energy",
    "day_ahead_make_whole": "Day-ahead make-whole",
    "real_time_make_whole": "Real-time make-whole",
    "deviation_charge": "Deviation charge",
    "forfeit": "Credit forfeited",
    "emergency_energy": "Emergency energy",
    "emergency_make_whole": "Emergency make-whole",
    "total": "Total",
}


@dataclass(frozen=True)
class HourExplanation:
    hour: Hour
    text: str


@dataclass(frozen=True)
class Total:
    line: str
    name: str
    cents: int

    @property
    def dollars(self) -> str:
        return format_dollars(self.cents)


@dataclass(frozen=True)
class Explanation:
    """In this explanation `lines` is the table of hourly amounts, and `hours` has each row's arithmetic."""

    lines: Step
    hours: tuple[HourExplanation, ...]
    steps: tuple[Step, ...]
    totals: tuple[Total, ...]


def explain(trace: Trace, with_offer: bool) -> Explanation:
    """Explain a trace. Without the offer, nothing shows or implies its price, shutdown cost or make-whole.

    Nor does it then hold a portfolio's sums, which would give away the other registrations' reductions.
    """
    hours = traced_hours(trace)
    if trace["program"] == "emergency":
        lines, describe = emergency_lines(trace, hours), emergency_hour
        steps = emergency_steps(trace, hours, with_offer)
    elif "withheld" in trace:
        lines, describe = _own_lines(trace, hours), _own_hour
        steps = [*proration_steps(trace, hours), *_unsubmitted(trace)]
    elif "share" in trace and not with_offer:
        trace = registration_lines(trace)
        lines = _economic_lines(trace, hours, "This registration's hourly lines", "Portfolio followed")
        describe = _shared_hour
        steps = [
            Step("Its share of the portfolio", OUR_CHOICE, SHARING),
            *proration_steps(trace, hours),
            *_unsubmitted(trace),
        ]
    else:
        title = "The portfolio's hourly lines" if "share" in trace else "Hourly lines"
        lines, describe = _economic_lines(trace, hours, title), _economic_hour
        steps = _economic_steps(trace, hours, with_offer)
    totals = visible_totals(trace["totals"], with_offer)
    return Explanation(
        lines=lines,
        hours=tuple(HourExplanation(hour, describe(trace, index)) for index, hour in enumerate(hours)),
        steps=tuple(steps),
        # A database may hand back the keys of stored JSON in any order.
        totals=tuple(Total(line, name, totals[line]) for line, name in LINE_NAMES.items() if line in totals),
    )


def explain_reduction(baseline_trace: Trace, loss_factor_millionths: int) -> Step:
    """Explain the step from one location's baseline to the hourly lines."""
    baseline, load = baseline_trace["baseline"], baseline_trace["load"]
    reduction = reductions(baseline, load, loss_factor_millionths).tolist()
    columns = {
        "Hour": [hour.label for hour in hours_in(baseline_trace)],
        "Baseline kWh": [*map(kwh, baseline)],
        "Load kWh": [*map(kwh, load)],
        "Reduction MWh": [*map(quantity, reduction)],
    }
    factor = format_millionths(loss_factor_millionths)
    text = f"Reduction = (baseline − load) × the loss factor of {factor} ÷ 1,000. "
    text += "Load under zero counts as zero."
    return table("Measure the reduction", OUR_CHOICE, text, columns)


def _desired(trace: Trace, index: int) -> int:
    return trace["real_time_mwh"][index] or trace["day_ahead_mwh"][index]


def _energy_columns(trace: Trace, hours: Sequence[Hour]) -> dict[str, list[str]]:
    cleared = trace["day_ahead_mwh"]
    columns = {
        "Hour": [hour.label for hour in hours],
        "Reduction MWh": [*map(quantity, trace["reduction"])],
    }
    if any(cleared):
        columns |= {
            "Cleared MWh": [quantity(mwh) if mwh else "–" for mwh in cleared],
            "DA LMP $/MWh": [
                price(lmp) if mwh else "–" for mwh, lmp in zip(cleared, trace["day_ahead_lmp"], strict=True)
            ],
            "DA energy": dollars(trace["day_ahead_energy"]),
        }
    lmps = {"RT LMP $/MWh": [*map(price, trace["real_time_lmp"])]}
    if not trace["totals"]:
        return columns | lmps
    dispatched = {"Dispatched MWh": [quantity(mwh) if mwh else "–" for mwh in trace["real_time_mwh"]]}
    return columns | dispatched | lmps | {"RT energy": dollars(trace["real_time_energy"])}


def _economic_lines(trace: Trace, hours: Sequence[Hour], title: str, followed: str = "Followed") -> Step:
    columns = _energy_columns(trace, hours) | {
        followed: [
            "–" if _is_left_nothing(trace, index) else "yes" if flag else "no"
            for index, flag in enumerate(trace["followed"])
        ],
        "Deviation charge": dollars(trace["deviation_charge"]),
    }
    text = (
        f"The month's Net Benefits threshold is {rate(trace['threshold'])}. An hour follows dispatch when "
        f"its reduction is within {percent(trace['band'])} of the desired MWh ({OUR_CHOICE})."
    )
    return table(title, _sections(trace), text, columns)


def _sections(trace: Trace) -> str:
    return "3.3A.5, 3.3A.6" if any(trace["day_ahead_mwh"]) else "3.3A.5"


def _own_lines(trace: Trace, hours: Sequence[Hour]) -> Step:
    """Lay out a copy from `tariff.energy.withholding`, which has no totals if it is of locations alone."""
    title = "This registration's hourly lines" if trace["totals"] else "Your locations' hourly lines"
    text = f"The month's Net Benefits threshold is {rate(trace['threshold'])}."
    return table(title, _sections(trace), text, _energy_columns(trace, hours))


def _own_hour(trace: Trace, index: int) -> str:
    return _energy(trace, index) if trace["totals"] else ""


def _is_left_nothing(trace: Trace, index: int) -> bool:
    return "overlap" in trace and not (_desired(trace, index) or trace["reduction"][index])


def _overlapping_hour(trace: Trace, index: int) -> str:
    """Explain an hour that overlaps an emergency, or return an empty string for any other."""
    if "overlap" not in trace or not trace["overlap"]["hours"][index]:
        return ""
    if _is_left_nothing(trace, index):
        return "This hour overlaps an emergency, whose settlement pays for it. There is no deviation charge."
    return (
        f"This hour overlaps an emergency, and these MWh are what that leaves. {_energy(trace, index)} "
        "There is no deviation charge."
    )


def _economic_hour(trace: Trace, index: int) -> str:
    return _overlapping_hour(trace, index) or f"{_energy(trace, index)} {_deviation(trace, index)}"


def _shared_hour(trace: Trace, index: int) -> str:
    if text := _overlapping_hour(trace, index):
        return text
    if trace["followed"][index]:
        return f"{_energy(trace, index)} The portfolio followed dispatch."
    text = (
        f"{_energy(trace, index)} The portfolio did not follow dispatch, and is charged at "
        f"{rate(trace['deviation_rate'][index])}. Against its own part, "
        f"{in_mwh(trace['desired_mwh'][index])}, this registration bears "
        f"{format_dollars(-trace['deviation_charge'][index])}"
    )
    return text + _for_the_lse(trace, index)


def _energy(trace: Trace, index: int) -> str:
    return (_cleared_hour if trace["day_ahead_mwh"][index] else _dispatched_hour)(trace, index)


def _cleared_hour(trace: Trace, index: int) -> str:
    cleared, lmp = trace["day_ahead_mwh"][index], trace["day_ahead_lmp"][index]
    if lmp >= trace["threshold"]:
        day_ahead = (
            f"Day-ahead: {in_mwh(cleared)} × {rate(lmp)} = {format_dollars(trace['day_ahead_energy'][index])}"
        )
    else:
        day_ahead = f"The day-ahead LMP of {rate(lmp)} is under the threshold, and earns nothing"
    return (
        f"{day_ahead} (3.3A.6(a)). Real-time variance: "
        f"({in_mwh(trace['reduction'][index])} − {in_mwh(cleared)}) "
        f"× {rate(trace['real_time_lmp'][index])} = {format_dollars(trace['real_time_energy'][index])} "
        "(3.3A.6(c))."
    )


def _dispatched_hour(trace: Trace, index: int) -> str:
    reduction, lmp = trace["reduction"][index], trace["real_time_lmp"][index]
    if lmp < trace["threshold"]:
        return (
            f"The real-time LMP of {rate(lmp)} is under the threshold, so there is no credit (3.3A.5(a)) "
            f"and no debit ({OUR_CHOICE})."
        )
    product = f"{in_mwh(reduction)} × {rate(lmp)} = {format_dollars(trace['real_time_energy'][index])}"
    if reduction < 0:
        return f"Load was above the baseline: {product} (3.3A.5(c))."
    return f"Real-time: {product} (3.3A.5(a))."


def _deviation(trace: Trace, index: int) -> str:
    desired = _desired(trace, index)
    if trace["followed"][index]:
        return f"The reduction is within {percent(trace['band'])} of the desired {in_mwh(desired)}."
    miss = trace["reduction"][index] - desired
    text = (
        f"The reduction was more than {percent(trace['band'])} {'under' if miss < 0 else 'over'} the desired "
        f"{in_mwh(desired)}, and is charged {in_mwh(abs(miss))} × "
        f"{rate(trace['deviation_rate'][index])} = {format_dollars(-trace['deviation_charge'][index])}"
    )
    return text + _for_the_lse(trace, index)


def _for_the_lse(trace: Trace, index: int) -> str:
    if credit := trace["lse_reserve_credit"][index]:
        return f", of which {format_dollars(credit)} goes to the LSE (3.3A.6(c))."
    return " (3.3A.5(c))."


def _economic_steps(trace: Trace, hours: Sequence[Hour], with_offer: bool) -> list[Step]:
    steps = proration_steps(registration_lines(trace), hours)
    if with_offer and not trace["unsubmitted"]:
        steps += _make_wholes(as_scheduled(trace), hours)
    if "share" in trace:
        steps.append(_portfolio_share(trace, hours))
    return [*steps, *_unsubmitted(registration_lines(trace))]


def _unsubmitted(lines: Trace) -> list[Step]:
    if not lines["unsubmitted"]:
        return []
    text = "No settlement stood when the time to submit ran out, so the reduction counts as zero."
    if forfeit := lines["totals"].get("forfeit"):
        text += f" Such a day is never a net credit: the {format_dollars(-forfeit)} left over is forfeited."
    return [Step("A day that was not submitted", OUR_CHOICE, text)]


def _make_wholes(trace: Trace, hours: Sequence[Hour]) -> list[Step]:
    day_ahead = trace | trace.get("day_ahead_offer", {})
    if trace["offer_price"] == day_ahead["offer_price"] < trace["threshold"]:
        return [_under_threshold("Make-whole", "3.3A.5(b), 3.3A.6(b)", trace)]
    cleared = [hour for hour, mwh in zip(hours, trace["day_ahead_mwh"], strict=True) if mwh]
    dispatched = [hour for hour, mwh in zip(hours, trace["real_time_mwh"], strict=True) if mwh]
    missed = {hour for hour, followed in zip(hours, trace["followed"], strict=True) if not followed}
    steps = [_day_ahead_make_whole(day_ahead, missed.intersection(cleared))] if cleared else []
    for run, parts in zip(runs_of(dispatched), trace["real_time_make_whole"], strict=True):
        steps.append(_real_time_make_whole(trace, run, parts, missed.intersection(run), bool(cleared)))
    return steps


def _under_threshold(title: str, section: str, trace: Trace) -> Step:
    text = (
        f"The offer of {rate(trace['offer_price'])} is under the threshold of "
        f"{rate(trace['threshold'])}, so there is no make-whole."
    )
    return Step(title, section, text)


def _day_ahead_make_whole(trace: Trace, missed: set[Hour]) -> Step:
    text = (
        "The offer is valued once for the day: the cleared MWh of the hours that followed dispatch, and one "
        f"shutdown cost for each cleared run that followed throughout ({OUR_CHOICE})."
    )
    if missed:
        text += f" {describe_hours(missed)} did not follow."
    parts = trace["day_ahead_make_whole"]
    return _make_whole_step("Day-ahead make-whole", "3.3A.6(b)", text, trace, parts, "Day-ahead energy")


def _real_time_make_whole(
    trace: Trace, run: Sequence[Hour], parts: Mapping[str, int], missed: set[Hour], any_cleared: bool
) -> Step:
    text = (
        "The offer is valued over the hours of this run that followed dispatch, at the lesser of the "
        f"reduction and the dispatch{', less the cleared MWh' if any_cleared else ''}. The run's credits "
        f"count against it, and its debits are not refunded ({OUR_CHOICE})."
    )
    if missed:
        text += f" {describe_hours(missed)} did not follow, so the shutdown cost is not paid."
    elif not parts["shutdowns"]:
        text += " The run overlaps or adjoins a cleared hour, so it has no shutdown cost of its own."
    title = f"Real-time make-whole, {describe_hours(run)}"
    return _make_whole_step(title, "3.3A.5(b)", text, trace, parts, "Real-time credits")


def _make_whole_step(
    title: str, section: str, text: str, trace: Trace, parts: Mapping[str, int], paid_as: str
) -> Step:
    if trace["offer_price"] < trace["threshold"]:
        return _under_threshold(title, section, trace)
    count, cents = parts["shutdowns"], trace["shutdown_cents"]
    shutdowns = [("Shutdown cost", f"{count} × {format_dollars(cents)}", format_dollars(count * cents))]
    if ceded := parts.get("ceded"):
        why = "by the capability of the locations that were in it"
        shutdowns.append(("Shutdown cost left to the emergency", why, format_dollars(-ceded)))
    if parts["owed"]:
        text += " The make-whole is recovered through operating reserves."
    rows = make_whole_rows(trace["offer_price"], parts, shutdowns, paid_as)
    return Step(title, section, text, MAKE_WHOLE_HEADER, rows)


def _portfolio_share(trace: Trace, hours: Sequence[Hour]) -> Step:
    share = trace["share"]
    text = f"{SHARING} Make-whole is divided by the MWh delivered in the hours that followed dispatch."
    columns = {
        "Hour": [hour.label for hour in hours],
        "Reduction MWh": [*map(quantity, share["reduction"])],
        "Cleared MWh": [*map(quantity, share["day_ahead_mwh"])],
        "Desired MWh": [*map(quantity, share["desired_mwh"])],
        "DA energy": dollars(share["day_ahead_energy"]),
        "RT energy": dollars(share["real_time_energy"]),
        "Deviation charge": dollars(share["deviation_charge"]),
    }
    return table("This registration's share", OUR_CHOICE, text, columns)
