"""Interpret a table's times: hour numbers, which end of an interval they mark, and how long it is."""

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.errors import AmbiguousFile, UnreadableFile
from core.files.tabular.stamps import ABSENT, DAY, HOUR
from core.files.tabular.zones import Zone
from metering.readers.findings import Evidence, Findings
from metering.readers.options import STAMPS
from metering.readers.tables import PAST_THE_DAY, Readings, Table

STEPS = (60, 120, 180, 300, 360, 600, 720, 900, 1200, 1800, 3600)
# A longer interval than the file's shortest must hold this long, or it could be a run of gaps.
SHORTEST_REGIME = 20
CHANNELS_SAMPLED = 20
UNSAID = Evidence("beginning", "The file does not say, and most files mark the start.", "guessed")


def resolve_times(table: Table) -> Evidence:
    """Put every time on the wall clock, in place, and return which end of its interval each marks."""
    evidence = table.stamps
    if numbers := table.numbers - {ABSENT}:
        step = _step_of_numbers(numbers, table)
        for channel in table.channels:
            _apply_numbers(table.readings(channel), step, from_zero=0 in numbers)
        table.slotted = table.slotted or bool(step)
        table.has_hour_24 |= 2400 in numbers
        if step and 0 not in numbers and (not evidence or (max(numbers) * step >= DAY) or step < HOUR):
            reaches_the_end = max(numbers) * step >= DAY
            reason = "The intervals of a day are numbered from 1, so each number marks an end."
            evidence = Evidence("ending", reason, "stated" if reaches_the_end else "guessed")
        elif step and not evidence:
            evidence = Evidence("beginning", "The intervals of a day are numbered from 0.")
    clues = []
    may_close_at_midnight = not table.slotted or 0 in numbers
    for channel in table.channels:
        readings = table.readings(channel)
        clues.append(_round_to_the_minute(readings))
        if may_close_at_midnight and (not evidence or evidence.value == "ending"):
            clues.append(_move_closing_midnights(readings))
    return evidence or next(filter(None, clues), None) or _stamps_from_span(table)


def _step_of_numbers(numbers: set[int], table: Table) -> int:
    """Return the seconds that each number counts, or 0 where the numbers are times such as 1415."""
    top = max(numbers)
    on_a_clock = top <= 2500 and all(number % 100 < 60 for number in numbers)
    if on_a_clock and (top >= 100 or (top > 25 and all(number % 5 == 0 for number in numbers))):
        return 0
    if top <= 25 and (top >= 23 or table.counts_hours):
        return HOUR
    for step in (1800, 900, 300, 60):
        if DAY - HOUR <= top * step <= DAY + HOUR:
            return step
    for channel in table.channels:
        readings = table.readings(channel)
        if (readings["minutes"] > 0).all() and top * readings["minutes"][0] * 60 <= DAY + HOUR:
            return int(readings["minutes"][0]) * 60
        odd = [n for n in numbers if n > 2500 or (top > 300 and n % 100 >= 60)] or [top]
        for reading in readings[readings["number"] == odd[0]][:1]:
            problem = f"the time {odd[0]} is not an hour, a time such as 1415, or the last interval of a day."
            raise table.refusal(reading, problem)
    raise UnreadableFile(f"The times are numbered up to {top}, which does not make a day.")


