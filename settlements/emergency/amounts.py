"""What the calculation of a day needs for emergency settlements, and for those that they overlap."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from metering.models import ReadingDay
from metering.series.services import read_series
from registrations.baselines.reductions import Measurement
from registrations.models import Location
from settlements.emergency.calls import Call
from settlements.emergency.inputs import EmergencyOverlap
from tariff.baselines import METHODS
from tariff.baselines.readings import describe_missing, find_missing
from tariff.energy import EmergencyTerms, Overlap, Unpaid
from tariff.hours import ONE_DAY, Hour, hours_of

WHOLE_DAY = "Every hour of an event's day is needed."


def require_whole_day(day: date, measurements: Sequence[Measurement]) -> None:
    """A location that lacks any hour of the day has no result (Emergency Load Response, Verification)."""
    metered = [(one, location) for one in measurements for location in _metered(one)]
    if not metered:
        return
    hours, meters = hours_of(day), list({location.meter_id for _, location in metered})
    present = read_series(ReadingDay, meters, day, day + ONE_DAY).loads.present[:, 0, : len(hours)]
    lacking = {meters[row]: present[row] for row in np.flatnonzero(~present.all(axis=1))}
    for measurement, location in metered:
        if (flags := lacking.get(location.meter_id)) is not None:
            _refuse(measurement, location, day, find_missing(hours, flags))
    for measurement in measurements if lacking else ():
        measurement.locations = [one for one in measurement.locations if one.location.meter_id not in lacking]


def _metered(measurement: Measurement) -> list[Location]:
    """Those with a result or short of readings, but not those whose load is not metered."""
    reads_load = {one.location: METHODS[one.trace["method"]].reads_load for one in measurement.locations}
    return [one for one in {**reads_load, **measurement.days_lacking} if reads_load.get(one, True)]


def _refuse(measurement: Measurement, location: Location, day: date, missing: list[Hour]) -> None:
    """The baseline names only the hours that it reads. A CSP that sent just those would be refused again."""
    if gap := measurement.gaps.pop(location, None):
        measurement.problems.remove(gap.problem)
        missing = missing + [hour for hour in gap.hours if hour.day != day]
    measurement.problems.append(f"{location}: The meter data has {describe_missing(missing)}. {WHOLE_DAY}")
    measurement.days_lacking[location] = sorted({*measurement.days_lacking.get(location, ()), day})


def emergency_terms_of(call: Call, is_unsubmitted: bool) -> EmergencyTerms:
    """Late data earns nothing."""
    is_late = is_unsubmitted and not call.terms.unpaid
    return replace(call.terms, unpaid=Unpaid.LATE.value) if is_late else call.terms


def call_inputs(call: Call) -> dict[str, Any]:
    """What a calculation records of its call."""
    return {
        "event_dispatches": [str(row.pk) for row in call.dispatches],
        "economic_registration": call.economic and str(call.economic),
    }


def stack_overlaps(overlaps: Sequence[EmergencyOverlap | None]) -> Overlap | None:
    """For registrations that all cede something, or all nothing."""
    rows = [one for one in overlaps if one]
    if not rows:
        return None
    return Overlap.stored(
        {name: [getattr(one, name) for one in rows] for name in ("capability", "shared", "shutdown_cents")}
    )
