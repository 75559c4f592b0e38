"""Running the capacity kernels on stored readings, for new inputs and for an audit's stored ones alike."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from datetime import date, timedelta

import numpy as np
from more_itertools import chunked

from compliance.capacity.calculation.inputs import Inputs
from compliance.models.comparison_loads import CUSTOMER_BASELINE
from registrations.baselines.inputs import flag_days, read_meters, read_request
from tariff import capacity
from tariff.baselines import GENERATOR_OUTPUT, BaselineRequest
from tariff.baselines.owed import DaysOwed, Series
from tariff.baselines.readings import read_hours
from tariff.baselines.steps import Trace
from tariff.capacity.comparison import with_gaps
from tariff.hours import ONE_DAY, ONE_HOUR, hours_of, operating_day
from tariff.loads import Loads
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet

LOCATIONS_AT_ONCE = 2000
# 3.3A.2 measures against the CBL in the other months.
MONTHS_WITHOUT_CBL = range(6, 10)
FLAT = (capacity.SAME_DAY_NOTICE, "same-day", "max-base-load", "hour-before")
Compare = Callable[[BaselineRequest], capacity.Comparison]


def work_out(inputs: Sequence[Inputs], parameters: Parameters, rules: RuleSet) -> list[Trace]:
    """The kernel's trace for each, with its "inputs" and, for every hour, "day_load" and "day_comparison"."""
    batches = defaultdict(list)
    for index, one in enumerate(inputs):
        terms = replace(one.baseline.terms, choice=None)
        batches[one.call, one.method, one.comparable_day, one.station_unit, terms].append(index)
    traces: dict[int, Trace] = {}
    for batch in batches.values():
        for indexes in chunked(batch, LOCATIONS_AT_ONCE):
            traces.update(zip(indexes, _traces([inputs[i] for i in indexes], parameters, rules), strict=True))
    return [traces[index] for index in range(len(inputs))]


def _traces(batch: list[Inputs], parameters: Parameters, rules: RuleSet) -> list[Trace]:
    call, method = batch[0].call, batch[0].method
    event, batch = _read(batch, parameters)
    cbl = comparison = whole_day = None
    shows_cbl = call.day.month not in MONTHS_WITHOUT_CBL
    if shows_cbl or method == CUSTOMER_BASELINE:
        request, sources = read_request(call.hours, [one.baseline for one in batch], parameters, rules)
        batch = [replace(one, baseline=read) for one, read in zip(batch, sources, strict=True)]
        name = sources[0].terms.method
        if name == capacity.GENERATION:
            cbl = rules.compare_with_generation(request)
        else:
            cbl = _attempt(name, request, lambda asked: rules.compare_with_baseline(asked, name))
        is_unmetered = not rules.baseline_methods[name].reads_load
        if method == CUSTOMER_BASELINE:
            comparison = cbl
            whole_day = _supplied_day(name, replace(request, hours=hours_of(call.day)), rules)
            if is_unmetered:
                # These locations have no hourly load, and the method's "baseline" is their reduction.
                nothing = event.loads.wh * 0
                event = replace(event, loads=Loads(event.loads.first_day, nothing, nothing == 0))
        shows_cbl &= method == CUSTOMER_BASELINE or not is_unmetered
    if method and method != CUSTOMER_BASELINE:
        event, compare, batch = _method(event, batch, rules)
        comparison = _attempt(method, event, compare)
        if method not in FLAT:
            whole_day = _attempt(method, replace(event, hours=hours_of(call.day)), compare)

    terms = capacity.Terms(*np.array([astuple(one.peak) for one in batch], np.int64).T)
    found = rules.measure_performance(event, terms, comparison, cbl if shows_cbl else None)
    day_load = read_hours(event.loads, hours_of(call.day))
    traces = []
    for index, one in enumerate(batch):
        trace = found.trace(index)
        trace |= {"inputs": one.stored(), "day_load": with_gaps(day_load.wh[index], day_load.present[index])}
        if comparison:
            trace["day_comparison"] = (
                with_gaps(whole_day.wh[index], whole_day.known[index]) if whole_day else _curve(trace)
            )
        if method == CUSTOMER_BASELINE:
            trace["day_comparison"] = _around_fitted(trace, request, index, rules)
            trace.get("cbl", {}).pop("baseline", None)  # The comparison has its working already.
            trace["warnings"] += trace["inputs"]["baseline"].get("warnings", ())
            if one.baseline.has_gappy_members:
                trace["comparison"]["needs_approval"] = True
        if owed := _owed(trace, one, comparison.owed(index) if comparison else {}):
            trace["inputs"]["owed"] = owed
        if one.baseline.terms.method == GENERATOR_OUTPUT:
            trace["day_load"] = [None] * len(trace["day_load"])
        if one.lacking:
            trace["warnings"].insert(0, f"There is no {one.lacking} on file, so no reduction is recognised.")
        traces.append(trace)
    return traces


