"""Decide which of a Green Button feed's readings are measured load, and at what times."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from core.files.tabular import limits
from core.files.tabular.elements import scan_elements
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.parts import Part
from core.files.tabular.stamps import ABSENT, HOUR
from metering.readers.espi import codes
from metering.readers.espi.feed import Entry, Feed, Links, UntimedBlock, Written
from metering.readers.findings import Evidence, Findings
from metering.readers.tables import (
    LONGEST_MINUTES,
    Channel,
    LimitCounter,
    NoReadings,
    Readings,
    Table,
    blank_readings,
)

POWERS_OF_TEN = {str(power): 10.0**power for power in range(-12, 13)}
MOST_REASONS = 5
INTERVAL = np.dtype([("time", np.int64), ("minutes", np.int16)])


@dataclass
class Run:
    """A run is one entry's readings. `fault` says why they are not load; `withheld` marks unmeasured ones."""

    feed: Feed
    meter_reading: Entry | None
    facts: codes.Facts
    fault: str
    readings: Readings
    withheld: NDArray[np.bool_]

    @property
    def direction(self) -> str:
        return "" if self.fault else codes.direction_of(self.facts)

    @property
    def flow(self) -> int | None:
        return codes.FLOW.number(self.facts.get("flowDirection", ""))

    @property
    def measured(self) -> Readings:
        return self.readings[~np.isnan(self.readings["value"])]


@dataclass
class Omissions:
    """Omissions name the types of reading that were left out, and count single ones by their quality."""

    types: dict[str, None] = field(default_factory=dict)
    qualities: Counter[str] = field(default_factory=Counter)

    def sentences(self) -> list[str]:
        return [
            f"Readings marked {name} are not actual use, and were left out: {count:,}."
            for name, count in self.qualities.items()
        ] + list(self.types)


def green_button_tables(
    parts: list[Part], findings: Findings, counter: LimitCounter
) -> Iterator[Table | NoReadings]:
    """Yield a table for each MeterReading, since each has its own unit and interval.

    The files of a zip are judged together, since one may hold the exports of another's usage point.
    """
    omissions, count = Omissions(), 0
    points: dict[str, list[Run]] = defaultdict(list)
    for part in parts:
        feed = Feed(part.name)
        scan_elements(part, feed.on_element)
        if len(parts) > 1 and not any(entry.readings for entry in feed.entries):
            yield NoReadings(f"{part.name} has no Green Button readings.")
        for name, run in _runs(feed, omissions, findings):
            count += len(run.readings)
            limits.check_count(count, limits.READINGS, "readings")
            points[name].append(run)
    tables: dict[tuple[str, Entry | None], Table] = {}
    for name in list(points):
        runs = deque(_load_among(points.pop(name), omissions))
        while runs:
            run = runs.popleft()  # The table keeps a copy, and a large feed should not be held twice.
            key = run.feed.name, run.meter_reading
            if key not in tables:
                tables[key] = _table(run.feed, run.facts)
            channel = Channel(name, "", "", codes.unit_of(run.facts), run.direction)
            counter.add(tables[key], channel, run.readings)
    if parts and not tables:
        where = parts[0].name if len(parts) == 1 else ""
        nothing = f"{where or 'The XML'} has no Green Button readings that can be used."
        yield NoReadings(" ".join([nothing, *omissions.sentences()[:MOST_REASONS]]))
    for sentence in omissions.sentences():
        findings.note(sentence)
    yield from tables.values()


def _runs(feed: Feed, omissions: Omissions, findings: Findings) -> Iterator[tuple[str, Run]]:
    """Yield each run of electric readings, with the name of its usage point."""
    links = Links(feed.entries)
    for entry in (entry for entry in feed.entries if entry.readings):
        meter_reading = links.owner("MeterReading", entry)
        owner = meter_reading if meter_reading.kind else entry
        point = links.owner("UsagePoint", owner)
        facts = entry.block_facts | (entry.type_facts or links.type_facts(owner))
        if foreign := codes.not_electric(facts, point.point_facts):
            omissions.types[f"Readings of {foreign} are not electric load, and were left out."] = None
            continue
        written = np.concatenate(entry.readings)
        entry.readings.clear()
        readings = _readings(feed, written, entry.untimed, facts)
        withheld = np.zeros(len(readings), bool)
        if fault := codes.not_load(facts, point.point_facts):
            omissions.types[f"Readings that are not each interval's load were left out: {fault}."] = None
        else:
            withheld = _unmeasured(feed, written["quality"], facts, omissions, findings)
            readings["value"][withheld] = np.nan
        run = Run(feed, meter_reading if meter_reading.kind else None, facts, fault, readings, withheld)
        yield point.address.rpartition("/")[2], run


