"""Hold readings as the file wrote them, whatever its layout, before their times are worked out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.stamps import ABSENT
from metering.readers.findings import Evidence

Readings = NDArray[np.void]

READING = np.dtype(
    [
        ("time", np.int64),  # on the wall clock, in seconds since 1970
        ("value", np.float64),  # NaN for a blank
        ("row", np.int32),
        ("column", np.int16),
        ("offset", np.int16),  # minutes ahead of UTC
        ("minutes", np.int16),  # the interval's length
        ("number", np.int16),  # a time written as a bare number, which `time` then leaves out
        ("mark", np.int8),
        ("flag", np.int8),  # the code in a column that tells the two passes of the repeated hour apart
    ]
)
# In autumn a reading may be named as the repeated hour, or placed after the day's last interval.
REPEATED, PAST_THE_DAY = 1, 2
LONGEST_MINUTES = 30_000
# This is far above any meter's reading, in any unit.
LARGEST_VALUE = 1e12
NOWHERE = -1
READINGS_SORTED_AT_ONCE = 400_000
NOT_ELECTRIC = "Readings that are not electric load, such as gas or kVARh, were left out."


def blank_readings(count: int) -> Readings:
    readings = np.zeros(count, READING)
    readings["offset"] = readings["minutes"] = readings["number"] = ABSENT
    return readings


def select(readings: Readings, chosen: NDArray[np.bool_]) -> Readings:
    return readings if chosen.all() else np.compress(chosen, readings)


class NoReadings(UnreadableFile):
    """This table holds something other than interval readings, though another in the file may not."""


class Channel(NamedTuple):
    """A channel is one meter's readings of one kind. `direction` is "delivered", "received" or "net"."""

    account: str
    meter: str
    name: str
    unit: str
    direction: str


@dataclass
class Table:
    """A table holds readings by channel, with what the file says of their times and unit.

    `locate` says where a reading is, and `quote` gives its time as the file has it. `slotted` tables have a
    place for each interval of the day, which may count elapsed time. Where `needs_unit`, a missing unit is
    never guessed. `form` is the same for tables of one layout.
    """

    name: str
    locate: Callable[[np.void], str]
    quote: Callable[[np.void], str]
    form: str = ""
    stamps: Evidence | None = None
    zone: Evidence | None = None
    standard_zone: str = ""
    unit: Evidence | None = None
    needs_unit: bool = False
    slotted: bool = False
    closes_up_spring: bool = False
    counts_hours: bool = False
    has_hour_24: bool = False
    numbers: set[int] = field(default_factory=set)
    channels: dict[Channel, bytearray] = field(default_factory=dict)

    def readings(self, channel: Channel) -> Readings:
        return np.frombuffer(self.channels[channel], READING)

    def longest_channel(self) -> Readings:
        return np.frombuffer(max(self.channels.values(), key=len), READING)

    def refusal(self, reading: np.void, problem: str) -> UnreadableFile:
        return UnreadableFile(f"In {self.locate(reading)}: {problem}")


@dataclass
class LimitCounter:
    """This counts readings and channels across a file's tables, and holds them to the limits."""

    readings: int = 0
    channels: int = 0

    def add(self, table: Table, channel: Channel, readings: Readings) -> None:
        self.readings += len(readings)
        self.channels += channel not in table.channels
        limits.check_count(self.readings, limits.READINGS, "readings")
        limits.check_count(self.channels, limits.SERIES, "meters and channels")
        # One growing buffer for each channel costs nothing per piece, however the channels are interleaved.
        table.channels.setdefault(channel, bytearray()).extend(readings.view(np.uint8).data)


@dataclass
class ChannelSorter:
    """This deals readings out to their channels in large batches, since the meter may change on every row."""

    table: Table
    counter: LimitCounter
    places: dict[Channel, int] = field(default_factory=dict)
    waiting: list[tuple[NDArray[np.int32], Readings]] = field(default_factory=list)
    count: int = 0

    def place_of(self, channel: Channel | None) -> int:
        return NOWHERE if channel is None else self.places.setdefault(channel, len(self.places))

    def add(self, places: NDArray[np.int32], readings: Readings) -> None:
        self.waiting.append((places, readings))
        self.count += len(places)
        if self.count > READINGS_SORTED_AT_ONCE:
            self.flush()

    def flush(self) -> None:
        if not self.waiting:
            return
        places = np.concatenate([places for places, _ in self.waiting])
        readings = np.frombuffer(b"".join(piece.view(np.uint8).data for _, piece in self.waiting), READING)
        self.waiting, self.count = [], 0
        if (places[1:] < places[:-1]).any():
            order = np.argsort(places, kind="stable")
            places, readings = places[order], np.take(readings, order)
        bounds = np.searchsorted(places, np.arange(len(self.places) + 1)).tolist()
        for channel, (start, stop) in zip(self.places, pairwise(bounds), strict=True):
            if start < stop:
                self.counter.add(self.table, channel, readings[start:stop])
