"""Choose a table's load channels, decide their unit and time zone, and convert them to hours."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.errors import AmbiguousFile
from core.files.tabular.stamps import ABSENT, DAY, HOUR
from core.files.tabular.zones import Zone, zone_named
from metering.readers import words
from metering.readers.findings import Evidence, Findings
from metering.readers.hours import timestamps
from metering.readers.hours.clock_changes import Intervals, to_instants
from metering.readers.hours.registers import refuse_register_totals
from metering.readers.hours.totals import Hours, merge_hours, sort_intervals, sum_to_hours
from metering.readers.options import TIMEZONES, UNITS
from metering.readers.results import Origin
from metering.readers.tables import Channel, Readings, Table, select
from metering.readers.vocabulary import mentions, non_load_kind
from tariff.hours import EASTERN

# Longer channels are worked on in slices, which bounds the memory that the steps in between take.
SLICE_READINGS = 500_000


@dataclass(frozen=True)
class ChannelHours:
    channel: Channel
    hours: Hours
    source: str


def table_hours(table: Table, findings: Findings) -> Iterator[ChannelHours]:
    """Yield each load channel's hours. This empties the table as it goes, to save memory."""
    table.channels = {channel: table.channels[channel] for channel in _load_channels(table, findings)}
    if not table.channels:
        return
    stamps = timestamps.resolve_times(table)
    zone = _zone(table, findings)
    usual = timestamps.usual_step(table)
    if stamps is timestamps.UNSAID and not findings.options.stamps:
        stamps = timestamps.stamps_from_clock_changes(table, zone, usual)
    ending = findings.decide("stamps", stamps) == "ending"
    for channel in list(table.channels):
        parts = []
        for readings in _slices(table.readings(channel)):
            lengths = timestamps.lengths_of(readings, ending, usual, findings)
            if channel.direction == "received" and lengths.max() > usual and _is_sparse(readings, lengths):
                lengths = np.where(readings["minutes"] == ABSENT, usual, lengths)
            unit = _unit(
                channel, table, int(lengths.min()) < HOUR and int(np.median(lengths)) < HOUR, findings
            )
            starts = readings["time"] - (lengths if ending else 0)
            intervals = Intervals(readings, starts, lengths, _without_fillers(readings["value"], findings))
            intervals = to_instants(intervals, zone, ending, unit.endswith("h"), table, findings)
            intervals = sort_intervals(intervals, table, findings)
            if len(intervals.starts):
                refuse_register_totals(intervals, unit.endswith("h"), table)
                parts.append(sum_to_hours(intervals, unit, table))
        del table.channels[channel]
        if parts:
            yield ChannelHours(channel._replace(unit=unit), merge_hours(parts), table.name)


def _is_sparse(readings: Readings, lengths: NDArray[np.int64]) -> bool:
    """Return whether exports are listed only where there were any, so that spacing is not length."""
    return bool(lengths.max() > HOUR or 2 * lengths.sum() < np.ptp(readings["time"]))


def _without_fillers(values: NDArray[np.float64], findings: Findings) -> NDArray[np.float64]:
    """Blank the -999 or -9999 that loggers write for no reading, unless other values are negative too."""
    negative = values[values < 0]
    if len(negative) and (negative == negative[0]).all():
        text = f"{negative[0]:.12g}"
        if re.fullmatch(r"-9{3,}(\.9+)?", text):
            findings.note(f"Readings of {text} were taken to mean that there is no reading.")
            return np.where(values < 0, np.nan, values)
    return values.copy()


