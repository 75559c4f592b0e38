"""Measure the reduction that counts for capacity (8.9). Wh in an hour are watts; factors are millionths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tariff.baselines.readings import divide_all_rounded, read_hours
from tariff.baselines.request import BaselineRequest, Flags, Integers
from tariff.baselines.steps import Trace, slots_of
from tariff.calendars import is_summer
from tariff.capacity.comparison import Comparison, gap_warning, with_gaps
from tariff.capacity.winter_peak_load import WinterPeakLoads
from tariff.energy.exact import multiply, round_quotients
from tariff.hours import Hour, hours_of
from tariff.nomination import winter_peak
from tariff.numbers import MILLION

# Raise this whenever a trace's layout changes.
TRACE_FORMAT = 1


@dataclass(frozen=True)
class Terms:
    """The terms have a value for each location. Summer needs `plc`, and winter `wpl` and `winter_factor`.

    `wpl_source` is the calculation behind `wpl`, where that came from meter data.
    """

    loss_factor: Integers
    plc: Integers | None = None
    wpl: Integers | None = None
    winter_factor: Integers | None = None
    wpl_source: WinterPeakLoads | None = None


@dataclass(frozen=True)
class Performance:
    """Performance is in watts, as location × event hour, except that `peak` and `mean` are by location.

    `under_peak`, `drop` and `cbl_drop` may be negative, and mean nothing where a load is not known.
    """

    event: BaselineRequest
    terms: Terms
    comparison: Comparison | None
    cbl: Comparison | None
    peak: Integers
    load: Integers
    present: Flags
    under_peak: Integers
    drop: Integers
    cbl_drop: Integers
    reduction: Integers
    mean: Integers

    @cached_property
    def _rest_of_day(self) -> tuple[list[Hour], Flags]:
        others = [hour for hour in hours_of(self.event.day) if hour not in self.event.hours]
        return others, read_hours(self.event.loads, others).present

    def warnings(self, location: int) -> list[str]:
        event = self.event
        found = gap_warning(
            "The meter data", event.hours, self.present[location], "Each counts as no reduction."
        )
        if self.comparison:
            others, present = self._rest_of_day
            outcome = "The CSP must submit every hour of the day."
            found += gap_warning("Outside the event, the meter data", others, present[location], outcome)
            found += self.comparison.warnings(location)
        return found

    def trace(self, location: int) -> Trace:
        """Return all that `explain` needs, as JSON. None stands for what is not known."""
        event, terms, present = self.event, self.terms, self.present[location]
        summer = is_summer(event.day)
        behind_peak = {"plc": terms.plc} if summer else {"wpl": terms.wpl, "zwwaf": terms.winter_factor}
        trace = {
            "format": TRACE_FORMAT,
            "kernel": 1,  # The digests of stored results cover this key, so it stays as it is.
            "type": "gld" if self.comparison else "fsl",
            "season": "summer" if summer else "winter",
            "day": event.day.isoformat(),
            "slots": slots_of(event.hours, event.day),
            "loss_factor": int(terms.loss_factor[location]),
            **{name: int(values[location]) for name, values in behind_peak.items() if values is not None},
            "peak": int(self.peak[location]),
            "load": with_gaps(self.load[location], present),
            "under_peak": with_gaps(self.under_peak[location], present),
            "reduction": self.reduction[location].tolist(),
            "mean": int(self.mean[location]),
            "warnings": self.warnings(location),
        }
        if terms.wpl_source and not summer:
            trace["winter_peak_days"] = terms.wpl_source.trace(location)
        if self.comparison:
            trace["comparison"] = self.comparison.trace(location)
            trace["drop"] = with_gaps(self.drop[location], present & self.comparison.known[location])
        if self.cbl and self.cbl.known[location].all():
            reduction = np.maximum(self.cbl_drop[location], 0) * present
            trace["cbl"] = self.cbl.trace(location) | {
                "reduction": reduction.tolist(),
                "mean": int(_mean(reduction)),
            }
        return trace


def _mean(watts: Integers) -> Integers:
    return divide_all_rounded(watts.sum(axis=-1), watts.shape[-1])


def _peaks(terms: Terms, summer: bool) -> Integers:
    if summer and terms.plc is not None:
        return terms.plc
    if summer or terms.wpl is None or terms.winter_factor is None:
        raise ValueError("A summer event needs a PLC, and a winter event a WPL and a ZWWAF.")
    parts = (terms.wpl.tolist(), terms.winter_factor.tolist(), terms.loss_factor.tolist())
    return np.array([winter_peak(*location) for location in zip(*parts, strict=True)], np.int64)


def _under_peak(terms: Terms, summer: bool, load: Integers) -> Integers:
    """Return how far the load is under the peak. It is rounded once, so the winter peak goes in exact."""
    loss_factor = terms.loss_factor[:, None]
    if summer or terms.wpl is None or terms.winter_factor is None:
        peak = _peaks(terms, summer)[:, None]
        return round_quotients(multiply(peak, MILLION) - multiply(load, loss_factor), MILLION)
    at_the_meter = multiply(terms.wpl, terms.winter_factor)[:, None] - multiply(load, MILLION)
    return round_quotients(multiply(at_the_meter, loss_factor), MILLION * MILLION)


def measure(
    event: BaselineRequest, terms: Terms, comparison: Comparison | None = None, cbl: Comparison | None = None
) -> Performance:
    """Measure by Guaranteed Load Drop where there is a `comparison`, or else by Firm Service Level.

    `cbl` decides nothing: it is shown beside the result. Load under zero counts as zero, and so does an
    hour's negative reduction (both our choice).
    """
    peak, loss_factor = _peaks(terms, is_summer(event.day)), terms.loss_factor[:, None]
    metered, present = read_hours(event.loads, event.hours)
    load = np.maximum(metered, 0)

    def drop_from(reference: Comparison | None) -> Integers:
        relief = reference.wh - load if reference else np.zeros_like(load)
        return round_quotients(multiply(relief, loss_factor), MILLION)

    under_peak = _under_peak(terms, is_summer(event.day), load)
    drop = drop_from(comparison)
    counted = np.minimum(drop, under_peak) * comparison.known if comparison else under_peak
    reduction = np.maximum(counted, 0) * present
    return Performance(
        event=event,
        terms=terms,
        comparison=comparison,
        cbl=cbl,
        peak=peak,
        load=load,
        present=present,
        under_peak=under_peak,
        drop=drop,
        cbl_drop=drop_from(cbl),
        reduction=reduction,
        mean=_mean(reduction),
    )
