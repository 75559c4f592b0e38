"""What the calculation of a day needs for emergency settlements, and for those that they overlap."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from metering.models import ReadingDay
from metering.series import read_series
from registrations.measuring import Measurement
from settlements.emergency.calls import Call
from settlements.emergency.gathering import Ceding
from tariff.baselines import METHODS, Needs
from tariff.baselines.readings import name_missing
from tariff.energy import EmergencyTerms, Overlap, Unpaid
from tariff.hours import ONE_DAY, hours_of

WHOLE_DAY = "Every hour of an event's day is needed."


def require_whole_day(day: date, measurements: Sequence[Measurement]) -> None:
    """A location that lacks any hour of the day has no result (Emergency Load Response, Verification)."""
    for measurement in measurements:
        measurement.problems = [
            f"{text} {WHOLE_DAY}" if str(day) in text else text for text in measurement.problems
        ]
    metered = [
        (measurement, one)
        for measurement in measurements
        for one in measurement.locations
        if METHODS[one.trace["method"]].needs is not Needs.SAMPLE
    ]
    if not metered:
        return
    hours, meters = hours_of(day), list({one.location.meter_id for _, one in metered})
    present = read_series(ReadingDay, meters, day, day + ONE_DAY).loads.present[:, 0, : len(hours)]
    lacking = {meters[row]: present[row] for row in np.flatnonzero(~present.all(axis=1))}
    for measurement, one in metered:
        if (flags := lacking.get(one.location.meter_id)) is not None:
            missing = name_missing(hours, flags)
            measurement.problems.append(f"{one.location}: The meter data has {missing}. {WHOLE_DAY}")
            measurement.days_lacking[one.location] = [*measurement.days_lacking.get(one.location, ()), day]
    for measurement in measurements if lacking else ():
        measurement.locations = [one for one in measurement.locations if one.location.meter_id not in lacking]


def terms_of(call: Call, is_unsubmitted: bool) -> EmergencyTerms:
    """Late data earns nothing."""
    is_late = is_unsubmitted and not call.terms.unpaid
    return replace(call.terms, unpaid=Unpaid.LATE.value) if is_late else call.terms


def inputs_of(call: Call) -> dict[str, Any]:
    """What a calculation records of its call."""
    return {
        "event_dispatches": [str(row.pk) for row in call.dispatches],
        "economic_registration": call.economic and str(call.economic),
    }


def overlap_of(cedings: Sequence[Ceding | None]) -> Overlap | None:
    """For registrations that all cede something, or all nothing."""
    rows = [one for one in cedings if one]
    if not rows:
        return None
    return Overlap.stored(
        {name: [getattr(one, name) for one in rows] for name in ("capability", "shared", "shutdown_cents")}
    )
