"""Measure emergency reductions at a location that is metered only at its generator."""

import numpy as np

from tariff.baselines.method import Estimate, Method, Needs, Program
from tariff.baselines.readings import name_missing, read_supplied
from tariff.baselines.request import BaselineRequest
from tariff.baselines.steps import Step, Trace, hour_header, kwh_row
from tariff.parameters import OUR_CHOICE

GENERATOR_OUTPUT = "generator-output"
SECTION = "Emergency Load Response Program, Metering Requirements"


def estimate(request: BaselineRequest) -> Estimate:
    output, present = read_supplied(request, request.generator)
    approved = np.broadcast_to(request.approved_wh, request.locations)
    return Estimate(
        np.clip(output, 0, approved[:, None]),
        1,
        lambda location: {"output": output[location].tolist(), "approved": int(approved[location])},
        refused=~np.all(present, axis=1),
        refusal=lambda location: (
            f"The generator's data has {name_missing(request.hours, present[location])}."
        ),
    )


def steps(trace: Trace) -> list[Step]:
    return [
        Step(
            "Take the generator's output",
            SECTION,
            "This location is metered only at its generator, so that output is its reduction and its load "
            "plays no part. With no load to show what the site would have drawn, an hour counts for at most "
            f"the reduction that was approved for it ({OUR_CHOICE}).",
            hour_header(trace),
            [
                kwh_row("Generator output", trace["output"]),
                kwh_row("Approved reduction", [trace["approved"]] * len(trace["output"])),
                kwh_row("Reduction", trace["baseline"]),
            ],
        )
    ]


METHODS = [
    Method(
        name=GENERATOR_OUTPUT,
        title="Generator output",
        summary="For a location that is metered only at its generator: that output, up to the approved kW.",
        section=SECTION,
        order=85,
        estimate=estimate,
        steps=steps,
        needs=Needs.GENERATOR,
        programs=frozenset({Program.EMERGENCY}),
        reads_load=False,
        can_be_chosen=False,
    )
]
