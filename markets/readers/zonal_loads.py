"""Read hourly metered load by zone, as PJM's Data Miner exports it."""

import re
from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.conventions import Conventions
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.parts import Part, Source
from core.files.tabular.records import NamedTable, find_tables
from core.files.tabular.sheets import Row
from markets.readers import feeds

LOAD_NAMES = {**feeds.FEED_NAMES, "zone": ("transmission zone",), "load_area": (), "mw": ("mwh", "load mw")}
WHOLE_SYSTEM = "RTO"
SYSTEM_NAME = re.compile(r"(PJM[ _-]?)?RTO( TOTAL)?|PJM")
# The zones that Data Miner's export of November 2019 gives in parts, under each of their codes.
LOAD_AREAS = {
    code: set(areas.split())
    for codes, areas in {
        "AE AECO": "AECO VMEU",
        "AEP": "AEPAPT AEPIMP AEPKPT AEPOPT",
        "ATSI": "OE PAPWR",
        "DPL": "DPLCO EASTON",
        "PEP PEPCO": "PEPCO SMECO",
        "PL PPL": "PLCO UGI",
    }.items()
    for code in codes.split()
}


@dataclass(frozen=True, eq=False)
class ZonalLoad:
    """This sums a zone's load areas, in Wh (millionths of a MWh), for the hours that all of them have."""

    zone: str
    starts: NDArray[np.int64]
    wh: NDArray[np.int64]


@dataclass(frozen=True)
class ZonalLoadFile:
    """This holds a file's zones. `left_out` has the reason for each that the file does not give whole."""

    series: list[ZonalLoad]
    notes: list[str]
    left_out: dict[str, str]


def read_zonal_load_file(source: Source) -> ZonalLoadFile:
    return feeds.read_market_tables(source, _zonal_loads)


def _zonal_loads(parts: list[Part], conventions: Conventions) -> ZonalLoadFile:
    zones: dict[str, dict[str, list[feeds.Hourly]]] = defaultdict(lambda: defaultdict(list))
    notes = []
    for table in find_tables(parts, LOAD_NAMES, [feeds.TIME_COLUMNS, ["zone"], ["mw"]]):
        feed = feeds.Feed(table, conventions).read(["mw"], ["zone", "load_area"], partial(_area, table))
        if feed.five_minute:
            raise UnreadableFile("The file has loads at times between the hours. Hourly loads are needed.")
        for _, key, points in feed.series():
            zone, area = cast(tuple[str, str], key)
            zones[zone][area].append(feeds.as_hourly(points))
        notes += feed.notes
    if zones.pop(WHOLE_SYSTEM, None):
        if not zones:
            raise UnreadableFile(
                "The file has only RTO rows, which are PJM's total. Download the zones' loads."
            )
        notes.append("The RTO rows are totals, and were left out.")
    series, left_out = [], {}
    for zone, areas in sorted(zones.items()):
        if fault := _fault_of(zone, areas.keys()):
            left_out[zone] = fault
            continue
        hourly = [feeds.join_sheets(pieces, f"load area {area or zone}") for area, pieces in areas.items()]
        starts, wh = (np.concatenate(arrays) for arrays in zip(*hourly, strict=True))
        hours, places, counts = np.unique(starts, return_inverse=True, return_counts=True)
        totals = np.zeros(len(hours), np.int64)
        np.add.at(totals, places, wh)
        whole = counts == len(areas)
        if not whole.all():
            notes.append(f"Hours of {zone} left out for lack of a load area: {int((~whole).sum()):,}.")
        if whole.any():
            series.append(ZonalLoad(zone, hours[whole], totals[whole]))
    if not series:
        raise UnreadableFile(
            " ".join(["The file has no hour of any whole zone.", *left_out.values(), *notes])
        )
    return ZonalLoadFile(series, notes, left_out)


def _fault_of(zone: str, areas: Set[str]) -> str:
    """Say why the sum of these load areas would not be the zone's load, if it would not."""
    needed = LOAD_AREAS.get(zone, set())
    totals = {"", "TOTAL", *(code for code, parts in LOAD_AREAS.items() if parts == needed)} - needed
    if areas & totals:
        twice = f"The file has {zone}'s total beside its load areas. Remove one or the other."
        return twice if len(areas) > 1 else ""
    if missing := sorted(needed - areas):
        return f"The file has only part of {zone}: add its load area {' and '.join(missing)}."
    return ""


def _area(table: NamedTable, cells: Row, row: int) -> tuple[str, str]:
    zone, area = (cell.upper() for cell in cells)
    if SYSTEM_NAME.fullmatch(zone) or SYSTEM_NAME.fullmatch(area):
        return WHOLE_SYSTEM, ""
    if not zone:
        raise table.refusal("the zone is missing.", row, "zone")
    return zone, area
