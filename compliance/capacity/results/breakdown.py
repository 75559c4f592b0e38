"""Break a calculation down by registration, location and hour, for the pages and the API."""

from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from compliance.capacity.calculation.measurement import in_counted_hours
from compliance.models.results import CapacityResult, LocationPerformance, LocationShare, ResultCalculation
from core.db.bulk import among
from core.refusals import NotFound
from core.web.charts import Band, Series, chart
from registrations.models import Registration
from tariff.baselines.steps import Step, Trace, count_of, event_day_of, kwh
from tariff.capacity.charges import Assessment, CspPosition
from tariff.hours import describe_hours, hours_of
from tariff.numbers import MILLION
from tariff.parameters import OUR_CHOICE


def calculation_numbered(result: CapacityResult, number: str | None) -> ResultCalculation:
    """Return the result's calculation with this number, or its current one if no number is given."""
    if not number:
        return result.figures
    is_number = number.isascii() and number.isdecimal() and len(number) < 9
    if not (found := is_number and result.calculations.filter(number=number).first()):
        raise NotFound
    return found


def share_of(row: LocationPerformance, number: str | None) -> LocationShare:
    """Return a location's share in the numbered or current calculation, or else in the last that had it."""
    asked = calculation_numbered(row.result, number)
    shares = row.shares.select_related("calculation").order_by("calculation__number")
    if not (found := shares.filter(calculation=asked).first() or shares.last()):
        raise NotFound
    return found


def steps_of(calculation: ResultCalculation) -> list[Step]:
    """Explain the charge step by step, unless a missing input leaves the nominations unknown."""
    account, found = calculation.account, calculation.assessment
    if not calculation.location_count or calculation.lacks_nominations:
        return []
    if isinstance(account, CspPosition) and isinstance(found, Assessment):
        return calculation.rules.explain_charge(account, calculation.deliveries, found)
    return []


def location_shares(calculation: ResultCalculation) -> QuerySet[LocationShare]:
    """Return the locations' shares: the costliest first, and then those that fell furthest short."""
    return calculation.shares.select_related("row").defer("row__days")


def lacking_data(calculation: ResultCalculation) -> QuerySet[LocationShare]:
    """Return the shares of the locations with missing data, starting where that costs most."""
    lacking = calculation.shares.filter(lacks_data=True)
    return lacking.select_related("row__location").order_by("-missing_cents", "rank")


def with_slips(calculation: ResultCalculation) -> QuerySet[LocationShare]:
    return calculation.shares.filter(row__has_slip=True).select_related("row__location")


def furthest_short(calculation: ResultCalculation) -> list[dict[str, Any]]:
    """List the registrations that fell furthest short."""
    rows = calculation.trace["furthest_short"]
    found = Registration.objects.filter(pk__in=among(UUID(row["id"]) for row in rows)).only("name")
    named = {str(registration.pk): registration for registration in found}
    return [row | {"registration": named[row["id"]]} for row in rows]


def hours_of_day(trace: Trace) -> list[dict[str, Any]]:
    """List the actual and comparison loads for every hour of the day, in watts (8.9(i)(b))."""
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
        return [None if hour[name] is None else hour[name] / 1000 for hour in hours]

    at_the_meter = trace["peak"] * MILLION / trace["loss_factor"] / 1000
    series = [
        Series("Reduction, with losses", kw("reduction"), "reduction", "bars"),
        Series("Peak, at the meter", [at_the_meter] * len(hours), "increase"),
        Series("Comparison load", kw("comparison"), "baseline"),
        Series("Metered load", kw("load"), "load"),
    ]
    return chart(
        "Load, peak and reduction by hour",
        [hour["hour"].short_label for hour in hours],
        [curve for curve in series if any(value is not None for value in curve.values)],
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
    """Explain how a location's hourly reductions are averaged into its performance."""
    watts = [value for trace in row.days for value in in_counted_hours(trace, trace["reduction"])]
    hours = [hour for trace in row.days for hour in hours_of_day(trace) if hour["is_dispatched"]]
    mean = f"{kwh(sum(watts))} ÷ {count_of(len(watts), 'hour')}"
    text = f"Performance is the mean reduction: {mean} = {kwh(row.watts)} kW."
    if row.cbl_watts is not None:
        text += f" Against the CBL, the mean of the same hours is {kwh(row.cbl_watts)} kW."
    if left_out := [hour["hour"] for hour in hours if not hour["is_counted"]]:
        text += (
            f" {describe_hours(left_out)} does not count: an hour must be covered by the dispatch, and lie "
            "within the product's availability window."
        )
    return Step("Average the hours", OUR_CHOICE, text)
