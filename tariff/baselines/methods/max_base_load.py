"""Calculate Maximum Base Load. The tariff only names it (3.3A.2.01(f)), so the rule is our choice."""

from dataclasses import replace

import numpy as np

from tariff.baselines.look_back import basis_days_in
from tariff.baselines.method import Estimate, Method
from tariff.baselines.request import BaselineRequest
from tariff.baselines.selection import Selection, selection_step, standard_rule
from tariff.baselines.steps import Step, Trace, event_day_of, hours_in, kwh, kwh_row
from tariff.calendars import day_type
from tariff.hours import Hour, describe_hours, hours_of, long_date
from tariff.parameters import OUR_CHOICE


def hours_around_short_event(request: BaselineRequest) -> tuple[Hour, ...]:
    if len(request.hours) >= request.parameters.whole("max_base_load_short_event"):
        return ()
    extra = request.parameters.whole("max_base_load_extra_hours")
    span = hours_of(request.day)[max(request.hours[0].slot - extra, 0) : request.hours[-1].slot + extra + 1]
    return tuple(hour for hour in span if hour not in request.hours)


def estimate(request: BaselineRequest) -> Estimate:
    rule = standard_rule(request.day, request.parameters)
    around = hours_around_short_event(request)
    selection = Selection(request, replace(rule, kept=rule.compared), around)
    total = (selection.readings.wh.min(axis=2) * selection.used).sum(axis=1, keepdims=True)
    return Estimate(
        total.repeat(len(request.hours), axis=1),
        selection.count,
        lambda location: selection.details(location) | {"sought": [h.slot for h in request.hours + around]},
        refused=selection.refused,
        refusal=selection.refusal,
        look_back=selection.look_back,
    )


def steps(trace: Trace) -> list[Step]:
    hours = sorted(hours_in(trace, "sought"))
    days = np.array(trace["basis"])[::-1, np.argsort(trace["sought"])].tolist()
    total = sum(map(min, days))
    rows = [
        kwh_row(long_date(day), [*wh, min(wh)]) for day, wh in zip(basis_days_in(trace), days, strict=True)
    ]
    return [
        selection_step(trace, day_type(event_day_of(trace)), OUR_CHOICE),
        Step(
            "Average each day's lowest load",
            OUR_CHOICE,
            f"Take each basis day's lowest load in {describe_hours(hours)}. Their mean, {kwh(total)} ÷ "
            f"{len(days)} = {kwh(total, len(days))} kWh, is the baseline of every event hour. There is no "
            "adjustment.",
            ["kWh", *(hour.label for hour in hours), "Lowest"],
            rows,
        ),
    ]


METHODS = [
    Method(
        name="max-base-load",
        title="Maximum Base Load",
        summary="One flat figure: the mean of each recent same-type day's lowest load in the event's hours.",
        section=OUR_CHOICE,
        order=50,
        estimate=estimate,
        steps=steps,
        days_back=lambda parameters: parameters.whole("cbl_look_back_days"),
    )
]
