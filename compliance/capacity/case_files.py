"""Calculate one location's capacity performance from a TOML case file, without a database."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np

from compliance.capacity.comparison.temperatures import read_temperature_file
from registrations.baselines.offline.case_files import CaseError, CaseFile, checked_day, checked_moment
from tariff import baselines, capacity
from tariff.baselines.readings import name_missing, read_hours
from tariff.baselines.request import Integers
from tariff.baselines.steps import Trace
from tariff.calendars import is_summer
from tariff.hours import ONE_DAY, Hour
from tariff.loads import Loads
from tariff.numbers import to_millionths
from tariff.parameters import DEFAULTS
from tariff.rulesets import rules_on

KEYS = (
    *("type", "hours", "plc_kw", "wpl_kw", "zwwaf", "winter_peak_days", "winter_meter", "method"),
    *("cbl_method", "comparable_day", "comparable_day_approved", "notice", "test", "temperatures"),
)


@dataclass(frozen=True)
class MeasuredCase:
    trace: Trace
    notes: list[str]


class _Case(CaseFile):
    meter_keys = ("meter", "winter_meter")


def measure_case(path: Path) -> MeasuredCase:
    case = _Case(path)
    case.allow_only(KEYS, "a capacity case")
    is_load_drop = case.choice("type", ["fsl", "gld"]) == "gld"
    if not (hours := case.hours("hours")):
        raise CaseError("The case has no hour in hours.")
    method = case.choice("method", capacity.METHODS, baselines.STANDARD)
    usual_cbl = method if method in capacity.BASELINE_METHODS else baselines.STANDARD
    cbl_method = case.choice("cbl_method", capacity.BASELINE_METHODS, usual_cbl)
    terms = _terms(case)
    event = _event(case, hours, method if is_load_drop else None)
    comparison, cbl = _comparison(case, event, method) if is_load_drop else None, None
    rules = rules_on(case.day)
    with suppress(capacity.NotAllowed):
        cbl = rules.compare_with_baseline(event, cbl_method)
    return MeasuredCase(rules.measure_performance(event, terms, comparison, cbl).trace(0), case.notes)


@contextmanager
def _errors_about(key: str) -> Iterator[None]:
    """Turn a rule's refusal into a case error that names the key at fault."""
    try:
        yield
    except capacity.NotAllowed as error:
        raise CaseError(f"{key}: {error}") from error


def _as_batch(value: int) -> Integers:
    return np.array([value], np.int64)


def _terms(case: CaseFile) -> capacity.Terms:
    loss_factor = _as_batch(case.loss_factor())
    if is_summer(case.day):
        return capacity.Terms(loss_factor, plc=_as_batch(case.watts("plc_kw")))
    if ("wpl_kw" in case.values) == ("winter_peak_days" in case.values):
        raise CaseError("A winter case needs either wpl_kw or winter_peak_days, and not both.")
    factor = _as_batch(to_millionths(case.number("zwwaf", Decimal("0.5"), 2)))
    if "wpl_kw" in case.values:
        return capacity.Terms(loss_factor, wpl=_as_batch(case.watts("wpl_kw")), winter_factor=factor)
    days = case.days("winter_peak_days")
    with _errors_about("winter_peak_days"):
        capacity.check_peak_days(days, case.day)
    key = "winter_meter" if "winter_meter" in case.values else "meter"
    found = rules_on(case.day).winter_peak_loads(case.series(key).loads(min(days), max(days) + ONE_DAY), days)
    if not found.ok[0]:
        raise CaseError(f"{key}: {found.problem(0)}")
    return capacity.Terms(loss_factor, wpl=found.watts, winter_factor=factor, wpl_source=found)


def _event(case: CaseFile, hours: tuple[Hour, ...], method: str | None) -> baselines.BaselineRequest:
    methods = rules_on(case.day).baseline_methods
    reaches = [methods[name].days_back(DEFAULTS) for name in capacity.BASELINE_METHODS]
    days_back = max(DEFAULTS.whole("regression_look_back_days"), *reaches)
    # The hours after a late event lie in the next day.
    days = [case.day - timedelta(days=days_back), case.day + ONE_DAY]
    if method == capacity.COMPARABLE_DAY:
        days.append(checked_day("comparable_day", case.get("comparable_day")))
    return case.request(hours, min(days), max(days) + ONE_DAY, method == capacity.GENERATION)


def _comparison(case: CaseFile, event: baselines.BaselineRequest, method: str) -> capacity.Comparison:
    if method == capacity.COMPARABLE_DAY:
        day = checked_day("comparable_day", case.get("comparable_day"))
        with _errors_about("comparable_day"):
            return rules_on(case.day).compare_with_day(event, day, case.flag("comparable_day_approved"))
    if method == capacity.SAME_DAY_NOTICE:
        if case.flag("test"):
            return rules_on(case.day).compare_around_test(event)
        with _errors_about("notice"):
            return rules_on(case.day).compare_around_notice(event, _notice(case))
    if method == capacity.REGRESSION:
        return _regression(case, event)
    if method == capacity.GENERATION:
        return rules_on(case.day).compare_with_generation(event)
    with _errors_about("method"):
        return rules_on(case.day).compare_with_baseline(event, method)


def _notice(case: CaseFile) -> datetime:
    if "notice" not in case.values:
        raise CaseError('The case has no notice. Give its time, such as notice = "12:30", or test = true.')
    return checked_moment("notice", case.get("notice"), case.day)


def _regression(case: CaseFile, event: baselines.BaselineRequest) -> capacity.Comparison:
    with case.file("temperatures") as path:
        found = read_temperature_file(path)
    case.notes += [f"temperatures: {note}" for note in found.notes]
    degrees = Loads.from_hours(found.starts, found.thousandths, event.loads.first_day, event.loads.stop_day)
    if not (present := read_hours(degrees, event.hours).present[0]).all():
        raise CaseError(f"temperatures: {path.name} has {name_missing(event.hours, present)}.")
    return rules_on(case.day).compare_by_regression(event, degrees, found.unit)
