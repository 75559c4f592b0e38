"""Calculate Same Day (3+2): a flat baseline from the hours on either side of the event."""

from collections.abc import Sequence

from tariff.baselines.method import Estimate, Method
from tariff.baselines.readings import name_missing, read_hours
from tariff.baselines.request import BaselineRequest
from tariff.baselines.steps import Step, Trace, count_of, hour_header, kwh, kwh_row
from tariff.hours import Hour, describe_hours
from tariff.parameters import Parameters
from tariff.parameters.baselines import SAME_DAY


def barred(hours: Sequence[Hour], parameters: Parameters) -> str | None:
    earliest, latest = parameters.whole("same_day_earliest_hour"), parameters.whole("same_day_latest_hour")
    outside = [hour for hour in hours if not earliest <= hour.ending <= latest]
    if not outside:
        return None
    return (
        f"same-day: barred hour{'s' if len(outside) > 1 else ''} {describe_hours(outside)}. "
        f"This method allows events only in HE{earliest}–{latest}."
    )


def estimate(request: BaselineRequest) -> Estimate:
    whole = request.parameters.whole
    skipped, least = whole("same_day_skipped_hours"), whole("same_day_least_hours")
    hours = (
        request.hours_before(skipped)[-whole("same_day_hours_before") :]
        + request.hours_after(skipped)[: whole("same_day_hours_after")]
    )
    wh, present = read_hours(request.loads, hours)
    count = present.sum(axis=1)
    total = (wh * present).sum(axis=1, keepdims=True)

    def refusal(location: int) -> str:
        short = f"Same Day needs {least} readings around the event, and has {count[location]}"
        if count[location] == len(hours):
            return f"{short}: the operating day has no more hours to give."
        return f"{short}: the meter data has {name_missing(hours, present[location])}."

    def warnings(location: int) -> list[str]:
        if count[location] == len(hours):
            return []
        return [f"The mean leaves out {name_missing(hours, present[location])}."]

    def details(location: int) -> Trace:
        found = present[location]
        slots = [hour.slot for hour, has_reading in zip(hours, found.tolist(), strict=True) if has_reading]
        around = {"skipped": skipped, "around": slots, "around_load": wh[location][found].tolist()}
        return around | ({"is_part": True} if request.anchor or request.until else {})

    return Estimate(
        total.repeat(len(request.hours), axis=1),
        count,
        details,
        refused=count < least,
        refusal=refusal,
        warnings=warnings,
    )


def steps(trace: Trace) -> list[Step]:
    readings = trace["around_load"]
    whole = ", with the other dispatch that it runs into" if trace.get("is_part") else ""
    text = (
        f"Skip {count_of(trace['skipped'], 'hour')} on either side of the event{whole}, "
        "and take the next hours of "
        f"the same day that have a reading. Their mean, {kwh(sum(readings))} ÷ {len(readings)} = "
        f"{kwh(sum(readings), len(readings))} kWh, is the baseline of every event hour. There is no "
        "adjustment. The CSP attests that no load was shifted into these hours."
    )
    table = hour_header(trace, "around"), [kwh_row("Event day", readings)]
    return [Step("Average the hours around the event", SAME_DAY, text, *table)]


METHODS = [
    Method(
        name="same-day",
        title="Same Day (3+2)",
        summary="One flat figure: the mean of hours shortly before and after the event, on the same day.",
        section=SAME_DAY,
        order=20,
        estimate=estimate,
        steps=steps,
        barred=barred,
        needs_attestation=True,
    )
]
