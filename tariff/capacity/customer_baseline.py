"""Compare by Customer Baseline: a CBL serves as the comparison load."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tariff import baselines
from tariff.baselines.catalogue import METHODS, Methods
from tariff.baselines.look_back import basis_days_in
from tariff.baselines.owed import DaysOwed, days_owed_by_series, days_without
from tariff.baselines.readings import divide_all_rounded, read_days, read_hours
from tariff.baselines.regression import WHOLE_WEIGHT
from tariff.baselines.steps import Trace
from tariff.capacity.comparison import Comparison, NotAllowed, gap_warning, with_gaps
from tariff.hours import Hour, hours_of
from tariff.loads import Loads

BASELINE_METHODS = tuple(name for name, method in METHODS.items() if method.needs is baselines.Needs.LOAD)


def mark_present(loads: Loads, hours: Sequence[Hour]) -> Loads:
    """Mark the event's hours as present, so that a gap costs its own hour and not the whole baseline.

    No hour's baseline depends on another event hour's reading. The caller must mask the real gaps.
    """
    if read_hours(loads, hours).present.all() or not loads.first_day <= hours[0].day < loads.stop_day:
        return loads
    present = loads.present.copy()
    present[:, loads.index_of(hours[0].day), [hour.slot for hour in hours]] = True
    return replace(loads, present=present)


def compare_with_baseline(
    event: baselines.BaselineRequest, method_name: str, methods: Methods = METHODS
) -> Comparison:
    method = methods[method_name]
    if barred := method.barred(event.hours, event.parameters):
        raise NotAllowed(barred)
    asked = replace(event, loads=mark_present(event.loads, event.hours))
    supplied = np.ones((event.locations, len(event.hours)), np.bool_)
    if method.needs is baselines.Needs.MANUAL and event.manual:
        supplied = read_hours(event.manual, event.hours).present
        asked = replace(asked, manual=mark_present(event.manual, event.hours))
    if method.needs is baselines.Needs.GENERATOR and event.generator:
        supplied = read_hours(event.generator, event.hours).present
        asked = replace(asked, generator=mark_present(event.generator, event.hours))
    result = baselines.calculate(method_name, asked, methods)

    def details(location: int) -> Trace:
        trace = result.trace(location)
        trace.pop("load", None)
        return {"baseline": trace} | ({"needs_approval": True} if result.needs_approval[location] else {})

    def warnings(location: int) -> list[str]:
        if not result.ok[location]:
            outcome = "So there is no comparison load, and the event counts as no reduction."
            return [f"{result.problem(location)} {outcome}"]
        if baselines.Program.ECONOMIC not in method.programs and method.can_be_chosen:
            return [*result.warnings(location), f"{method_name} is meant for emergency energy, not as a CBL."]
        outcome = "Each counts as no reduction."
        whose = (
            "The generator's data" if method.needs is baselines.Needs.GENERATOR else "The uploaded baseline"
        )
        gaps = gap_warning(whose, event.hours, supplied[location], outcome)
        return [*result.warnings(location), *gaps]

    def owed(location: int) -> DaysOwed:
        gaps = days_without(event.hours, supplied[location])
        return result.days_owed(location) | days_owed_by_series(**{method.needs.value: gaps} if gaps else {})

    known = result.ok[:, None] & supplied
    return Comparison(method_name, result.baseline_wh, known, details, warnings, owed)


def reference_day(event: baselines.BaselineRequest, location: int, baseline: Trace) -> list[int | None]:
    """Weigh the basis days as `fitted` did, for every hour of the day. A gap in one of them gives None."""
    days_ago = np.array([(event.day - day).days for day in reversed(basis_days_in(baseline))], np.int64)
    row = slice(location, location + 1)
    loads = replace(event.loads, wh=event.loads.wh[row], present=event.loads.present[row])
    alone = replace(event, loads=loads, event_days=event.event_days[row])
    wh, present = read_days(alone, days_ago, hours_of(event.day))
    weighed = divide_all_rounded(np.array(baseline["day_weights"], np.int64) @ wh[0], WHOLE_WEIGHT)
    return with_gaps(np.maximum(weighed, 0), present[0].all(axis=0))
