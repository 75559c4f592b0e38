"""Explain a capacity calculation in words and tables, from which a reviewer can redo it by hand."""

from dataclasses import dataclass

from tariff.baselines.catalogue import METHODS, Methods
from tariff.baselines.explanation import explain_steps
from tariff.baselines.steps import Step, Trace, count_of, hours_in, kwh
from tariff.capacity import comparable_day, generation, regression, same_day_notice, winter_peak_load
from tariff.capacity.comparison import format_cells
from tariff.capacity.performance import TRACE_FORMAT
from tariff.numbers import format_millionths
from tariff.parameters import OUR_CHOICE

TYPES = {"fsl": "Firm Service Level", "gld": "Guaranteed Load Drop"}
COMPARISON_STEPS = {
    comparable_day.COMPARABLE_DAY: comparable_day.steps,
    same_day_notice.SAME_DAY_NOTICE: same_day_notice.steps,
    regression.REGRESSION: regression.steps,
    generation.GENERATION: generation.steps,
}


@dataclass(frozen=True)
class Explanation:
    title: str
    steps: list[Step]
    warnings: list[str]


def explain(trace: Trace, with_mean: bool = True, methods: Methods = METHODS) -> Explanation:
    """Explain a trace. Leave out the mean where it is one part of an event, which the caller averages."""
    if trace["format"] != TRACE_FORMAT:
        raise ValueError(f"This release cannot read a capacity calculation of format {trace['format']}.")
    title = f"{TYPES[trace['type']]}, {trace['season']}"
    steps = [winter_peak_load.step(trace)] if "winter_peak_days" in trace else []
    steps.append(_peak(trace))
    if "comparison" in trace:
        method = trace["comparison"]["method"]
        title += f", compared by {method}"
        if "problem" not in trace["comparison"]:
            own_steps = COMPARISON_STEPS.get(method)
            steps += (
                own_steps(trace) if own_steps else explain_steps(trace["comparison"]["baseline"], methods)
            )
    steps += [_reduction(trace), _mean(trace)] if with_mean else [_reduction(trace)]
    if "cbl" in trace:
        steps.append(_against_cbl(trace, with_mean))
    return Explanation(title, steps, list(trace["warnings"]))


def _by_hour(title: str, section: str, text: str, trace: Trace, columns: dict[str, list[int | None]]) -> Step:
    labels = [hour.label for hour in hours_in(trace)]
    rows = list(zip(labels, *map(format_cells, columns.values()), strict=True))
    return Step(title, section, text, ["Hour", *columns], rows)


def _peak(trace: Trace) -> Step:
    if trace["season"] == "summer":
        text = f"From May to October the peak is the Peak Load Contribution (PLC): {kwh(trace['peak'])} kW."
    else:
        text = (
            "From November to April the peak is the Winter Peak Load (WPL) × the zone's winter weather "
            f"adjustment factor (ZWWAF) × the loss factor: {kwh(trace['wpl'])} × "
            f"{format_millionths(trace['zwwaf'])} × {format_millionths(trace['loss_factor'])} = "
            f"{kwh(trace['peak'])} kW. It is carried on unrounded."
        )
    return Step("Find the peak", "8.9", text)


def _reduction(trace: Trace) -> Step:
    factor = format_millionths(trace["loss_factor"])
    text = f"Under the peak = {kwh(trace['peak'])} − load × the loss factor of {factor}. "
    columns = {"Load kW": trace["load"], "Under the peak kW": trace["under_peak"]}
    if "comparison" in trace:
        section = "8.9(i)"
        text += f"Drop = (comparison load − load) × {factor}. The lesser of the two is the reduction. "
        columns |= {"Comparison kW": trace["comparison"]["wh"], "Drop kW": trace["drop"]}
    else:
        section = "8.9(ii)"
        text += "That is the reduction. "
    text += "A load or a reduction under zero counts as zero (our choice)."
    if any(None in column for column in columns.values()):
        text += " An hour with missing data counts as no reduction."
    columns["Reduction kW"] = trace["reduction"]
    return _by_hour("Measure the reduction", section, text, trace, columns)


def _mean(trace: Trace) -> Step:
    hours = trace["reduction"]
    text = (
        f"Performance is the mean reduction over the event: {kwh(sum(hours))} ÷ "
        f"{count_of(len(hours), 'hour')} = {kwh(trace['mean'])} kW."
    )
    return Step("Average the hours", OUR_CHOICE, text)


def _against_cbl(trace: Trace, with_mean: bool) -> Step:
    cbl = trace["cbl"]
    outcome = f"has a mean of {kwh(cbl['mean'])} kW" if with_mean else "is as follows"
    text = (
        "Outside June to September, 3.3A.2 measures compliance against the CBL, and 8.9 against the peak. "
        f"8.9 decides (our choice). By the method {METHODS[cbl['method']].title}, (CBL − load) × "
        f"{format_millionths(trace['loss_factor'])}, never under zero, {outcome}."
    )
    columns = {"CBL kW": cbl["wh"], "Load kW": trace["load"], "Against the CBL kW": cbl["reduction"]}
    return _by_hour("For information: against the CBL", "3.3A.2", text, trace, columns)
