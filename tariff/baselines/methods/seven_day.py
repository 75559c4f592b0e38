"""Calculate the standard CBL with a day type for each day of the week (our choice)."""

from tariff.baselines.averaging import average_days, averaging_steps
from tariff.baselines.method import Method
from tariff.baselines.selection import DayRule, day_of_week, selection_step
from tariff.baselines.steps import Step, Trace, event_day_of
from tariff.parameters import OUR_CHOICE, Parameters


def rule(parameters: Parameters) -> DayRule:
    days = parameters.whole("seven_day_basis_days")
    return DayRule(day_of_week, parameters.whole("seven_day_look_back_days"), days, days, days)


def steps(trace: Trace) -> list[Step]:
    return [
        selection_step(trace, day_of_week(event_day_of(trace)), OUR_CHOICE),
        *averaging_steps(trace, OUR_CHOICE),
    ]


METHODS = [
    Method(
        name="seven-day",
        title="Seven day types",
        summary="The mean of the most recent days on the same day of the week, moved up or down by how the "
        "event day ran before the event.",
        section=OUR_CHOICE,
        order=40,
        estimate=lambda request: average_days(request, rule(request.parameters), True),
        steps=steps,
        days_back=lambda parameters: rule(parameters).look_back_days + 1,
        is_adjusted=True,
    ),
    Method(
        name="seven-day-unadjusted",
        title="Seven day types, unadjusted",
        summary="The mean of the most recent days on the same day of the week, with no adjustment.",
        section=OUR_CHOICE,
        order=41,
        estimate=lambda request: average_days(request, rule(request.parameters), False),
        steps=steps,
        days_back=lambda parameters: rule(parameters).look_back_days,
    ),
]
