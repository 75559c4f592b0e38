"""Calculate the tariff's standard CBL (3.3A.2), with and without its adjustment (3.3A.3)."""

from tariff.baselines.averaging import average_days, averaging_steps
from tariff.baselines.method import Method
from tariff.baselines.selection import selection_step, standard_rule, standard_section
from tariff.baselines.steps import Step, Trace, event_day_of
from tariff.calendars import day_type


def steps(trace: Trace) -> list[Step]:
    section = standard_section(trace)
    return [selection_step(trace, day_type(event_day_of(trace)), section), *averaging_steps(trace, section)]


METHODS = [
    Method(
        name="standard",
        title="Standard CBL",
        summary="The mean of the highest recent days of the event day's type, moved up or down by how the "
        "event day ran before the event.",
        section="3.3A.2, 3.3A.3",
        order=10,
        estimate=lambda request: average_days(request, standard_rule(request.day, request.parameters), True),
        steps=steps,
        days_back=lambda parameters: parameters.whole("cbl_look_back_days") + 1,
        is_adjusted=True,
    ),
    Method(
        name="standard-unadjusted",
        title="Standard CBL, unadjusted",
        summary="The mean of the highest recent days of the event day's type, with no adjustment.",
        section="3.3A.2",
        order=11,
        estimate=lambda request: average_days(request, standard_rule(request.day, request.parameters), False),
        steps=steps,
        days_back=lambda parameters: parameters.whole("cbl_look_back_days"),
    ),
]
