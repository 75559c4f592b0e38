"""Prepare what a day's calculation needs for emergency settlements, and for those that they overlap."""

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
    """Refuse each location that lacks any hour of the day (Emergency Load Response, Verification)."""
    metered = [(measurement, location) for measurement in measurements for location in _metered(measurement)]
    if not metered:
        return
    hours, meters = hours_of(day), list({location.meter_id for _, location in metered})
    present = read_series(ReadingDay, meters, day, day + ONE_DAY).loads.present[:, 0, : len(hours)]
    lacking = {meters[row]: present[row] for row in np.flatnonzero(~present.all(axis=1))}
    for measurement, location in metered:
        if (flags := lacking.get(location.meter_id)) is not None:
            _refuse(measurement, location, day, find_missing(hours, flags))
    for measurement in measurements if lacking else ():
        measurement.locations = [
            part for part in measurement.locations if part.location.meter_id not in lacking
        ]


def _metered(measurement: Measurement) -> list[Location]:
    """Return the locations that have a result or lack readings, except those whose load is not metered."""
    reads_load = {part.location: METHODS[part.trace["method"]].reads_load for part in measurement.locations}
    locations = {**reads_load, **measurement.days_lacking}
    return [location for location in locations if reads_load.get(location, True)]


def _refuse(measurement: Measurement, location: Location, day: date, missing: list[Hour]) -> None:
    """Name all the location's missing hours: a CSP that sent only the baseline's would be refused again."""
    if gap := measurement.gaps.pop(location, None):
        measurement.problems.remove(gap.problem)
        missing = missing + [hour for hour in gap.hours if hour.day != day]
    measurement.problems.append(f"{location}: The meter data has {describe_missing(missing)}. {WHOLE_DAY}")
    measurement.days_lacking[location] = sorted({*measurement.days_lacking.get(location, ()), day})


def emergency_terms_of(call: Call, is_unsubmitted: bool) -> EmergencyTerms:
    """Return the call's terms, marked as unpaid if its data came late."""
    is_late = is_unsubmitted and not call.terms.unpaid
    return replace(call.terms, unpaid=Unpaid.LATE.value) if is_late else call.terms


def call_inputs(call: Call) -> dict[str, Any]:
    """Return what a calculation stores about its call."""
    dispatches = [str(row.pk) for row in call.dispatches]
    return {"event_dispatches": dispatches, "economic_registration": call.economic and str(call.economic)}


def stack_overlaps(overlaps: Sequence[EmergencyOverlap | None]) -> Overlap | None:
    """Combine the overlaps into the kernel's arrays. Either all of the registrations have one, or none."""
    rows = [overlap for overlap in overlaps if overlap]
    if not rows:
        return None
    return Overlap.stored({name: [vars(row)[name] for row in rows] for name in vars(rows[0])})