def _readings(feed: Feed, written: Written, untimed: list[UntimedBlock], facts: codes.Facts) -> Readings:
    power, length = facts.get("powerOfTenMultiplier", "0"), facts.get("intervalLength", "")
    if power not in POWERS_OF_TEN:
        raise UnreadableFile(f"The XML's powerOfTenMultiplier, {quoted(power)}, is not a usable number.")
    if length.isdecimal() and len(length) < 10:
        written["seconds"][written["seconds"] == 0] = int(length)
    for block in untimed:
        _give_times(feed, written[block.first : block.stop], block)
    readings, seconds = blank_readings(len(written)), written["seconds"]
    readings["time"], readings["offset"], readings["row"] = written["start"], 0, written["line"]
    readings["value"] = written["value"] * POWERS_OF_TEN[power]
    readings["minutes"] = np.where(seconds, np.minimum(np.ceil(seconds / 60), LONGEST_MINUTES), ABSENT)
    return readings


def _give_times(feed: Feed, written: Written, block: UntimedBlock) -> None:
    """Fill in the times of readings that have no timePeriod, at one for each intervalLength."""
    where = f"From {feed.place(written['line'][0])}, readings have no timePeriod"
    if not written["seconds"].all():
        raise UnreadableFile(f"{where}, and their ReadingType has no intervalLength.")
    first = block.start or int(written["start"][0])
    if not first:
        raise UnreadableFile(f"{where}, and their block has no interval with a start.")
    ends = first + np.cumsum(written["seconds"], dtype=np.int64)
    starts = ends - written["seconds"]
    timed = written["start"] > 0
    if (written["start"] != starts)[timed].any() or block.seconds not in (0, ends[-1] - first):
        raise UnreadableFile(
            f"{where}, and at one for each intervalLength they do not fit their block's duration "
            "or its other readings. Some may be missing, so their times are unknown."
        )
    written["start"] = starts


def _unmeasured(
    feed: Feed, places: NDArray[np.int16], facts: codes.Facts, omissions: Omissions, findings: Findings
) -> NDArray[np.bool_]:
    """Mark the readings that their own quality, or else their type's default, says are not actual use."""
    unmeasured, qualities = np.zeros(len(places), bool), list(feed.qualities)
    for place in np.unique(places):
        faults, doubts = codes.judge_quality(sorted(qualities[place]) or [facts.get("defaultQuality", "")])
        if faults:
            unmeasured |= places == place
            omissions.qualities[" and ".join(faults)] += int((places == place).sum())
        elif doubts:
            findings.note(f"Some readings are marked {' and '.join(doubts)}. They were used as they are.")
    return unmeasured


def _load_among(runs: list[Run], omissions: Omissions) -> list[Run]:
    """Choose among a usage point's runs. Delivered energy alone is not load where there are exports."""
    commodities = [codes.COMMODITY.number(run.facts.get("commodity", "")) for run in runs]
    # Primary values are the secondary ones with the transformers' ratios applied.
    primary = {run.direction for run, code in zip(runs, commodities, strict=True) if code == codes.PRIMARY}
    load = [
        run
        for run, code in zip(runs, commodities, strict=True)
        if run.direction and not (code == codes.SECONDARY and run.direction in primary)
    ]
    delivered, received, net = (
        [r for r in load if r.direction == way] for way in ("delivered", "received", "net")
    )
    if delivered and not (received or net):
        for run in runs:
            if run.fault and _shows_exports(run, delivered):
                cause = (
                    f"Energy was sent to the grid, and the load is unknown: it is given only as {run.fault}."
                )
                omissions.types = {cause: None} | omissions.types
                return []
    if any(run.withheld.any() for run in received):
        unknown = np.setdiff1d(
            np.concatenate([run.readings["time"][run.withheld] for run in received]),
            np.concatenate([run.measured["time"] for run in received]),
        )
        for run in delivered:
            run.readings["value"][np.isin(run.readings["time"] // HOUR, unknown // HOUR)] = np.nan
    return [run for run in load if len(run.measured)]


def _shows_exports(run: Run, delivered: list[Run]) -> bool:
    """Return whether a run shows exports. A total does wherever it differs from what was delivered."""
    unit, values = codes.unit_of(run.facts), run.measured["value"]
    is_register = codes.ACCUMULATION.number(run.facts.get("accumulationBehaviour", "")) in codes.REGISTERS
    if run.flow in codes.EXPORTS:
        return bool((values != values[:1]).any() if is_register else values.any())
    alike = [other.measured for other in delivered if codes.unit_of(other.facts) == unit]
    if run.flow not in codes.TOTALS or is_register or not alike or not unit.endswith("h"):
        return False
    forward = np.concatenate(alike)
    _, here, there = np.intersect1d(
        run.measured[["time", "minutes"]].astype(INTERVAL),
        forward[["time", "minutes"]].astype(INTERVAL),
        return_indices=True,
    )
    return not np.allclose(values[here], forward["value"][there])


def _table(feed: Feed, facts: codes.Facts) -> Table:
    return Table(
        feed.name,
        locate=lambda reading: feed.place(int(reading["row"])),
        quote=lambda reading: (
            f"{reading['time']} ({datetime.fromtimestamp(reading['time'], UTC):%Y-%m-%d %H:%M} UTC)"
        ),
        form=f"Green Button {sorted(facts.items())}",
        stamps=Evidence("beginning", "Green Button gives the start of each interval."),
        needs_unit=True,
    )
