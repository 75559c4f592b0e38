"""Measure reductions at an on-site generator (3.3A.2.02)."""

import numpy as np

from tariff.baselines.method import Estimate, Method, Needs
from tariff.baselines.readings import name_missing, read_hours, read_supplied
from tariff.baselines.request import BaselineRequest
from tariff.baselines.steps import Step, Trace, hour_header, kwh_row

SECTION = "3.3A.2.02"


def estimate(request: BaselineRequest) -> Estimate:
    output, present = read_supplied(request, request.generator)
    agreed = np.broadcast_to(request.agreed_wh, request.locations)
    # This is what the site would have drawn. An export counts as zero load, so no reduction exceeds it.
    unreduced = read_hours(request.loads, request.hours).wh + output - agreed[:, None]
    return Estimate(
        unreduced,
        1,
        lambda location: {"output": output[location].tolist(), "agreed": int(agreed[location])},
        refused=~np.all(present, axis=1),
        refusal=lambda location: (
            f"The generator's data has {name_missing(request.hours, present[location])}."
        ),
    )


def steps(trace: Trace) -> list[Step]:
    reductions = [wh - max(load, 0) for wh, load in zip(trace["baseline"], trace["load"], strict=True)]
    return [
        Step(
            "Set the generator's output against the site's load",
            SECTION,
            "The reduction is the generator's output, less the amount agreed with PJM as what it would have "
            "made anyway. It is never more than the site would have drawn from the grid, which is its "
            "metered load plus that extra output: energy injected into the grid earns nothing.",
            hour_header(trace),
            [
                kwh_row("Generator output", trace["output"]),
                kwh_row("Would have run anyway", [trace["agreed"]] * len(reductions)),
                kwh_row("Site's metered load", trace["load"]),
                kwh_row("Would have drawn (baseline)", trace["baseline"]),
                kwh_row("Reduction", reductions),
            ],
        )
    ]


METHODS = [
    Method(
        name="generation",
        title="On-site generation",
        summary="The generator's metered output beyond what it would have made anyway, up to the load.",
        section=SECTION,
        order=80,
        estimate=estimate,
        steps=steps,
        needs=Needs.GENERATOR,
        needs_approval=True,
    )
]
