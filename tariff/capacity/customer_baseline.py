"""Customer Baseline: a CBL as the comparison load."""

from collections.abc import Sequence
from dataclasses import replace

from tariff import baselines
from tariff.baselines.readings import read_hours
from tariff.baselines.steps import Step, Trace
from tariff.capacity.comparison import Comparison, NotAllowed
from tariff.hours import Hour
from tariff.loads import Loads

BASELINE_METHODS = tuple(
    name for name, method in baselines.METHODS.items() if method.needs is baselines.Needs.LOAD
)


def as_if_read(loads: Loads, hours: Sequence[Hour]) -> Loads:
    """A baseline refuses a day that lacks an event hour, but here such a gap costs that hour alone.

    No hour's baseline depends on another event hour's reading. The caller must mask the real gaps.
    """
    if read_hours(loads, hours).present.all() or not loads.first_day <= hours[0].day < loads.stop_day:
        return loads
    present = loads.present.copy()
    present[:, loads.index_of(hours[0].day), [hour.slot for hour in hours]] = True
    return replace(loads, present=present)


def compare_with_baseline(event: baselines.Request, method_name: str) -> Comparison:
    method = baselines.METHODS[method_name]
    if barred := method.barred(event.hours, event.parameters):
        raise NotAllowed(barred)
    result = baselines.calculate(method_name, replace(event, loads=as_if_read(event.loads, event.hours)))

    def details(location: int) -> Trace:
        trace = result.trace(location)
        trace.pop("load", None)
        return {"baseline": trace} | ({"needs_approval": True} if result.needs_approval[location] else {})

    def warnings(location: int) -> list[str]:
        if not result.ok[location]:
            outcome = "So there is no comparison load, and the event counts as no reduction."
            return [f"{result.problem(location)} {outcome}"]
        if baselines.Program.ECONOMIC not in method.programs:
            return [*result.warnings(location), f"{method_name} is meant for emergency energy, not as a CBL."]
        return result.warnings(location)

    known = result.ok[:, None].repeat(len(event.hours), axis=1)
    return Comparison(method_name, result.baseline_wh, known, details, warnings)


def steps(trace: Trace) -> list[Step]:
    return baselines.explain(trace["comparison"]["baseline"]).steps
