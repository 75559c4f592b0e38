"""Run the capacity rules on stored readings, both for new inputs and for an audit's stored ones."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial

import numpy as np
from more_itertools import chunked

from compliance.capacity.calculation.inputs import LocationInputs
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
FLAT_METHODS = (capacity.SAME_DAY_NOTICE, "same-day", "max-base-load", "hour-before")
Compare = Callable[[BaselineRequest], capacity.Comparison]


def calculate_traces(
    inputs: Sequence[LocationInputs], parameters: Parameters, rules: RuleSet, wants_cbl: bool = True
) -> list[Trace]:
    """Calculate each location's trace, with its "inputs" and its hourly "day_load" and "day_comparison"."""
    batches, shared_terms = defaultdict(list), cache(partial(replace, choice=None))
    for index, entry in enumerate(inputs):
        terms = shared_terms(entry.baseline.terms)
        batches[entry.call, entry.method, entry.comparable_day, entry.station_unit, terms].append(index)
    traces: dict[int, Trace] = {}
    for batch in batches.values():
        for indexes in chunked(batch, LOCATIONS_AT_ONCE):
            found = _traces([inputs[i] for i in indexes], parameters, rules, wants_cbl)
            traces.update(zip(indexes, found, strict=True))
    return [traces[index] for index in range(len(inputs))]


def _traces(
    batch: list[LocationInputs], parameters: Parameters, rules: RuleSet, wants_cbl: bool
) -> list[Trace]:
    """Calculate the traces of locations that share their hours, method and baseline terms."""
    call, method = batch[0].call, batch[0].method
    event, batch = _read_loads(batch, parameters)
    cbl = comparison = whole_day = None
    shows_cbl = wants_cbl and call.day.month not in MONTHS_WITHOUT_CBL
    if shows_cbl or method == CUSTOMER_BASELINE:
        request, sources = read_request(call.hours, [inputs.baseline for inputs in batch], parameters, rules)
        batch = [replace(inputs, baseline=read) for inputs, read in zip(batch, sources, strict=True)]
        name = sources[0].terms.method
        if name == capacity.GENERATION:
            cbl = rules.compare_with_generation(request)
        else:
            cbl = _try_comparison(name, request, lambda asked: rules.compare_with_baseline(asked, name))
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
        event, compare, batch = _prepare_method(event, batch, rules)
        comparison = _try_comparison(method, event, compare)
        if method not in FLAT_METHODS:
            whole_day = _try_comparison(method, replace(event, hours=hours_of(call.day)), compare)

    terms = capacity.Terms(*np.array([inputs.peak for inputs in batch], np.int64).T)
    found = rules.measure_performance(event, terms, comparison, cbl if shows_cbl else None)
    day_load = read_hours(event.loads, hours_of(call.day))
    traces = []
    for index, inputs in enumerate(batch):
        trace = found.trace(index)
        trace |= {
            "inputs": inputs.stored(),
            "day_load": with_gaps(day_load.wh[index], day_load.present[index]),
        }
        if comparison:
            trace["day_comparison"] = (
                with_gaps(whole_day.wh[index], whole_day.known[index]) if whole_day else _curve(trace)
            )
        if method == CUSTOMER_BASELINE:
            trace["day_comparison"] = _extend_fitted_curve(trace, request, index, rules)
            trace.get("cbl", {}).pop("baseline", None)  # The comparison has its working already.
            trace["warnings"] += trace["inputs"]["baseline"].get("warnings", ())
            if inputs.baseline.has_gappy_members:
                trace["comparison"]["needs_approval"] = True
        if owed := _missing_days(trace, inputs, comparison.owed(index) if comparison else {}):
            trace["inputs"]["owed"] = owed
        if inputs.baseline.terms.method == GENERATOR_OUTPUT:
            trace["day_load"] = [None] * len(trace["day_load"])
        if inputs.lacking:
            trace["warnings"].insert(
                0, f"There is no {inputs.lacking} on file, so no reduction is recognised."
            )
        traces.append(trace)
    return traces


def _missing_days(trace: Trace, inputs: LocationInputs, by_method: DaysOwed) -> dict[str, list[str]]:
    """List the days that are lacking, by series or, for the members of a sample, by meter."""
    owed: dict[object, list[date]] = dict(by_method.items())
    # A Guaranteed Load Drop owes every hour of the day (8.9(i)(b)).
    if None in trace["day_load" if inputs.method else "load"]:
        owed[Series.LOAD] = sorted({*by_method.get(Series.LOAD, ()), inputs.call.day})
    if inputs.method == CUSTOMER_BASELINE:
        owed.update(inputs.baseline.members_owe.items())
    return {str(key): [day.isoformat() for day in days] for key, days in owed.items()}


