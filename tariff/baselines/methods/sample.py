"""Measure residential direct load control without interval meters, from a metered sample (3.3A.1)."""

from math import inf, sqrt
from statistics import NormalDist

import numpy as np

from tariff.baselines.method import Estimate, Method, Needs
from tariff.baselines.request import BaselineRequest, Sample
from tariff.baselines.steps import Step, Trace, hour_header, kwh_row, percent
from tariff.numbers import MILLION
from tariff.parameters import Parameters

SECTION = "3.3A.1"


def precision(sample: Sample, parameters: Parameters) -> dict[str, float]:
    """Work out the error of the event's mean reduction. The formula is our choice, the limits Manual 19's."""
    totals = sample.reductions_wh.sum(axis=1)
    z = NormalDist().inv_cdf((1 + float(parameters.fraction("sample_confidence"))) / 2)
    mean, deviation = float(totals.mean()), float(totals.std(ddof=1))
    margin = z * deviation * sqrt((1 - len(totals) / sample.accounts) / len(totals))
    error = margin / abs(mean) if mean else inf if margin else 0.0
    return {"z": z, "mean": mean, "deviation": deviation, "error": error}


def problem_with(sample: Sample | None, request: BaselineRequest) -> str:
    if sample is None or len(sample.reductions_wh) < 2:
        return "The sample needs at least two metered accounts with a reduction for every event hour."
    members, hours = sample.reductions_wh.shape
    if hours != len(request.hours):
        return f"The sample covers {hours} hours, and the event has {len(request.hours)}."
    if members > sample.accounts:
        return (
            f"The sample has {members:,} members, more than the {sample.accounts:,} accounts it stands for."
        )
    error, millionths = precision(sample, request.parameters)["error"], request.parameters.millionths
    if error * MILLION <= millionths("sample_error"):
        return ""
    return (
        f"The sample of {members:,} is not precise enough: its error is "
        f"{'unbounded' if error == inf else f'{error:.1%}'} at {percent(millionths('sample_confidence'))} "
        f"confidence, and may be at most {percent(millionths('sample_error'))}."
    )


def estimate(request: BaselineRequest) -> Estimate:
    samples = request.samples or [None] * request.locations
    problems = [problem_with(sample, request) for sample in samples]
    total = np.zeros((request.locations, len(request.hours)), np.int64)
    members = np.ones(request.locations, np.int64)
    for location, sample in enumerate(samples):
        if sample and not problems[location]:
            total[location] = sample.reductions_wh.sum(axis=0) * sample.accounts
            members[location] = len(sample.reductions_wh)

    def details(location: int) -> Trace:
        sample = samples[location]
        if sample is None or problems[location]:
            return {}
        return {
            "accounts": int(sample.accounts),
            "members": len(sample.reductions_wh),
            "sample_total": sample.reductions_wh.sum(axis=0).tolist(),
            "precision": precision(sample, request.parameters),
            "confidence": request.parameters.millionths("sample_confidence"),
            "error_limit": request.parameters.millionths("sample_error"),
        }

    refused = np.array([bool(problem) for problem in problems], np.bool_)
    return Estimate(total, members, details, refused=refused, refusal=problems.__getitem__)


def steps(trace: Trace) -> list[Step]:
    members, accounts, found = trace["members"], trace["accounts"], trace["precision"]
    return [
        Step(
            "Check the sample's precision",
            "Manual 19",
            f"At {percent(trace['confidence'])} confidence the error may be at most "
            f"{percent(trace['error_limit'])}. We take it as z × s × √((1 − n ÷ N) ÷ n) ÷ mean, on the "
            "members' reductions over the whole event (our choice).",
            ["Figure", "Value"],
            [
                ["Metered members, n", f"{members:,}"],
                ["Accounts, N", f"{accounts:,}"],
                ["Mean reduction", f"{found['mean'] / 1000:,.3f} kWh"],
                ["Standard deviation, s", f"{found['deviation'] / 1000:,.3f} kWh"],
                ["z", f"{found['z']:.3f}"],
                ["Error", f"{found['error']:.2%}"],
            ],
        ),
        Step(
            "Scale the sample up",
            SECTION,
            "The reduction is the members' mean reduction times the number of accounts. The accounts have no "
            "hourly meters, so their load is shown as zero and the baseline as the reduction itself.",
            hour_header(trace),
            [
                kwh_row("The members' reduction", trace["sample_total"]),
                kwh_row(f"÷ {members:,} members", trace["sample_total"], members),
                kwh_row(f"× {accounts:,} accounts", trace["baseline"]),
            ],
        ),
    ]


METHODS = [
    Method(
        name="sample",
        title="Metered sample",
        summary="For residential direct load control: a metered sample's mean reduction times the accounts.",
        section=SECTION,
        order=90,
        estimate=estimate,
        steps=steps,
        needs=Needs.SAMPLE,
        reads_load=False,
    )
]
