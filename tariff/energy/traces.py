"""Start and check a trace, which is the stored record of an energy calculation's inputs and results.

Traces are kept forever. A change to their layout takes a new `TRACE_FORMAT`, and the old one stays readable;
a change that can move a cent takes a new rule set.
"""

from collections.abc import Sequence

from tariff.baselines.steps import Trace, hours_in
from tariff.hours import Hour

TRACE_FORMAT = 1


def start_trace(program: str, hours: Sequence[Hour]) -> Trace:
    return {
        "format": TRACE_FORMAT,
        "kernel": 1,  # The fingerprints of stored results cover this key, so it stays as it is.
        "program": program,
        "day": hours[0].day.isoformat(),
        "slots": [hour.slot for hour in hours],
    }


def traced_hours(trace: Trace) -> tuple[Hour, ...]:
    if trace["format"] != TRACE_FORMAT:
        raise ValueError(f"This release cannot read an energy calculation of format {trace['format']}.")
    return tuple(hours_in(trace))


def check_hours(hours: Sequence[Hour]) -> None:
    if len({hour.day for hour in hours}) != 1 or list(hours) != sorted(set(hours)):
        raise ValueError("A settlement's hours must be of one operating day, in order, each once.")
