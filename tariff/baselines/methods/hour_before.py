"""Take the load just before the reduction as the baseline, as the emergency program does for energy."""

from bisect import bisect_left
from collections.abc import Sequence

from tariff.baselines.method import Estimate, Method, Program
from tariff.baselines.readings import read_hours
from tariff.baselines.request import BaselineRequest
from tariff.baselines.steps import Step, Trace, hour_header, hours_in, kwh, kwh_row, slots_of
from tariff.hours import ONE_HOUR, describe_hours, hour_at

SECTION = "Emergency Load Response Program, Market Settlements"


def estimate(request: BaselineRequest) -> Estimate:
    before = tuple(hour_at(first.start - ONE_HOUR) for first in (request.first_reduced, *request.restarts))
    wh = read_hours(request.loads, before).wh
    slots = slots_of(before, request.day)
    return Estimate(
        wh[:, latest_before(slots, slots_of(request.hours, request.day))],
        1,
        lambda location: {"before": slots.copy(), "before_load": wh[location].tolist()},
        also_needed=before,
    )


def latest_before(before: Sequence[int], slots: Sequence[int]) -> list[int]:
    """Return, for each event hour, the index of the latest hour of `before` that precedes it."""
    return [bisect_left(before, slot) - 1 for slot in slots]


def steps(trace: Trace) -> list[Step]:
    hours, before = hours_in(trace), hours_in(trace, "before")
    source = latest_before(trace["before"], trace["slots"])
    sentences = []
    for index, hour in enumerate(before):
        served = describe_hours(
            event_hour for event_hour, chosen in zip(hours, source, strict=True) if chosen == index
        )
        sentences.append(
            f"The last full hour before the {'next ' * bool(index)}reduction is {hour.label} on "
            f"{hour.day}. Its load, {kwh(trace['before_load'][index])} kWh, is the baseline of "
            f"{served if len(before) > 1 else 'every event hour'}."
        )
    if any(slot + 1 not in trace["slots"] for slot in trace["before"]):
        sentences.append("The site was already reducing, so the hour is the one before that reduction began.")
    table = hour_header(trace, "before"), [kwh_row("Load", trace["before_load"])]
    return [Step("Take the hour before", SECTION, " ".join(sentences), *table)]


METHODS = [
    Method(
        name="hour-before",
        title="Hour before",
        summary="One flat figure: the load in the last full hour before the reduction.",
        section=SECTION,
        order=70,
        estimate=estimate,
        steps=steps,
        days_back=lambda parameters: 1,
        programs=frozenset({Program.EMERGENCY}),
    )
]
