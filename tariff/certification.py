"""Test how well a method predicts load on non-event days (3.3A.2.01(a); the technique is our choice)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from math import sqrt

import numpy as np

from tariff.baselines import METHODS, STANDARD, BaselineRequest, Needs, Program, calculate
from tariff.baselines.catalogue import Methods
from tariff.baselines.readings import were_event_days
from tariff.baselines.request import AdjustmentWindow, Flags, Integers
from tariff.baselines.steps import percent
from tariff.hours import ONE_DAY, Hour, days_from, hours_of
from tariff.loads import Loads
from tariff.parameters import DEFAULTS, Parameters

TESTABLE = tuple(name for name, method in METHODS.items() if method.needs is Needs.LOAD)


@dataclass(frozen=True)
class Score:
    """A score rates a method at a location. `rrmse` and `bias` are shares of the mean load.

    They are None given a `problem`. A positive `bias` is a baseline above the load. `skipped_days` are non-
    event days with no result.
    """

    method: str
    rrmse: float | None
    bias: float | None
    days: int
    skipped_days: int
    passes: bool
    needs_approval: bool
    problem: str


@dataclass(frozen=True)
class SimulatedHour:
    hour: Hour
    baseline_wh: int
    load_wh: int


@dataclass(frozen=True)
class Certification:
    """A certification tests one method at many locations. Its flags are location × day.

    Its energies add an axis for the event's hours, and are zero on days that were not `simulated`.
    """

    method: str
    parameters: Parameters
    days: list[date]
    hour_counts: Integers
    baseline_wh: Integers
    load_wh: Integers
    simulated: Flags
    skipped: Flags
    lost_to_gaps: Flags

    def score(self, location: int) -> Score:
        days, skipped = int(self.simulated[location].sum()), int(self.skipped[location].sum())
        allowed = self.parameters.fraction("certification_gap_share") * (days + skipped)
        needs_approval = int(self.lost_to_gaps[location].sum()) > allowed
        least = self.parameters.whole("certification_least_days")
        load = int(self.load_wh[location].sum())
        if days < least or load <= 0:
            problem = (
                f"Only {days} of the {len(self.days)} days could be simulated, and {least} are needed."
                if days < least
                else "The mean load in the simulated hours is not above zero."
            )
            return Score(self.method, None, None, days, skipped, False, needs_approval, problem)

        errors = (self.baseline_wh[location] - self.load_wh[location]).ravel()
        # Floats are used, because the squares of a large aggregation's errors overflow 64-bit integers.
        squares = Fraction(float(np.square(errors, dtype=np.float64).sum()))
        hours = int(self.hour_counts @ self.simulated[location])
        rrmse_squared = squares * hours / load**2
        passes = rrmse_squared <= self.parameters.fraction("certification_rrmse_limit") ** 2
        bias = int(errors.sum()) / load
        return Score(self.method, sqrt(rrmse_squared), bias, days, skipped, passes, needs_approval, "")

    def series(self, location: int) -> list[SimulatedHour]:
        """List the simulated baselines beside the actual load, in order of time."""
        return [
            SimulatedHour(hour, int(baseline), int(load))
            for index in np.flatnonzero(self.simulated[location])
            for hour, baseline, load in zip(
                simulated_hours(self.days[index], self.parameters),
                self.baseline_wh[location, index],
                self.load_wh[location, index],
                strict=False,
            )
        ]


def simulated_hours(day: date, parameters: Parameters) -> tuple[Hour, ...]:
    first = parameters.whole("certification_first_hour")
    endings = range(first, first + parameters.whole("certification_event_hours"))
    return tuple(hour for hour in hours_of(day) if hour.ending in endings)


def tested_days(as_of: date, parameters: Parameters) -> list[date]:
    return days_from(as_of - timedelta(days=parameters.whole("certification_days") - 1), as_of + ONE_DAY)


def period_to_read(as_of: date, parameters: Parameters = DEFAULTS) -> tuple[date, date]:
    """Return the half-open period of readings that any testable method can use."""
    days_back = max(METHODS[name].days_back(parameters) for name in TESTABLE)
    return tested_days(as_of, parameters)[0] - timedelta(days=days_back), as_of + ONE_DAY


def is_recent(as_of: date, today: date, parameters: Parameters = DEFAULTS) -> bool:
    """Return whether a test as of that day may certify a registration today."""
    return (today - as_of).days <= parameters.whole("certification_data_age_days")


def aggregate_loads(loads: Loads, event_days: Flags) -> tuple[Loads, Flags]:
    """Sum an aggregation into one location. A gap or an event day of any member is one of the whole."""
    total = Loads(loads.first_day, loads.wh.sum(axis=0)[None], np.all(loads.present, axis=0)[None])
    return total, np.any(event_days, axis=0)[None]


def certify(
    method_name: str,
    loads: Loads,
    event_days: Flags,
    as_of: date,
    parameters: Parameters = DEFAULTS,
    window: AdjustmentWindow | None = None,
    methods: Methods = METHODS,
) -> Certification:
    """Simulate an event on each non-event day, by the method's own rules. `as_of` is the last day."""
    if method_name not in TESTABLE:
        raise ValueError(f"The method {method_name} cannot be tested on load alone.")
    days = tested_days(as_of, parameters)
    events = [simulated_hours(day, parameters) for day in days]
    hour_counts = np.array([len(hours) for hours in events], np.int64)
    shape = (len(loads.wh), len(days))
    baseline_wh, load_wh = np.zeros((2, *shape, hour_counts.max()), np.int64)
    simulated, skipped, lost_to_gaps = np.zeros((3, *shape), np.bool_)
    for index, (day, hours) in enumerate(zip(days, events, strict=True)):
        if not hours:
            continue
        request = BaselineRequest(day, hours, loads, event_days, parameters, window)
        result = calculate(method_name, request, methods)
        ordinary = ~were_event_days(request, np.zeros(1, np.int64))[:, 0]
        simulated[:, index] = ordinary & result.ok
        skipped[:, index] = ordinary & ~result.ok
        lost_to_gaps[:, index] = ordinary & result.lost_to_gaps
        baseline_wh[:, index, : len(hours)] = result.baseline_wh * ordinary[:, None]
        load_wh[:, index, : len(hours)] = result.load_wh * ordinary[:, None]
    return Certification(
        method_name, parameters, days, hour_counts, baseline_wh, load_wh, simulated, skipped, lost_to_gaps
    )


