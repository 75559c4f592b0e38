"""Parse a Green Button feed as it is written: its entries, their readings, and the links between them."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile, quoted
from metering.readers.tables import LARGEST_VALUE

RESOURCES = {"UsagePoint", "MeterReading", "ReadingType", "IntervalBlock"}
# A fact counts only directly under its owner: a usage point's rating has a uom and a multiplier too.
POINT_FACTS = {("ServiceCategory", "kind"), ("UsagePoint", "phaseCode")}
# These are not in the schema. Feeds that have no ReadingType may put these in the block.
BLOCK_FACTS = {"unitOfMeasure": "uom", "secondsPerInterval": "intervalLength"}
UNLINKED = "The XML does not link each block of readings to one ReadingType, so their unit is unknown."
LATEST_START = 4e9
MOST_QUALITIES = 1000
NUMBERS_PACKED_AT_ONCE = 1 << 18

# `start` and `seconds` are 0 where the reading has none, and `quality` is a place in `Feed.qualities`.
WRITTEN = np.dtype(
    [
        ("start", np.int64),
        ("seconds", np.uint32),
        ("value", np.float64),
        ("line", np.int32),
        ("quality", np.int16),
    ]
)
Written = NDArray[np.void]


class UntimedBlock(NamedTuple):
    """An untimed block has readings without times. `first` and `stop` are its positions in the entry."""

    first: int
    stop: int
    start: int
    seconds: int


@dataclass(eq=False)
class Entry:
    """An entry is one resource. `nearest` has the last of each kind before it, in case links are broken."""

    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=dict)
    type_facts: dict[str, str] = field(default_factory=dict)
    point_facts: dict[str, str] = field(default_factory=dict)
    block_facts: dict[str, str] = field(default_factory=dict)
    readings: list[Written] = field(default_factory=list)
    count: int = 0
    untimed: list[UntimedBlock] = field(default_factory=list)
    nearest: dict[str, "Entry"] = field(default_factory=dict)

    @property
    def address(self) -> str:
        return self.links.get("self", [""])[0]


class Feed:
    """A feed gathers its entries as `scan_elements` closes their elements."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.entries: list[Entry] = []
        self.qualities: dict[frozenset[str], int] = {}
        self._latest: dict[str, Entry] = {}
        self._entry = Entry()
        self._reading: dict[str, str] = {}
        self._quality: set[str] = set()
        self._interval: dict[str, str] = {}
        self._block_first, self._block_is_timed = 0, True
        self._numbers = array("d")
        self._count = 0

    def place(self, line: int) -> str:
        return f"{self.name}, line {line}" if self.name else f"line {line}"

    def on_element(self, path: list[str], attributes: dict[str, str], text: str, line: int) -> None:
        name, parent = path[-1], path[-2] if len(path) > 1 else ""
        if name == "IntervalReading":
            self._close_reading(line)
        elif "IntervalReading" in path:
            if name in ("start", "duration", "value"):
                self._reading[name] = text
            elif text and name.lower() in ("quality", "readingquality"):
                self._quality.add(text)
                limits.check_count(len(self._quality), MOST_QUALITIES, "qualities of one reading")
        elif name == "link" and parent == "entry":
            links = self._entry.links.setdefault(attributes.get("rel", ""), [])
            links.append(attributes.get("href", "").rstrip("/"))
            limits.check_count(len(links), limits.SERIES, "links in one entry")
        elif name in RESOURCES:
            self._entry.kind = name
            self._close_block(line)
        elif text:
            self._note_fact(parent, name, text)
        if name == "entry" or not parent or (name in RESOURCES and "entry" not in path):
            self._close_block(line)
            self._close_entry()

    def _note_fact(self, parent: str, name: str, text: str) -> None:
        if name in BLOCK_FACTS:
            self._entry.block_facts[BLOCK_FACTS[name]] = text
        elif parent == "ReadingType":
            if self._entry.type_facts.setdefault(name, text) != text:
                raise UnreadableFile(UNLINKED)
            limits.check_count(len(self._entry.type_facts), limits.SERIES, "elements in one ReadingType")
        elif (parent, name) in POINT_FACTS:
            self._entry.point_facts[name] = text
        elif parent == "interval" and name in ("start", "duration"):
            self._interval[name] = text

    def _close_reading(self, line: int) -> None:
        reading, self._reading = self._reading, {}
        try:
            start, seconds = _period(reading)
            value = float(reading.get("value") or "nan")
            if abs(value) > LARGEST_VALUE * 1000:
                raise ValueError
        except ValueError:
            raise self._refusal(line, "a reading needs a start time and a number", reading) from None
        quality = self.qualities.setdefault(frozenset(self._quality), len(self.qualities))
        if quality >= MOST_QUALITIES:
            limits.check_count(len(self.qualities), MOST_QUALITIES, "qualities of reading")
        self._quality.clear()
        self._block_is_timed &= bool(start)
        self._numbers.extend((start, seconds, value, line, quality))
        self._entry.count += 1
        if len(self._numbers) > NUMBERS_PACKED_AT_ONCE:
            self._pack()

    def _close_block(self, line: int) -> None:
        if not self._block_is_timed:
            try:
                start, seconds = _period(self._interval)
            except ValueError:
                raise self._refusal(line, "a block needs a start time", self._interval) from None
            self._entry.untimed.append(UntimedBlock(self._block_first, self._entry.count, start, seconds))
            limits.check_count(len(self._entry.untimed), limits.SERIES, "blocks in one entry")
        self._interval, self._block_first, self._block_is_timed = {}, self._entry.count, True

    def _refusal(self, line: int, need: str, texts: dict[str, str]) -> UnreadableFile:
        found = ", ".join(f"{name} {quoted(text)}" for name, text in texts.items())
        return UnreadableFile(f"In {self.place(line)}: {need}, but this has {found}.")

    def _pack(self) -> None:
        columns = np.array(self._numbers).reshape(-1, len(WRITTEN.descr)).T
        self._entry.readings.append(np.rec.fromarrays(list(columns), WRITTEN).view(WRITTEN, np.ndarray))
        self._numbers = array("d")
        self._count += columns.shape[1]
        limits.check_count(self._count, limits.READINGS, "readings")

    def _close_entry(self) -> None:
        if self._numbers:
            self._pack()
        entry, self._entry, self._block_first = self._entry, Entry(), 0
        if entry.kind or entry.readings:
            entry.nearest = self._latest
            if not entry.readings:
                self._latest = self._latest | {entry.kind: entry}
            self.entries.append(entry)
            limits.check_count(len(self.entries), limits.SERIES, "Green Button entries")