def _slices(readings: Readings) -> Iterator[Readings]:
    if len(readings) <= SLICE_READINGS:
        yield readings
        return
    # Cut at noon, well away from any clock change.
    days = ((readings["time"] - DAY // 2) // DAY).astype(np.int32)
    cuts = np.unique(np.sort(days)[SLICE_READINGS::SLICE_READINGS]).tolist()
    for first, stop in zip([days.min(), *cuts], [*cuts, days.max() + 1], strict=True):
        if first < stop:
            yield select(readings, (days >= first) & (days < stop))


def _load_channels(table: Table, findings: Findings) -> list[Channel]:
    """Pick one channel for each meter and direction, preferring energy to demand. Ask if several remain."""
    options = findings.options
    rivals: dict[tuple[str, str, str], list[Channel]] = defaultdict(list)
    for channel in _of_the_wanted_kind(table, findings):
        if not np.isnan(table.readings(channel)["value"]).all():
            rivals[channel.account, channel.meter, channel.direction].append(channel)
        elif channel.direction == "delivered" and (channel.account or channel.meter):
            findings.note(f"{channel.account or channel.meter} has rows with no readings.")
    chosen = []
    for channels in rivals.values():
        if len(channels) > 1:
            channels = [c for c in channels if c.name == options.channel] or channels
            channels = [c for c in channels if not mentions(c.name, words.RUNNING_TOTAL)] or channels
            channels = (
                [c for c in channels if c.unit == options.unit]
                or [c for c in channels if c.unit.endswith("h")]
                or channels
            )
        if len(names := {channel.name: f"Channel {channel.name}" for channel in channels}) > 1:
            cause = "A meter has several channels, and the file does not say which is its load."
            raise AmbiguousFile(cause, "channel", names)
        chosen += channels
    return chosen


def _of_the_wanted_kind(table: Table, findings: Findings) -> list[Channel]:
    """Keep the load. If a generator's output or a baseline is asked for, keep only that."""
    wanted = findings.options.channel
    beside = {c.name: c.name for c in table.channels if c.name and non_load_kind(c.name)}
    load = [channel for channel in table.channels if channel.name not in beside]
    if not beside:
        return load
    choices = {"load": "The load"} | beside
    if name := next((name for name in beside if wanted in (name, non_load_kind(name))), None):
        origin: Origin = "given" if name == wanted else "stated"
        findings.record("channel", Evidence(name, "The other rows were left out.", origin), choices)
        return [channel for channel in table.channels if channel.name == name]
    if not load:
        cause = f"The file has only rows of {' and '.join(beside)}, which is not a site's load."
        raise AmbiguousFile(cause, "channel", beside)
    reason = f"Rows of {' and '.join(beside)} are not load, and were left out."
    findings.record("channel", Evidence("load", reason), choices)
    return load


def _unit(channel: Channel, table: Table, under_an_hour: bool, findings: Findings) -> str:
    evidence = table.unit
    if channel.unit:
        evidence = Evidence(channel.unit, f"The file gives the readings in {UNITS[channel.unit]}.")
    elif not evidence and not findings.options.unit:
        if table.needs_unit:
            raise AmbiguousFile("The file gives no unit, so its readings may be Wh or kWh.", "unit", UNITS)
        if under_an_hour:
            cause = "The file gives no unit, and on intervals under an hour kW and kWh are not the same."
            raise AmbiguousFile(cause, "unit", UNITS)
        evidence = Evidence(
            "kwh", "The file gives no unit. For whole hours, kW and kWh are the same.", "guessed"
        )
    return findings.decide("unit", evidence)


def _zone(table: Table, findings: Findings) -> Zone:
    if all((table.readings(channel)["offset"] != ABSENT).all() for channel in table.channels):
        return zone_named("UTC")
    if table.zone and table.zone.value == "UTC":
        # This is as good as an offset on every row, which the option does not overrule either.
        findings.note(f"The times are in UTC. {table.zone.reason}")
        return zone_named("UTC")
    evidence = table.zone or Evidence(
        EASTERN.key, "The times have no offset, and PJM keeps Eastern time.", "guessed"
    )
    if table.standard_zone and not findings.options.timezone:
        evidence = _standard_or_prevailing(table, evidence)
    return zone_named(findings.decide("timezone", evidence))


def _standard_or_prevailing(table: Table, evidence: Evidence) -> Evidence:
    """Decide by the spring clock change whether "EST" means standard time all year or Eastern time."""
    zone = zone_named(evidence.value)
    readings = table.longest_channel()
    times = readings["time"][np.abs(readings["value"]) > 0]
    if not len(times) or (zone.offsets_at(times) == zone_named(table.standard_zone).offsets[0]).all():
        return evidence
    for window, repeated in zone.changes(int(times.min()), int(times.max())):
        hours = set(((times[np.abs(times - window) <= 3 * HOUR] - window) // HOUR).tolist())
        if not repeated and {-2, 2} <= hours:
            kept_standard = {0, 1} <= hours and np.count_nonzero(
                times // HOUR == window // HOUR
            ) >= np.count_nonzero(times // HOUR == window // HOUR + 2)
            return Evidence(table.standard_zone, evidence.reason) if kept_standard else evidence
    choices = {name: TIMEZONES.get(name, name) for name in (evidence.value, table.standard_zone)}
    cause = f"{evidence.reason} In summer, that may mean the time on the clock or standard time all year."
    raise AmbiguousFile(cause, "timezone", choices)