@dataclass(frozen=True)
class Ranking:
    """A ranking lists `scores` from the most accurate. A Variable Load is one that fails the standard CBL."""

    scores: list[Score]
    is_variable_load: bool
    recommended: str | None
    reason: str


def rank(
    certifications: Mapping[str, Certification], location: int, program: Program = Program.ECONOMIC
) -> Ranking:
    """Recommend the most accurate method that passes and serves the program."""
    scores = sorted(
        (certification.score(location) for certification in certifications.values()),
        key=lambda score: (
            score.rrmse is None,
            score.rrmse,
            abs(score.bias or 0),
            METHODS[score.method].order,
        ),
    )
    tested = [s for s in scores if s.rrmse is not None and program in METHODS[s.method].programs]
    standard = next((score for score in tested if score.method == STANDARD), None)
    is_variable = standard is not None and not standard.passes
    if not tested:
        return Ranking(scores, False, None, f"No method for the {program} program could be tested.")

    best = tested[0]
    method = METHODS[best.method]
    limit = percent(certifications[best.method].parameters.millionths("certification_rrmse_limit"))
    if best.passes:
        reason = f"{method.title} has the lowest RRMSE, {best.rrmse:.1%}, within the limit of {limit}."
        if method.needs_attestation:
            reason += " The CSP must attest that no load is shifted into the hours around an event."
    else:
        reason = (
            f"No method tested is within {limit}; {method.title} comes nearest, at {best.rrmse:.1%}. "
            "The CSP may ask PJM for a determination."
        )
    if is_variable:
        reason += " The standard CBL fails, so this is a Variable Load and needs an alternative."
    elif standard and standard is not best:
        reason += f" The standard CBL also passes, at {standard.rrmse:.1%}, and needs no negotiation."
    return Ranking(scores, is_variable, best.method if best.passes else None, reason)
