"""A calculation as its readers get it, on a page or through the API: by registration, location and hour."""

from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from compliance.capacity.calculation.amounts import in_counted_hours
from compliance.models.results import CapacityResult, LocationPerformance, LocationShare, ResultCalculation
from core.db.bulk import among
from core.refusals import NotFound
from core.web.charts import Band, Series, chart
from registrations.models import Registration
from tariff.baselines.steps import Step, Trace, count_of, event_day_of, kwh
from tariff.hours import describe_hours, hours_of
from tariff.numbers import MILLION
from tariff.parameters import OUR_CHOICE


def calculation_numbered(result: CapacityResult, number: str | None) -> ResultCalculation:
    """The current one, unless a number is given."""
    if not number:
        return result.figures
    is_number = number.isascii() and number.isdecimal() and len(number) < 9
    if not (found := is_number and result.calculations.filter(number=number).first()):
        raise NotFound
    return found


def share_of(row: LocationPerformance, number: str | None) -> LocationShare:
    """In the numbered or current calculation if the row is in it, and else in the last that it was in."""
    asked = calculation_numbered(row.result, number)
    shares = row.shares.select_related("calculation").order_by("calculation__number")
    if not (found := shares.filter(calculation=asked).first() or shares.last()):
        raise NotFound
    return found


def steps_of(calculation: ResultCalculation) -> list[Step]:
    if not calculation.deliveries or calculation.lacks_nominations:
        return []
    return calculation.rules.explain_charge(
        calculation.account, calculation.deliveries, calculation.assessment
    )


def location_shares(calculation: ResultCalculation) -> QuerySet[LocationShare]:
    """Dearest first, and then those that fell furthest short."""
    return calculation.shares.select_related("row").defer("row__days")


def lacking_data(calculation: ResultCalculation) -> QuerySet[LocationShare]:
    """Those where it costs most come first."""
    lacking = calculation.shares.filter(lacks_data=True)
    return lacking.select_related("row__location").order_by("-missing_cents", "rank")


def with_slips(calculation: ResultCalculation) -> QuerySet[LocationShare]:
    return calculation.shares.filter(row__has_slip=True).select_related("row__location")


def furthest_short(calculation: ResultCalculation) -> list[dict[str, Any]]:
    """Of its registrations."""
    rows = calculation.trace["furthest_short"]
    found = Registration.objects.filter(pk__in=among(UUID(one["id"]) for one in rows)).only("name")
    named = {str(one.pk): one for one in found}
    return [one | {"registration": named[one["id"]]} for one in rows]


def hours_of_day(trace: Trace) -> list[dict[str, Any]]:
    """8.9(i)(b): actual and comparison loads for every hour of the day, in watts."""
    reductions = dict(zip(trace["slots"], trace["reduction"], strict=True))
    cbl = dict(zip(trace["slots"], trace.get("cbl", {}).get("reduction", ()), strict=False))
    return [
        {
            "hour": hour,
            "load": trace["day_load"][hour.slot],
            "comparison": trace["day_comparison"][hour.slot] if "day_comparison" in trace else None,
            "peak": trace["peak"],
            "reduction": reductions.get(hour.slot),
            "cbl_reduction": cbl.get(hour.slot),
            "is_dispatched": hour.slot in reductions,
            "is_counted": hour.slot in trace["counted"],
        }
        for hour in hours_of(event_day_of(trace))
    ]


def day_chart(trace: Trace) -> dict[str, Any]:
    hours = hours_of_day(trace)

    def kw(name: str) -> list[float | None]:
        return [None if one[name] is None else one[name] / 1000 for one in hours]

    at_the_meter = trace["peak"] * MILLION / trace["loss_factor"] / 1000
    series = [
        Series("Reduction, with losses", kw("reduction"), "reduction", "bars"),
        Series("Peak, at the meter", [at_the_meter] * len(hours), "increase"),
        Series("Comparison load", kw("comparison"), "baseline"),
        Series("Metered load", kw("load"), "load"),
    ]
    return chart(
        "Load, peak and reduction by hour",
        [one["hour"].short_label for one in hours],
        [one for one in series if any(value is not None for value in one.values)],
        unit="kW",
        axis="Hour ending, Eastern time",
        bands=[
            Band("Hours that count", trace["counted"], "event"),
            Band("Dispatched, but not counted", sorted({*trace["slots"]} - {*trace["counted"]}), "window"),
        ],
    )


def days_of(row: LocationPerformance) -> list[dict[str, Any]]:
    return [
        {
            "day": event_day_of(trace),
            "explanation": row.rules.explain_performance(trace, with_mean=False),
            "hours": hours_of_day(trace),
        }
        for trace in row.days
    ]


def charted_days_of(row: LocationPerformance) -> list[dict[str, Any]]:
    return [day | {"chart": day_chart(trace)} for day, trace in zip(days_of(row), row.days, strict=True)]


def mean_step(row: LocationPerformance) -> Step:
    watts = [value for trace in row.days for value in in_counted_hours(trace, trace["reduction"])]
    hours = [one for trace in row.days for one in hours_of_day(trace) if one["is_dispatched"]]
    text = (
        f"Performance is the mean reduction: {kwh(sum(watts))} ÷ {count_of(len(watts), 'hour')} = "
        f"{kwh(row.watts)} kW."
    )
    if row.cbl_watts is not None:
        text += f" Against the CBL, the mean of the same hours is {kwh(row.cbl_watts)} kW."
    if left_out := [one["hour"] for one in hours if not one["is_counted"]]:
        text += (
            f" {describe_hours(left_out)} does not count: an hour must be covered by the dispatch, and lie "
            "within the product's availability window."
        )
    return Step("Average the hours", OUR_CHOICE, text)