def _apply_numbers(readings: Readings, step: int, from_zero: bool) -> None:
    number = readings["number"].astype(np.int64)
    numbered = number != ABSENT
    seconds = np.where(numbered, number * step if step else number // 100 * HOUR + number % 100 * 60, 0)
    past = seconds >= DAY if from_zero and step else seconds > DAY
    readings["time"] += seconds - DAY * past
    readings["mark"][past] = PAST_THE_DAY
    if step:
        readings["minutes"][numbered] = step // 60


def _round_to_the_minute(readings: Readings) -> Evidence | None:
    """Round times in place, and move one such as 00:59 or 00:14:59 on to the instant that it stands for."""
    time = readings["time"]
    remainder = time % 300
    if not remainder.any():
        return None
    closing = remainder >= 240
    if closing.all() or ((closing == (remainder != 0)).all() and (time[closing] % DAY >= DAY - 60).all()):
        time += np.where(closing, 300 - remainder, 0)
        return Evidence("ending", "Times such as 23:59 mark the last moment of an interval.")
    time += 30
    time -= time % 60
    return None


def _move_closing_midnights(readings: Readings) -> Evidence | None:
    """Move 00:00 to the next day where a file closes each day with it, under that day's own date."""
    time = readings["time"]
    midnights = np.flatnonzero(time % DAY == 0)
    if not len(midnights) or midnights[0] < 2:
        return None
    step = time[midnights] + DAY - time[midnights - 1]
    closes = (step > 0) & (step <= HOUR) & (time[midnights - 1] - time[midnights - 2] == step)
    after = np.append(time, 0)[midnights + 1] - time[midnights]
    if 2 * closes.sum() <= len(midnights) or ((after > 0) & (after <= HOUR)).all():
        return None
    time[midnights] += DAY
    return Evidence("ending", "Each day closes with midnight.")


def _stamps_from_span(table: Table) -> Evidence:
    if table.has_hour_24:
        return Evidence("ending", "The day's last time is 24:00.")
    votes = 0
    for channel in list(table.channels)[:CHANNELS_SAMPLED]:
        time = table.readings(channel)["time"]
        first, last = int(time.min()), int(time.max())
        if first % DAY == 0:
            votes -= 1
        elif last % DAY == 0 and first % DAY in STEPS and (time == first + first % DAY).any():
            votes += 1
    if votes > 0:
        return Evidence("ending", "The times run from just after midnight to midnight.", "guessed")
    return UNSAID


def stamps_from_clock_changes(table: Table, zone: Zone, step: int) -> Evidence:
    """Tell starts from ends by a clock change: the times that it skips or repeats differ between the two."""
    readings = table.longest_channel()
    times = readings["time"][(readings["offset"] == ABSENT) & ~np.isnan(readings["value"])]
    changes = zone.changes(int(times.min()), int(times.max())) if len(times) else []
    # Spring comes first, because it may decide what autumn leaves open.
    for window, repeated in sorted(changes, key=lambda change: change[1]):
        opening, second, closing, after = (
            np.count_nonzero(times == window + seconds) for seconds in (0, step, HOUR, HOUR + step)
        )
        if not repeated and closing and not opening:
            return UNSAID
        if not repeated and opening and after and not (second or closing):
            return Evidence("ending", "The times that spring skips are those of the hour's ends.", "guessed")
        if repeated and closing > max(opening, after) > 0:
            if step < HOUR:
                return Evidence("ending", "The times that autumn repeats are the hour's ends.", "guessed")
            cause = (
                f"The time {(window + HOUR) % DAY // HOUR:02}:00 comes twice when the clocks go back. "
                "It may be the end of the repeated hour, or the start of an hour that the file repeats late."
            )
            raise AmbiguousFile(cause, "stamps", STAMPS)
    return UNSAID


def usual_step(table: Table) -> int:
    """Return the commonest spacing of the table's times, for a channel that has too few to tell."""
    channels = list(table.channels)[:CHANNELS_SAMPLED]
    gaps = np.concatenate([np.diff(np.unique(table.readings(c)["time"][:5000])) for c in channels])
    return _commonest(gaps) if len(gaps) else HOUR


def _commonest(gaps: NDArray[np.int64]) -> int:
    """Return the commonest gap. Those over an hour count only where there is hardly anything else."""
    short = gaps[gaps <= HOUR]
    values, counts = np.unique(short if len(short) * 10 >= len(gaps) else gaps, return_counts=True)
    return int(values[counts.argmax()])


def lengths_of(readings: Readings, ending: bool, usual: int, findings: Findings) -> NDArray[np.int64]:
    """Return each interval's length in seconds, as the file states it or else by the spacing of the times."""
    stated = readings["minutes"].astype(np.int64)
    unknown = stated == ABSENT
    if not unknown.any():
        return stated * 60
    times = readings["time"]
    gaps = np.diff(times)
    if len(gaps) > 2 and 0 < gaps[0] <= HOUR and (gaps == gaps[0]).all():
        return np.where(unknown, gaps[0], stated * 60)
    distinct = np.sort(times[readings["mark"] == 0])
    distinct = distinct[np.diff(distinct, prepend=-1) > 0]
    gaps = np.diff(distinct)
    if len(gaps) < 3:
        return np.where(unknown, min([usual, *gaps]), stated * 60)
    steps = _steps_by_regime(gaps, ending)
    if steps.min() != steps.max():
        findings.note("The length of the intervals changes within the file.")
    return np.where(unknown, steps[np.searchsorted(distinct, times).clip(max=len(steps) - 1)], stated * 60)


def _steps_by_regime(gaps: NDArray[np.int64], ending: bool) -> NDArray[np.int64]:
    """Return a step for each time, since a meter may change from hours to quarter hours within a file."""
    starts = np.flatnonzero(np.diff(gaps, prepend=-1))
    sizes = np.diff(starts, append=len(gaps))
    steady = (sizes >= SHORTEST_REGIME) & (gaps[starts] <= HOUR)
    regimes = np.unique(gaps[starts][steady])
    if len(regimes) < 2:
        return np.full(len(gaps) + 1, _commonest(gaps))
    known = np.repeat(np.where(steady, gaps[starts], 0), sizes)
    known = np.insert(known, 0 if ending else len(known), 0)
    # Between two regimes the shorter step is the safe one: at worst it leaves an hour incomplete.
    places = np.flatnonzero(known)
    after = np.searchsorted(places, np.arange(len(known)))
    nearest = np.minimum(known[places[(after - 1).clip(0)]], known[places[after.clip(max=len(places) - 1)]])
    return np.where(known, known, nearest)
