"""Take hourly baselines that the CSP works out itself, by a method that PJM approved (3.3A.2.01)."""

import numpy as np

from tariff.baselines.method import Estimate, Method, Needs
from tariff.baselines.readings import name_missing, read_supplied
from tariff.baselines.request import BaselineRequest
from tariff.baselines.steps import Step, Trace, hour_header, kwh_row

SECTION = "3.3A.2.01"


def estimate(request: BaselineRequest) -> Estimate:
    wh, present = read_supplied(request, request.manual)
    return Estimate(
        wh,
        1,
        lambda location: {"uploaded": wh[location].tolist()},
        refused=~np.all(present, axis=1),
        refusal=lambda location: (
            f"The uploaded baseline has {name_missing(request.hours, present[location])}."
        ),
    )


def steps(trace: Trace) -> list[Step]:
    text = "The CSP worked these values out by a method that PJM approved. Negawatt does not check them."
    rows = [kwh_row("Uploaded", trace["uploaded"]), kwh_row("Baseline", trace["baseline"])]
    return [Step("Take the uploaded values", SECTION, text, hour_header(trace), rows)]


METHODS = [
    Method(
        name="manual",
        title="Manual",
        summary="Hourly values that the CSP uploads, under a method that PJM approved.",
        section=SECTION,
        order=100,
        estimate=estimate,
        steps=steps,
        needs=Needs.MANUAL,
        needs_approval=True,
    )
]
