"""Explain a stored trace in words and tables, from which a reviewer can redo the baseline by hand."""

from dataclasses import dataclass

from tariff.baselines.catalogue import METHODS, Methods
from tariff.baselines.engine import TRACE_FORMAT
from tariff.baselines.look_back import ExplainedDay, explain_days
from tariff.baselines.steps import Step, Trace, event_day_of
from tariff.hours import hours_of


@dataclass(frozen=True)
class Explanation:
    """An explanation holds what a page shows of a baseline. A refusal has a `problem` and no `steps`.

    `curve_wh` has an entry for each slot of the event day: None where the method gives no baseline.
    `adjustment_slots` are the event day's slots whose load moved the baseline up or down.
    """

    title: str
    summary: str
    section: str
    days: list[ExplainedDay]
    steps: list[Step]
    warnings: list[str]
    adjustment_slots: list[int]
    curve_wh: list[int | None]
    problem: str


def curve_of(trace: Trace) -> list[int | None]:
    """Return the baseline in each hour of the event day, with None where the method gives none."""
    if "problem" in trace or "curve" not in trace:
        given = dict(zip(trace["slots"], trace.get("baseline", ()), strict=False))
        return [given.get(hour.slot) for hour in hours_of(event_day_of(trace))]
    return list(trace["curve"])


def explain_steps(trace: Trace, methods: Methods) -> list[Step]:
    if trace["format"] > TRACE_FORMAT:
        raise ValueError("This baseline was stored by a newer version of Negawatt.")
    return [] if "problem" in trace else methods[trace["method"]].steps(trace)


def explain(trace: Trace, methods: Methods = METHODS) -> Explanation:
    steps = explain_steps(trace, methods)
    method = methods[trace["method"]]
    return Explanation(
        title=method.title,
        summary=method.summary,
        section=method.section,
        days=explain_days(trace),
        steps=steps,
        warnings=list(trace.get("warnings", ())),
        adjustment_slots=[slot for slot in trace.get("window", ()) if slot >= 0],
        curve_wh=curve_of(trace),
        problem=trace.get("problem", ""),
    )
