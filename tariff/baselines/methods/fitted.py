"""Fit our own regression baseline, offered as an alternative CBL (3.3A.2.01). It is not one of PJM's.

A weighted mean of earlier days gives a reference day. The event day's departures from it, in the hours near
the event, are carried across the event. `tariff.baselines.regression` finds both sets of weights.
"""

import numpy as np

from tariff.baselines.look_back import DayOutcome, LookBack, basis_days_in
from tariff.baselines.method import Estimate, Method
from tariff.baselines.readings import read_days, read_hours, were_event_days
from tariff.baselines.regression import WEIGHT_PLACES, WHOLE_WEIGHT, DayRegression, hour_weights
from tariff.baselines.request import BaselineRequest
from tariff.baselines.selection import too_few_days
from tariff.baselines.steps import Step, Trace, figure, hour_header, hours_described, kwh, kwh_row
from tariff.hours import long_date
from tariff.parameters import OUR_CHOICE


def estimate(request: BaselineRequest) -> Estimate:
    whole = request.parameters.whole
    skipped, reach = whole("fitted_skipped_hours"), whole("fitted_near_hours")
    look_back_days, least = whole("fitted_look_back_days"), whole("fitted_least_days")
    before, after = (
        tuple(hour for hour in side if not hour.repeated)
        for side in (request.hours_before(skipped), request.hours_after(skipped))
    )
    near = before[-reach:] + after[:reach]
    compared = near + before[:-reach] + after[reach:]
    event_count, shown = len(request.hours), len(request.hours) + len(near)

    look_back = LookBack(request, [True] * look_back_days)
    wh, present = read_days(request, look_back.days_ago, request.hours + compared)
    today = read_hours(request.loads, compared).wh
    events = were_event_days(request, look_back.days_ago)
    # The hour before an event that starts at midnight is yesterday's, and must not count either.
    adjoins = np.broadcast_to((look_back.days_ago == 1) & (request.first_slot < skipped), events.shape)
    used = present.all(axis=2) & ~events & ~adjoins
    count = used.sum(axis=1)
    look_back.mark(
        {DayOutcome.GAP: ~used, DayOutcome.ADJOINS: adjoins, DayOutcome.EVENT: events, DayOutcome.USED: used}
    )

    regression = DayRegression(request.hours, compared, look_back.days_ago)
    day_weights = regression.weights(today, wh[:, :, event_count:], used)
    carried = hour_weights(request.hours, near)
    reference = np.einsum("ld,ldh->lh", day_weights, wh[:, :, :shown])
    departures = WHOLE_WEIGHT * today[:, : len(near)] - reference[:, event_count:]

    def details(location: int) -> Trace:
        return {
            "compared": sorted(hour.slot for hour in compared),
            "window": [hour.slot for hour in near],
            "window_load": today[location, : len(near)].tolist(),
            "basis": wh[location, :, :shown].compress(used[location], axis=0).ravel().tolist(),
            "day_weights": day_weights[location][used[location]].tolist(),
            "hour_weights": carried.ravel().tolist(),
        }

    return Estimate(
        WHOLE_WEIGHT * reference[:, :event_count] + departures @ carried.T,
        WHOLE_WEIGHT**2,
        details,
        also_needed=compared,
        refused=count < least,
        refusal=lambda location: too_few_days(count[location], least, look_back_days),
        look_back=look_back,
    )


def steps(trace: Trace) -> list[Step]:
    hours, weights = len(trace["slots"]), trace["day_weights"]
    header, near_header = hour_header(trace), hour_header(trace, "window")
    # The trace's two tables are stored row after row.
    basis = np.reshape(trace["basis"], (len(weights), -1))
    carried_from = np.reshape(trace["hour_weights"], (hours, len(trace["window"]))).T.tolist()
    reference = (np.array(weights) @ basis).tolist()
    days = zip(reversed(basis_days_in(trace)), weights, basis.tolist(), strict=True)
    day_rows = [
        [long_date(day), figure(weight, WEIGHT_PLACES), *map(kwh, wh)]
        for day, weight, wh in sorted(days, key=lambda row: -abs(row[1]))
    ]
    total_row = [
        "Reference day",
        figure(sum(weights), WEIGHT_PLACES),
        *(kwh(wh, WHOLE_WEIGHT) for wh in reference),
    ]
    likeness = f" and in {hours_described(trace, 'compared')}" if trace["compared"] else ""
    weighing = Step(
        "Weigh the earlier days",
        OUR_CHOICE,
        f"This method is Negawatt's, not PJM's. A regression weighs each earlier non-event day by how recent "
        f"it is, and how like the event day in its type{likeness}. The weights sum to one, and some may be "
        "negative. The reference day is the sum of weight × load. The event day's load in and next to the "
        "event plays no part, and the CSP attests that no load was shifted into its other hours.",
        ["kWh", "Weight", *header[1:], *near_header[1:]],
        [*day_rows, total_row],
    )

    departures = [
        WHOLE_WEIGHT * wh - usual for wh, usual in zip(trace["window_load"], reference[hours:], strict=True)
    ]
    near = list(zip(near_header[1:], carried_from, departures, strict=True))
    adding = Step(
        "Add the terms",
        OUR_CHOICE,
        "The baseline is the reference day plus each departure times its weight. Only the sum is rounded, so "
        "its last digits may differ from those of the figures shown; a sum under zero counts as zero.",
        header,
        [
            kwh_row("Reference day", reference[:hours], WHOLE_WEIGHT),
            *(
                kwh_row(f"Departure in {label} × weight", (departure * w for w in carried), WHOLE_WEIGHT**2)
                for label, carried, departure in near
            ),
            kwh_row("Baseline", trace["baseline"]),
        ],
    )
    if not near:
        return [weighing, adding]
    return [
        weighing,
        Step(
            "Compare the event day near the event",
            OUR_CHOICE,
            "A departure is the event day's load minus the reference day's.",
            near_header,
            [
                kwh_row("Event day", trace["window_load"]),
                kwh_row("Reference day", reference[hours:], WHOLE_WEIGHT),
                kwh_row("Departure", departures, WHOLE_WEIGHT),
            ],
        ),
        Step(
            "Carry the departures across the event",
            OUR_CHOICE,
            "Nearer hours weigh more. Each column sums to one, and depends only on the event's hours.",
            ["Weight", *header[1:]],
            [[label, *(figure(weight, WEIGHT_PLACES) for weight in carried)] for label, carried, _ in near],
        ),
        adding,
    ]


METHODS = [
    Method(
        name="fitted",
        title="Fitted regression",
        summary="Our own method, not PJM's: earlier days are weighed by their likeness to the event day, and "
        "the hours before and after the event correct their mean.",
        section=OUR_CHOICE,
        order=60,
        estimate=estimate,
        steps=steps,
        days_back=lambda parameters: parameters.whole("fitted_look_back_days"),
        needs_attestation=True,
    )
]
