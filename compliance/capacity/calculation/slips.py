"""Find readings behind a location's performance that are probably in the wrong unit (our choice)."""

from tariff.baselines import GENERATOR_OUTPUT
from tariff.baselines.steps import Trace, hours_in
from tariff.parameters import Parameters
from tariff.slips import low_load_slip, output_slip, size_slip


def find_slips(
    trace: Trace,
    approved_watts: int,
    plc_watts: int | None,
    generator_watts: int | None,
    parameters: Parameters,
) -> list[str]:
    """Describe each probable slip in one location's day. `trace` names the slots that are "counted"."""
    inputs, found = trace["inputs"], []
    if not inputs.get("lacking") and (reductions := _unbounded_reductions(trace)):
        label, watts = max(reductions, key=lambda reduction: abs(reduction[1]))
        found.append(size_slip(f"The reduction in {label}", watts, approved_watts, parameters))
    measured = trace.get("comparison", {}).get("baseline", {})
    if measured.get("method") == GENERATOR_OUTPUT and (output := measured.get("output")):
        limits = approved_watts, generator_watts
        found.append(output_slip("The generator's output", max(output), *limits, parameters))
    # The accounts behind a sample have no hourly load of their own.
    if inputs["baseline"]["method"] != "sample":
        outside = [
            wh for slot, wh in enumerate(trace["day_load"]) if wh is not None and slot not in trace["slots"]
        ]
        found.append(low_load_slip("The load", outside, plc_watts, parameters))
    return [sentence for sentence in found if sentence]


def _unbounded_reductions(trace: Trace) -> list[tuple[str, int]]:
    """List the counted hours' reductions before zero and the peak bound them, which would hide a slip."""
    found = []
    for index, hour in enumerate(hours_in(trace)):
        under_peak = trace["under_peak"][index]
        if trace["slots"][index] not in trace["counted"] or under_peak is None:
            continue
        if "drop" in trace:
            # A Guaranteed Load Drop may rightly be far under its peak all day.
            found += [(hour.label, trace["drop"][index] or 0), (hour.label, min(under_peak, 0))]
        else:
            found.append((hour.label, under_peak))
    return found
