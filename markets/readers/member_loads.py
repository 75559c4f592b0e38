"""Read hourly real-time loads by LSE and zone, and exports by member."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.conventions import Conventions
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.parts import Part, Source
from core.files.tabular.records import NamedTable, find_tables
from core.files.tabular.sheets import Block, Row
from core.files.tabular.stamps import ABSENT, HOUR
from markets.readers import feeds
from markets.readers.feeds import read_market_tables
from markets.readers.repeated_hour import Points

HOUR_ENDING = "hour_ending"
NAMES = {
    **feeds.FEED_NAMES,
    feeds.EPT_COLUMN: (
        *feeds.FEED_NAMES[feeds.EPT_COLUMN],
        "hour beginning",
        "datetime",
        "datetime beginning",
        "start",
        "date",
        "day",
        "operating day",
    ),
    HOUR_ENDING: ("he", "hour ending ept"),
    "member": ("lse", "lse name", "member name", "participant", "organisation", "organization", "exporter"),
    "zone": ("transmission zone", "zone code"),
    "kind": ("type",),
    "mwh": ("mw", "quantity"),
    "load_mwh": ("load", "load mw", "real time load", "rt load", "rt load mwh"),
    "export_mwh": ("export", "exports", "export mw", "exports mw", "exports mwh"),
}
VALUE_COLUMNS = ["mwh", "load_mwh", "export_mwh"]
ENDING = re.compile(r"(?:HE ?)?(\d\d?)(?:[.:]0+)?\*?", re.IGNORECASE)
MIDNIGHT = re.compile(r"[ T](00?:00(:00)?|12:00(:00)? AM)$")
EXPORT_WORDS = ("EXPORT", "EXPORTS")


@dataclass(frozen=True, eq=False)
class MemberValues:
    """This holds one member's series, in millionths of a MWh. `zone` is empty for exports."""

    member: str
    zone: str
    starts: NDArray[np.int64]
    mwh: NDArray[np.int64]


@dataclass(frozen=True)
class MemberLoadFile:
    series: list[MemberValues]
    notes: list[str]


class _Feed(feeds.Feed):
    """This feed also takes a date beside an hour ending, but refuses a bare date: it reads as midnight."""

    def _place_in_time(self, block: Block, points: Points, values: list[str]) -> NDArray[np.bool_]:
        columns = self.table.columns
        if feeds.UTC_COLUMN in columns:
            return super()._place_in_time(block, points, values)
        cells, when = block.cells.astype(object), columns[feeds.EPT_COLUMN]
        if HOUR_ENDING in columns:
            for index, (day, ending) in enumerate(cells[:, [when, columns[HOUR_ENDING]]].tolist()):
                found = ENDING.fullmatch(ending.strip())
                if found and 1 <= int(found[1]) <= 24:
                    day = MIDNIGHT.sub("", day.strip())
                    cells[index, when] = day if ":" in day else f"{day} {int(found[1]) - 1:02}:00"
                elif found or self.conventions.stamps.column(cells[index : index + 1, when])[0][0] != ABSENT:
                    problem = f"{quoted(ending)} is not an hour ending from 1 to 24."
                    raise self.table.refusal(problem, block.numbers[index], HOUR_ENDING)
        dated = super()._place_in_time(replace(block, cells=cells), points, values)
        if HOUR_ENDING in columns:
            # PJM's reports star the second pass, which then needs no help from the order of the rows.
            starred = points["unsure"] & ["*" in ending for ending in cells[:, columns[HOUR_ENDING]]]
            points["start"][starred] += HOUR
            points["unsure"][starred] = False
        timeless = self.conventions.stamps.column(cells[:, when])[1] == ABSENT
        if dated.any() and timeless[dated].all():
            problem = "there is no time of day. Give the hour's beginning, or add a column “Hour ending”."
            raise self.table.refusal(problem, block.numbers[dated.argmax()], feeds.EPT_COLUMN)
        return dated


def read_member_load_file(source: Source) -> MemberLoadFile:
    return read_market_tables(source, _member_loads)


def _member_loads(parts: list[Part], conventions: Conventions) -> MemberLoadFile:
    pieces, spellings, notes = defaultdict(list), {}, []
    for table in find_tables(parts, NAMES, [feeds.TIME_COLUMNS, ["member"], VALUE_COLUMNS]):
        values = [name for name in VALUE_COLUMNS if name in table.columns]
        feed = _Feed(table, conventions).read(values, ["member", "zone", "kind"], partial(_key, table))
        if feed.five_minute:
            raise UnreadableFile("The file has values at times between the hours. Hourly MWh are needed.")
        for column, key, points in feed.series():
            member, zone, says_export = cast(tuple[str, str, bool], key)
            if column == "export_mwh" or says_export:
                zone = ""
            elif not zone:
                problem = "a load needs its zone. For exports, write “export” as the zone."
                raise table.refusal(problem, points["row"][0], column)
            spellings[member.casefold()] = member
            pieces[member.casefold(), zone].append(feeds.as_hourly(points))
        if len(values) > 1:
            feed.blanks = 0  # A row fills one of the columns.
        notes += feed.notes
    series = [
        MemberValues(
            spellings[member], zone, *feeds.join_sheets(found, f"{spellings[member]}'s {zone or 'exports'}")
        )
        for (member, zone), found in sorted(pieces.items())
    ]
    if not series:
        raise UnreadableFile("The file has no hour of any member's load or exports.")
    return MemberLoadFile(series, notes)


def _key(table: NamedTable, cells: Row, row: int) -> tuple[str, str, bool]:
    member, zone, kind = cells
    if not member:
        raise table.refusal("the member is missing.", row, "member")
    if kind.upper() not in ("", "LOAD", *EXPORT_WORDS):
        raise table.refusal(f"{quoted(kind)} is neither “load” nor “export”.", row, "kind")
    return member, zone.upper(), zone.upper() in EXPORT_WORDS or kind.upper() in EXPORT_WORDS
