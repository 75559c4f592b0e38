"""Compare by Generation: the load would have been higher by what a generator made for the event."""

from dataclasses import replace

import numpy as np

from tariff import baselines
from tariff.baselines.catalogue import METHODS, Methods
from tariff.baselines.owed import days_owed_by_series, days_without
from tariff.baselines.readings import read_hours, read_supplied
from tariff.baselines.steps import Step, Trace, hour_header
from tariff.capacity.comparison import Comparison, format_cells, gap_warning, with_gaps
from tariff.capacity.customer_baseline import mark_present
from tariff.parameters.capacity import MANUAL_19

GENERATION = "generation"


def compare_with_generation(event: baselines.BaselineRequest, methods: Methods = METHODS) -> Comparison:
    output, has_output = read_supplied(event, event.generator)
    load, has_load = read_hours(event.loads, event.hours)
    agreed = np.broadcast_to(event.agreed_wh, event.locations)
    generator = event.generator and mark_present(event.generator, event.hours)
    result = baselines.calculate(
        GENERATION, replace(event, loads=mark_present(event.loads, event.hours), generator=generator), methods
    )
    return Comparison(
        GENERATION,
        result.baseline_wh,
        has_output & has_load,
        lambda location: {
            "output": with_gaps(output[location], has_output[location]),
            "agreed": int(agreed[location]),
            "metered": with_gaps(load[location], has_load[location]),
        },
        lambda location: gap_warning(
            "The generator's data", event.hours, has_output[location], "Each counts as no reduction."
        ),
        lambda location: days_owed_by_series(generator=days_without(event.hours, has_output[location])),
    )


def steps(trace: Trace) -> list[Step]:
    comparison = trace["comparison"]
    text = (
        "The comparison load is the metered load plus the generator's output, less what it would have made "
        "anyway. Energy injected into the grid is no reduction."
    )
    rows = [
        ["Site's metered load", *format_cells(comparison["metered"])],
        ["Generator output", *format_cells(comparison["output"])],
        ["Would have run anyway", *format_cells([comparison["agreed"]] * len(trace["slots"]))],
        ["Comparison load", *format_cells(comparison["wh"])],
    ]
    return [Step("Add the generator's output", MANUAL_19, text, hour_header(trace), rows)]
