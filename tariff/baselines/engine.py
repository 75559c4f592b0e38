"""Run a baseline method, and do what all methods share: refusing, rounding, warning and tracing."""

from datetime import date
from functools import cached_property

import numpy as np

from tariff.baselines.catalogue import METHODS, Methods
from tariff.baselines.look_back import DayOutcome, days_of_kind
from tariff.baselines.method import Estimate, Method, Needs
from tariff.baselines.owed import DaysOwed, days_owed_by_series, days_without, incomplete_days
from tariff.baselines.readings import (
    divide_all_rounded,
    find_missing,
    name_missing,
    read_hours,
    read_supplied,
)
from tariff.baselines.request import BaselineRequest, Flags, Integers, Sample
from tariff.baselines.steps import Trace, count_of, slots_of
from tariff.hours import Hour, describe_hours

# Traces are stored for ever: `explain` must go on reading every format that was ever written.
TRACE_FORMAT = 1


class Baselines:
    """These are one event's baselines. Arrays are location × event hour, and zero where not `ok`.

    Under every method the reduction is `baseline_wh − max(load_wh, 0)`.
    """

    def __init__(
        self, method: Method, request: BaselineRequest, estimate: Estimate, barred: str | None
    ) -> None:
        self.method = method
        self.request = request
        self._estimate = estimate
        self._barred = barred
        self._needed = (*request.hours, *estimate.also_needed)
        self._common = {
            "format": TRACE_FORMAT,
            "method": method.name,
            "day": request.day.isoformat(),
        }
        self._slots = slots_of(request.hours, request.day)

        load, self._present = read_hours(request.loads, self._needed)
        exact = divide_all_rounded(estimate.total_wh, np.maximum(estimate.divisor, 1).reshape(-1, 1))
        if not method.reads_load:
            # These accounts have no hourly load, so the "baseline" is the reduction, which may be negative.
            load, self._present = np.zeros_like(load), np.ones_like(self._present)
            baseline = exact
        else:
            baseline = np.maximum(exact, 0)

        self._lacks_hours = ~np.all(self._present, axis=1)
        self.ok: Flags = ~(self._lacks_hours | estimate.refused)
        self.baseline_wh: Integers = baseline * self.ok[:, None]
        self.load_wh: Integers = load[:, : len(request.hours)] * self.ok[:, None]
        self._floored = (baseline != exact) & self.ok[:, None]
        self._any_floored = np.any(self._floored, axis=1)

        self._kinds = np.zeros((request.locations, 0), np.uint8)
        if estimate.look_back:
            self._kinds = estimate.look_back.kinds
        self._gap_days = (self._kinds == DayOutcome.GAP.value).sum(axis=1)
        self.needs_approval: Flags = self.ok & (
            self._gap_days > request.parameters.whole("cbl_most_gap_days")
        )

    @property
    def lost_to_gaps(self) -> Flags:
        """Flag the locations that have no result, wholly or partly because of missing readings."""
        if self._barred:
            return np.zeros_like(self.ok)
        # A method that looks at no earlier day can only be refused for want of readings.
        return ~self.ok & (self._lacks_hours | (self._gap_days > 0) | (self._estimate.look_back is None))

    def _letters(self, location: int) -> str:
        return self._kinds[location].tobytes().decode()

    def missing_hours(self, location: int) -> list[Hour]:
        """List the hours that its `problem` names as missing from the meter data."""
        return [] if self._barred else find_missing(self._needed, self._present[location])

    def problem(self, location: int) -> str:
        """Say why a location has no result, or return an empty string if it has one."""
        if self.ok[location]:
            return ""
        if self._barred:
            return self._barred
        if self._lacks_hours[location]:
            return f"The meter data has {name_missing(self._needed, self._present[location])}."
        return self._estimate.refusal(location)

    def basis_days(self, location: int) -> list[date]:
        """List the days that the baseline rests on, oldest first."""
        if not self.ok[location]:
            return []
        return days_of_kind(self.request.day, self._letters(location), DayOutcome.USED, DayOutcome.FILLED)

    def days_lacking(self, location: int) -> list[date]:
        """List the days whose missing readings barred a result or were passed over, oldest first."""
        if self._barred or not (self._lacks_hours[location] or self._gap_days[location]):
            return []
        needed = {self._needed[column].day for column in np.flatnonzero(~self._present[location])}
        return sorted(needed.union(days_of_kind(self.request.day, self._letters(location), DayOutcome.GAP)))

    def days_owed(self, location: int) -> DaysOwed:
        """List the days of data that the CSP must send for a result that passes over no day."""
        if self._barred or (self.ok[location] and not self._gap_days[location]):
            return {}
        request, load = self.request, set(self.days_lacking(location))
        # A day is also passed over for a gap on the evening before it, if the adjustment reaches that far.
        for offset in {hour.day - request.day for hour in self._needed if hour.day != request.day}:
            load.update(
                day + offset for day in days_of_kind(request.day, self._letters(location), DayOutcome.GAP)
            )
        if self.method.needs is Needs.LOAD and self._estimate.look_back is None and not load:
            load.add(request.day)  # Such a method reads nothing but the hours around the event.
        supplied = {name: days_without(request.hours, has[location]) for name, has in self._supplied.items()}
        return days_owed_by_series(load=incomplete_days(request.loads, location, load), **supplied)

    @cached_property
    def _supplied(self) -> dict[str, Flags]:
        series = {Needs.GENERATOR: self.request.generator, Needs.MANUAL: self.request.manual}
        needs = self.method.needs
        return {needs.value: read_supplied(self.request, series[needs]).present} if needs in series else {}

    def adjustment_wh(self, location: int) -> int:
        """Return the adjustment, rounded for display. The baseline takes it unrounded."""
        adjustment = self._estimate.adjustment_wh
        return int(adjustment[location]) if adjustment is not None and self.ok[location] else 0

    def warnings(self, location: int) -> list[str]:
        if not self.ok[location]:
            return []
        warnings = self._estimate.warnings(location)
        if self._gap_days[location]:
            days = days_of_kind(self.request.day, self._letters(location), DayOutcome.GAP)
            named = ", ".join(map(str, days)) if len(days) <= 5 else f"between {days[0]} and {days[-1]}"
            warnings.append(f"Missing readings passed over {count_of(len(days), 'day')}: {named}.")
        if self.needs_approval[location]:
            warnings.append("With so many days passed over, this baseline needs PJM's approval.")
        if self._any_floored[location]:
            hours = [self.request.hours[column] for column in np.flatnonzero(self._floored[location])]
            warnings.append(
                f"The baseline came out under zero in {describe_hours(hours)}, and counts as zero."
            )
        return warnings

    def trace(self, location: int) -> Trace:
        """Return a location's trace: all that `explain` needs, as JSON. Energy is in Wh."""
        trace = {
            **self._common,
            "slots": self._slots.copy(),
            "days": self._letters(location),
            **self._estimate.details(location),
        }
        if not self.ok[location]:
            return trace | {"problem": self.problem(location)}
        trace["baseline"] = self.baseline_wh[location].tolist()
        trace["load"] = self.load_wh[location].tolist()
        if warnings := self.warnings(location):
            trace["warnings"] = warnings
        return trace


def sample_of(members: Baselines, accounts: int) -> Sample:
    """Take each member's reduction against its standard CBL, and leave out one without (our choice)."""
    return Sample(accounts, (members.baseline_wh - np.maximum(members.load_wh, 0))[members.ok])


def calculate(method_name: str, request: BaselineRequest, methods: Methods = METHODS) -> Baselines:
    """Calculate one event's baselines by the named method, or refuse them if it bars these hours."""
    method = methods[method_name]
    if barred := method.barred(request.hours, request.parameters):
        nothing = np.zeros((request.locations, len(request.hours)), np.int64)
        return Baselines(method, request, Estimate(nothing, 1, lambda location: {}, refused=True), barred)
    return Baselines(method, request, method.estimate(request), None)