def _owed(trace: Trace, one: Inputs, by_method: DaysOwed) -> dict[str, list[str]]:
    """List the days that are lacking, by series or, for the members of a sample, by meter."""
    owed: dict[object, list[date]] = dict(by_method.items())
    # A Guaranteed Load Drop owes every hour of the day (8.9(i)(b)).
    if None in trace["day_load" if one.method else "load"]:
        owed[Series.LOAD] = sorted({*by_method.get(Series.LOAD, ()), one.call.day})
    if one.method == CUSTOMER_BASELINE:
        owed.update(one.baseline.members_owe.items())
    return {str(key): [day.isoformat() for day in days] for key, days in owed.items()}


def _read(batch: list[Inputs], parameters: Parameters) -> tuple[BaselineRequest, list[Inputs]]:
    call = batch[0].call
    first_day, last_day = _period(batch[0], parameters)
    stored = read_meters(
        [(one.location.meter_id, one.through) for one in batch], first_day, last_day + ONE_DAY
    )
    flags = flag_days(stored.loads, [one.baseline.event_days for one in batch])
    read = [replace(one, through=row) for one, row in zip(batch, stored.newest_rows.tolist(), strict=True)]
    return BaselineRequest(call.day, call.hours, stored.loads, flags, parameters, anchor=call.first), read


def _period(one: Inputs, parameters: Parameters) -> tuple[date, date]:
    """The first and last day whose load the method reads. A baseline reads its own."""
    call, days = one.call, [one.call.day]
    if one.method == capacity.COMPARABLE_DAY and one.comparable_day:
        days += [
            call.day - timedelta(days=parameters.whole("comparable_day_look_back_days")),
            one.comparable_day,
        ]
    elif one.method == capacity.REGRESSION:
        days.append(call.day - timedelta(days=parameters.whole("regression_look_back_days")))
    elif one.method == capacity.SAME_DAY_NOTICE:
        reach = parameters.whole("same_day_notice_hours") + parameters.whole("same_day_notice_skipped_hours")
        earliest = max(min(call.notice, call.first.start), call.first.start - 2 * ONE_DAY)
        days += map(operating_day, (earliest - reach * ONE_HOUR, call.last.start + reach * ONE_HOUR))
    return min(days), max(days)


def _method(
    event: BaselineRequest, batch: list[Inputs], rules: RuleSet
) -> tuple[BaselineRequest, Compare, list[Inputs]]:
    """The request and the inputs come back with whatever else the method had to read."""
    call, method, day = batch[0].call, batch[0].method, batch[0].comparable_day
    if method == capacity.COMPARABLE_DAY and day:
        # A day that needs PJM's approval gets here only once it has it.
        return event, lambda asked: rules.compare_with_day(asked, day, approved=True), batch
    if method == capacity.SAME_DAY_NOTICE and call.is_test:
        return event, lambda asked: rules.compare_around_test(asked, call.last), batch
    if method == capacity.SAME_DAY_NOTICE:
        return event, lambda asked: rules.compare_around_notice(asked, call.notice, call.last), batch
    meters = [(one.station_meter or one.generator_meter, one.other_through) for one in batch]
    other = read_meters(meters, event.loads.first_day, event.loads.stop_day)
    batch = [
        replace(one, other_through=row) for one, row in zip(batch, other.newest_rows.tolist(), strict=True)
    ]
    if method == capacity.REGRESSION:
        unit = batch[0].station_unit
        return event, lambda asked: rules.compare_by_regression(asked, other.loads, unit), batch
    agreed = np.array([one.agreed_wh for one in batch], np.int64)
    return replace(event, generator=other.loads, agreed_wh=agreed), rules.compare_with_generation, batch


def _attempt(method: str, event: BaselineRequest, compare: Compare) -> capacity.Comparison:
    """A method that the event's hours bar gives no comparison load, and says why."""
    try:
        return compare(event)
    except capacity.NotAllowed as error:
        nothing = np.zeros((event.locations, len(event.hours)), np.int64)
        details, warning = {"problem": str(error)}, f"{error} So the event counts as no reduction."
        return capacity.Comparison(method, nothing, nothing > 0, lambda _: details, lambda _: [warning])


def _supplied_day(method: str, whole_day: BaselineRequest, rules: RuleSet) -> capacity.Comparison | None:
    if method == capacity.GENERATION:
        return rules.compare_with_generation(whole_day)
    if whole_day.manual:
        return capacity.Comparison(
            method, *read_hours(whole_day.manual, whole_day.hours), lambda _: {}, lambda _: []
        )
    return None


def _curve(trace: Trace) -> list[int | None]:
    comparison, slots = trace["comparison"], range(len(trace["day_load"]))
    if comparison["method"] in FLAT:
        return [comparison["wh"][0] for _ in slots]
    given = dict(zip(trace["slots"], comparison["wh"], strict=True))
    curve = comparison.get("baseline", {}).get("curve") if None not in comparison["wh"] else None
    return list(curve or (given.get(slot) for slot in slots))


def _around_fitted(trace: Trace, request: BaselineRequest, location: int, rules: RuleSet) -> list[int | None]:
    """8.9(i)(b) wants every hour. `fitted` predicts the event's, and its reference day gives the others."""
    given, baseline = trace["day_comparison"], trace["comparison"].get("baseline", {})
    if "day_weights" not in baseline or None in trace["comparison"]["wh"]:
        return list(given)
    others = rules.reference_day(request, location, baseline)
    return [other if wh is None else wh for wh, other in zip(given, others, strict=True)]