def _period(texts: dict[str, str]) -> tuple[int, int]:
    """Return the start and the length in seconds, each 0 where there is none."""
    start = _seconds(texts["start"]) if "start" in texts else 0
    seconds = float(texts.get("duration") or 0)
    if not (0 <= seconds < LATEST_START and (1 <= start < LATEST_START or "start" not in texts)):
        raise ValueError
    return int(start), math.ceil(seconds)


def _seconds(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        stamp = datetime.fromisoformat(text)
        return stamp.timestamp() if stamp.tzinfo else math.nan
    return number / 1000 if number > 1e11 else number


class Links:
    """This follows a feed's links, which utilities write in several ways and sometimes not at all."""

    def __init__(self, entries: list[Entry]) -> None:
        self._of_kind = {kind: [entry for entry in entries if entry.kind == kind] for kind in RESOURCES}
        self._known: dict[tuple[str, str], list[Entry]] = {}
        for relation in ("related", "self"):
            found = defaultdict(list)
            for entry in entries:
                for address in filter(None, entry.links.get(relation, [])):
                    found[entry.kind, address].append(entry)
            self._known |= found
        self._types: dict[Entry, dict[str, str]] = {}
        linked = {
            target
            for entry in self._of_kind["MeterReading"]
            for target in self._related("ReadingType", entry)
        }
        self._spare_types = [entry for entry in self._of_kind["ReadingType"] if entry not in linked]

    def _related(self, kind: str, entry: Entry) -> Iterator[Entry]:
        for address in entry.links.get("related", []):
            yield from self._known.get((kind, address), [])

    def _linked(self, kind: str, entry: Entry) -> list[Entry]:
        for address in (*entry.links.get("self", []), *entry.links.get("up", [])):
            while address:
                if found := self._known.get((kind, address)):
                    return found
                address = address.rpartition("/")[0]
        return list(self._related(kind, entry))

    def owner(self, kind: str, entry: Entry) -> Entry:
        """Return the MeterReading or UsagePoint that an entry belongs to, or a blank one."""
        if linked := self._linked(kind, entry):
            # An address may be used again further on, as where two feeds were joined.
            return next((owner for owner in linked if owner is entry.nearest.get(kind)), linked[-1])
        return entry.nearest.get(kind) or next(iter(self._of_kind[kind]), Entry())

    def type_facts(self, entry: Entry) -> dict[str, str]:
        """Return what an entry's own ReadingType says. One that another's link names is never borrowed."""
        if entry not in self._types:
            every = self._of_kind["ReadingType"]
            unlinked = self._spare_types if entry.kind == "MeterReading" else every
            found = self._linked("ReadingType", entry) or unlinked
            if (every and not found) or any(other.type_facts != found[0].type_facts for other in found):
                raise UnreadableFile(UNLINKED)
            self._types[entry] = found[0].type_facts if found else {}
        return self._types[entry]
