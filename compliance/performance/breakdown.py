"""A calculation as its readers get it, on a page or through the API: by registration, location and hour."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple, cast
from uuid import UUID

from compliance.models.performance import CapacityResult, LocationPerformance, ResultCalculation
from compliance.performance.calculating import in_counted_hours, recognised_watts
from core.bulk import among
from core.charts import Band, Series, chart
from core.refusals import NotFound
from registrations.models import Registration
from tariff import capacity
from tariff.baselines.steps import Step, Trace, count_of, event_day_of, kwh
from tariff.capacity import charges
from tariff.capacity.charge_steps import explain_charge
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


def calculation_of(row: LocationPerformance, number: str | None) -> ResultCalculation:
    """The numbered or current calculation if the row is in it, and else the last that it was in."""
    asked = calculation_numbered(row.result, number)
    if not (found := row.calculations.filter(pk=asked.pk).first() or row.calculations.last()):
        raise NotFound
    return found


def steps_of(calculation: ResultCalculation) -> list[Step]:
    if not calculation.deliveries:
        return []
    return explain_charge(calculation.account, calculation.deliveries, calculation.assessment)


class Measured(NamedTuple):
    """What lists show of a `LocationPerformance`. Thousands of model instances would take seconds."""

    pk: UUID
    location_id: UUID
    registration_id: UUID
    name: str
    account_number: str
    registration_name: str
    method: str
    nominated_watts: int
    watts: int
    cbl_watts: int | None
    hours: int
    missing_hours: int
    is_gappy: bool

    @property
    def method_title(self) -> str:
        return LocationPerformance(method=self.method).method_title


JOINED = {
    "name": "location__name",
    "account_number": "location__account_number",
    "registration_name": "registration__name",
}


@dataclass(slots=True)
class LocationShare:
    """A location's part of the commitment and of the charge. `missing_cents` is within `cents`."""

    row: Measured
    number: int
    expected_watts: int
    watts: int
    cents: int
    missing_cents: int

    @property
    def over_watts(self) -> int:
        return self.watts - self.expected_watts

    def get_absolute_url(self) -> str:
        return f"{LocationPerformance(pk=self.row.pk).get_absolute_url()}?calculation={self.number}"


def location_shares(calculation: ResultCalculation) -> list[LocationShare]:
    """Dearest first, and then those that fell furthest short."""
    own = defaultdict(list)
    stored = calculation.locations.values_list(*(JOINED.get(name, name) for name in Measured._fields))
    for row in map(Measured._make, stored.order_by("location_id")):
        own[str(row.registration_id)].append(row)
    rows, shares = [], []
    for one, watts in zip(calculation.trace["registrations"], calculation.assessment.expected, strict=True):
        members = own[one["id"]]
        parts = charges.by_nomination(watts, [row.nominated_watts for row in members])
        for row, expected in zip(members, parts, strict=True):
            performed = recognised_watts(cast(LocationPerformance, row), calculation.trace["without_gappy"])
            rows.append(row)
            shares.append(charges.Share(expected, performed, row.hours, row.missing_hours))
    found = [
        LocationShare(row, calculation.number, share.expected, share.performance, *cost)
        for row, share, cost in zip(
            rows, shares, charges.costs(calculation.charge_cents, shares), strict=True
        )
    ]
    return sorted(found, key=lambda one: (-one.cents, one.over_watts, one.row.name))


def with_warnings(shares: list[LocationShare]) -> list[tuple[LocationShare, list[str]]]:
    stored = LocationPerformance.objects.in_bulk([one.row.pk for one in shares])
    return [(one, stored[one.row.pk].warnings) for one in shares]


def registration_shares(calculation: ResultCalculation, most: int | None = None) -> list[dict[str, Any]]:
    """Those that fell furthest short come first."""
    rows = [
        one | {"expected": expected, "over": one["performance"] - expected}
        for one, expected in zip(
            calculation.trace["registrations"], calculation.assessment.expected, strict=True
        )
    ]
    if most and len(rows) > most:
        last = sorted(one["over"] for one in rows)[most - 1]
        rows = [one for one in rows if one["over"] <= last]
    found = Registration.objects.filter(pk__in=among(UUID(one["id"]) for one in rows))
    named = {str(one.pk): one for one in found}
    rows = [one | {"registration": named[one["id"]]} for one in rows]
    return sorted(rows, key=lambda one: (one["over"], one["registration"].name))[:most]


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
            "explanation": capacity.explain(trace, with_mean=False),
            "chart": day_chart(trace),
            "hours": hours_of_day(trace),
        }
        for trace in row.days
    ]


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