def _read_loads(
    batch: list[LocationInputs], parameters: Parameters
) -> tuple[BaselineRequest, list[LocationInputs]]:
    """Read the locations' loads, and record in their inputs which readings were used."""
    call = batch[0].call
    first_day, last_day = _period(batch[0], parameters)
    stored = read_meters(
        [(inputs.location.meter_id, inputs.through) for inputs in batch], first_day, last_day + ONE_DAY
    )
    flags = flag_days(stored.loads, [inputs.baseline.event_days for inputs in batch])
    read = [
        replace(inputs, through=row) for inputs, row in zip(batch, stored.newest_rows.tolist(), strict=True)
    ]
    return BaselineRequest(call.day, call.hours, stored.loads, flags, parameters, anchor=call.first), read


def _period(inputs: LocationInputs, parameters: Parameters) -> tuple[date, date]:
    """Return the first and last day whose load the comparison method reads. A baseline reads its own."""
    call, days = inputs.call, [inputs.call.day]
    if inputs.method == capacity.COMPARABLE_DAY and inputs.comparable_day:
        days += [
            call.day - timedelta(days=parameters.whole("comparable_day_look_back_days")),
            inputs.comparable_day,
        ]
    elif inputs.method == capacity.REGRESSION:
        days.append(call.day - timedelta(days=parameters.whole("regression_look_back_days")))
    elif inputs.method == capacity.SAME_DAY_NOTICE:
        reach = parameters.whole("same_day_notice_hours") + parameters.whole("same_day_notice_skipped_hours")
        earliest = max(min(call.notice, call.first.start), call.first.start - 2 * ONE_DAY)
        days += map(operating_day, (earliest - reach * ONE_HOUR, call.last.start + reach * ONE_HOUR))
    return min(days), max(days)


def _prepare_method(
    event: BaselineRequest, batch: list[LocationInputs], rules: RuleSet
) -> tuple[BaselineRequest, Compare, list[LocationInputs]]:
    """Prepare the comparison method, and add whatever else it reads to the request and the inputs."""
    call, method, day = batch[0].call, batch[0].method, batch[0].comparable_day
    if method == capacity.COMPARABLE_DAY and day:
        # A day that needs PJM's approval gets here only once it has it.
        return event, lambda asked: rules.compare_with_day(asked, day, approved=True), batch
    if method == capacity.SAME_DAY_NOTICE and call.is_test:
        return event, lambda asked: rules.compare_around_test(asked, call.last), batch
    if method == capacity.SAME_DAY_NOTICE:
        return event, lambda asked: rules.compare_around_notice(asked, call.notice, call.last), batch
    meters = [(inputs.station_meter or inputs.generator_meter, inputs.other_through) for inputs in batch]
    other = read_meters(meters, event.loads.first_day, event.loads.stop_day)
    batch = [
        replace(inputs, other_through=row)
        for inputs, row in zip(batch, other.newest_rows.tolist(), strict=True)
    ]
    if method == capacity.REGRESSION:
        unit = batch[0].station_unit
        return event, lambda asked: rules.compare_by_regression(asked, other.loads, unit), batch
    agreed = np.array([inputs.agreed_wh for inputs in batch], np.int64)
    return replace(event, generator=other.loads, agreed_wh=agreed), rules.compare_with_generation, batch


def _try_comparison(method: str, event: BaselineRequest, compare: Compare) -> capacity.Comparison:
    """Run a comparison method. If the event's hours rule it out, return no comparison load, and why."""
    try:
        return compare(event)
    except capacity.NotAllowed as error:
        nothing = np.zeros((event.locations, len(event.hours)), np.int64)
        details, warning = {"problem": str(error)}, f"{error} So the event counts as no reduction."
        return capacity.Comparison(method, nothing, nothing > 0, lambda _: details, lambda _: [warning])


def _supplied_day(method: str, whole_day: BaselineRequest, rules: RuleSet) -> capacity.Comparison | None:
    """Return the whole day's comparison load, where the CSP supplies it by generator or by upload."""
    if method == capacity.GENERATION:
        return rules.compare_with_generation(whole_day)
    if whole_day.manual:
        return capacity.Comparison(
            method, *read_hours(whole_day.manual, whole_day.hours), lambda _: {}, lambda _: []
        )
    return None


def _curve(trace: Trace) -> list[int | None]:
    """Extend the comparison load over the whole day, with None in the hours that the method does not give."""
    comparison, slots = trace["comparison"], range(len(trace["day_load"]))
    if comparison["method"] in FLAT_METHODS:
        return [comparison["wh"][0] for _ in slots]
    given = dict(zip(trace["slots"], comparison["wh"], strict=True))
    curve = comparison.get("baseline", {}).get("curve") if None not in comparison["wh"] else None
    return list(curve or (given.get(slot) for slot in slots))


def _extend_fitted_curve(
    trace: Trace, request: BaselineRequest, location: int, rules: RuleSet
) -> list[int | None]:
    """Fill the hours outside the event from the `fitted` baseline's reference day, as 8.9(i)(b) wants all."""
    given, baseline = trace["day_comparison"], trace["comparison"].get("baseline", {})
    if "day_weights" not in baseline or None in trace["comparison"]["wh"]:
        return list(given)
    others = rules.reference_day(request, location, baseline)
    return [other if wh is None else wh for wh, other in zip(given, others, strict=True)]
