"""Break a calculation down by registration, location and hour, for the pages and the API."""

from dataclasses import replace
from heapq import nlargest
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from django.http import HttpResponse

from compliance.capacity.calculation.measurement import in_counted_hours
from compliance.capacity.results.what_ifs import MissingCost
from compliance.models.results import CapacityResult, LocationPerformance, LocationShare, ResultCalculation
from core.db.bulk import among
from core.files.exports import attachment
from core.refusals import Conflict, NotFound
from core.web.charts import Band, Series, chart
from core.web.paging import window
from registrations.models import Registration
from tariff.baselines.steps import Step, Trace, count_of, event_day_of, kwh
from tariff.capacity.charges import Assessment, CspPosition
from tariff.capacity.interval_charges import IntervalAssessment, IntervalPosition
from tariff.capacity.intervals import DispatchedHour, Stretch
from tariff.hours import describe_hours, hours_of
from tariff.numbers import MILLION
from tariff.parameters import OUR_CHOICE
from tariff.rulesets import IntervalRules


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
    rules, account, found = calculation.rules, calculation.account, calculation.assessment
    if not calculation.location_count or calculation.lacks_nominations:
        return []
    if isinstance(account, CspPosition) and isinstance(found, Assessment):
        return rules.explain_charge(account, calculation.deliveries, found)
    assert isinstance(rules, IntervalRules)
    assert isinstance(account, IntervalPosition)
    assert isinstance(found, IntervalAssessment)
    return rules.explain_intervals(account, found)


def workbook_obstacle(calculation: ResultCalculation) -> str | None:
    if not calculation.location_count:
        return "No location had to reduce, so there is nothing to work out."
    if not calculation.is_priced:
        return (
            f"There is no workbook while the charge is unknown without {' and '.join(calculation.problems)}."
        )
    return None


def workbook_file(result: CapacityResult, number: str | None) -> HttpResponse:
    # This is imported here so that commands and pages start without XlsxWriter.
    from compliance.capacity.results.workbook import capacity_workbook

    calculation = calculation_numbered(result, number)
    if obstacle := workbook_obstacle(calculation):
        raise Conflict(obstacle)
    name = f"capacity-{result.reference}-{result.day}-calculation-{calculation.number}"
    return attachment(capacity_workbook(calculation), name, "xlsx")


def location_shares(calculation: ResultCalculation) -> QuerySet[LocationShare]:
    """Return the locations' shares: the costliest first, and then those that fell furthest short."""
    return calculation.shares.select_related("row").defer("row__days")


def leading_shares(calculation: ResultCalculation, count: int) -> list[LocationShare]:
    """List the shares that cost most. Where there is a bonus, half the places go to those that earn most."""
    shares = location_shares(calculation).select_related("row__location")
    earning = []
    if calculation.bonus_cents:
        places = count // 2 if calculation.charge_cents else count
        earning = window(shares.filter(bonus_cents__gt=0).order_by("-bonus_cents", "rank"), 0, places)
    costing = [share for share in window(shares, 0, count) if share not in earning][: count - len(earning)]
    return sorted([*costing, *earning], key=lambda share: (-share.cents, -share.bonus_cents, share.rank))


def lacking_data(
    calculation: ResultCalculation, cost: MissingCost | None, count: int
) -> list[tuple[LocationShare, int | None]]:
    """List the shares whose missing data costs most, each with that cost."""
    lacking = calculation.shares.filter(lacks_data=True).select_related("row__location")
    if not (cost and cost.by_share):
        return [
            (share, 0 if cost else None)
            for share in window(lacking.order_by("-missing_cents", "rank"), 0, count)
        ]
    dearest = nlargest(count, cost.by_share, key=cost.by_share.__getitem__)
    found = lacking.in_bulk(dearest)
    return [(found[pk], cost.by_share[pk]) for pk in dearest]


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
    """Explain how a location's hourly reductions make its performance."""
    step = _stretches_step(row, row.rules) if isinstance(row.rules, IntervalRules) else _hours_step(row)
    text, hours = step.text, [hour for trace in row.days for hour in hours_of_day(trace)]
    if row.cbl_watts is not None:
        text += f" Against the CBL, the mean of the same hours is {kwh(row.cbl_watts)} kW."
    if left_out := [hour["hour"] for hour in hours if hour["is_dispatched"] and not hour["is_counted"]]:
        covered = "covered by the dispatch" + " for enough of its intervals" * bool(row.stretches)
        text += (
            f" {describe_hours(left_out)} does not count: an hour must be {covered}, and lie within the "
            "product's availability window."
        )
    return replace(step, text=text)


def _hours_step(row: LocationPerformance) -> Step:
    watts = [value for trace in row.days for value in in_counted_hours(trace, trace["reduction"])]
    mean = f"{kwh(sum(watts))} ÷ {count_of(len(watts), 'hour')}"
    text = f"Performance is the mean reduction: {mean} = {kwh(row.watts)} kW."
    return Step("Average the hours", OUR_CHOICE, text)


def stretches_of(row: LocationPerformance) -> list[Stretch]:
    return [Stretch(*stored) for stored in row.stretches]


def _stretches_step(row: LocationPerformance, rules: IntervalRules) -> Step:
    hours = [(DispatchedHour(*hour), trace["peak"]) for trace in row.days for hour in trace["intervals"]]
    return rules.explain_stretches(
        [(*hour, stretch) for hour, stretch in zip(hours, stretches_of(row), strict=True)], row.watts
    )
