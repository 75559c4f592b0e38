"""Read what Data Miner's feeds share: a time on each row, versions of a row, and a number for each key.

A market file's dates have the month first, like Data Miner's, unless they show otherwise.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from core.files.tabular import limits
from core.files.tabular.cleaning import plain
from core.files.tabular.conventions import Conventions, read_consistently
from core.files.tabular.errors import AmbiguousFile, UnreadableFile, quoted
from core.files.tabular.numbers import is_number, rounded
from core.files.tabular.parts import Part, Source, open_parts
from core.files.tabular.records import NamedTable
from core.files.tabular.sheets import Block, Cells, Row, distinct_rows, parse_distinct
from core.files.tabular.stamps import ABSENT, DAY, HOUR
from core.files.tabular.zones import zone_named
from markets.readers.repeated_hour import Points, separate_passes
from tariff.hours import EASTERN
from tariff.numbers import MILLION

Result = TypeVar("Result")

UTC_COLUMN, EPT_COLUMN = "datetime_beginning_utc", "datetime_beginning_ept"
FEED_NAMES = {
    UTC_COLUMN: ("datetime_utc", "timestamp_utc", "utc"),
    EPT_COLUMN: ("datetime_ept", "timestamp_ept", "ept", "timestamp"),
    "row_is_current": ("latest version",),
    "version_nbr": ("version number", "version"),
}
TIME_COLUMNS = (UTC_COLUMN, EPT_COLUMN)
IS_CURRENT = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), 1)


def read_market_tables(source: Source, read: Callable[[list[Part], Conventions], Result]) -> Result:
    """Run `read` on the file's parts. Refuse an ambiguous file, since market files take no options."""
    with open_parts(source) as parts:
        try:
            return read_consistently(lambda conventions: read(parts, conventions), month_first=True)[0]
        except AmbiguousFile as error:
            raise UnreadableFile(f"{error.cause} Send the file as it was downloaded.") from error


IS_CURRENT |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), 0)
LARGEST_NUMBER = 1e7
FIVE_MINUTES = 300
# A blank in the repeated hour is kept at first, so that the other pass does not take its place.
BLANK = np.iinfo(np.int64).min

# `unsure` marks a time in the repeated autumn hour that has no offset to say which pass it is.
POINT = np.dtype(
    [
        ("start", np.int64),
        ("millionths", np.int64),
        ("row", np.int32),
        ("version", np.int16),
        ("unsure", bool),
    ]
)
Hourly = tuple[NDArray[np.int64], NDArray[np.int64]]  # The starts, and the value at each.


@dataclass
class Feed:
    """A feed collects one table's current rows, by column of values and then by key."""

    table: NamedTable
    conventions: Conventions
    points: dict[tuple[str, Hashable], bytearray] = field(default_factory=dict)
    superseded: int = 0
    blanks: int = 0
    count: int = 0
    five_minute: bool = False

    def read(self, values: list[str], keys: list[str], key_of: Callable[[Row, int], Hashable]) -> "Feed":
        """Collect the columns named in `values`.

        `key_of` takes a row's cells under `keys`, blank where the table has none, and the row's number.
        """
        columns = self.table.columns
        present = [name for name in keys if name in columns]
        for block in self.table.blocks():
            cells, points = self._current_rows(block, values)
            codes, combinations = distinct_rows(cells, [columns[name] for name in present])
            order = np.argsort(codes, kind="stable")
            bounds = list(pairwise(np.searchsorted(codes[order], np.arange(len(combinations) + 1))))
            points = np.take(points, order)
            found = [
                key_of([plain(dict(zip(present, row, strict=True)).get(name, "")) for name in keys], number)
                for row, number in zip(
                    combinations, [points["row"][start] for start, _ in bounds], strict=True
                )
            ]
            for name in values:
                numbers = self._numbers(cells[order, columns[name]], points, name)
                filled = ~np.isnan(numbers)
                self.blanks += int((~filled).sum())
                points["millionths"] = np.where(filled, rounded(np.nan_to_num(numbers) * MILLION), BLANK)
                filled |= points["unsure"]
                for key, (start, stop) in zip(found, bounds, strict=True):
                    kept = points[start:stop][filled[start:stop]]
                    self.points.setdefault((name, key), bytearray()).extend(kept.tobytes())
                self.count += len(points)
            limits.check_count(self.count, limits.READINGS, "values")
            limits.check_count(len(self.points), limits.SERIES, "series")
        return self

    def _current_rows(self, block: Block, values: list[str]) -> tuple[Cells, Points]:
        columns = self.table.columns
        points = np.zeros(len(block.cells), POINT)
        points["row"] = block.numbers
        kept = self._place_in_time(block, points, values)
        if "row_is_current" in columns:
            texts = block.cells[:, columns["row_is_current"]]
            current = parse_distinct(texts, lambda text: IS_CURRENT.get(plain(text).lower(), -1), np.int8)
            for index in np.flatnonzero(kept & (current < 0))[:1]:
                problem = f"{quoted(texts[index])} is neither True nor False."
                raise self.table.refusal(problem, block.numbers[index], "row_is_current")
            self.superseded += int((kept & (current == 0)).sum())
            kept &= current == 1
        if "version_nbr" in columns:
            points["version"] = parse_distinct(block.cells[:, columns["version_nbr"]], _version, np.int16)
        self.five_minute |= bool((points["start"][kept] % HOUR).any())
        return block.cells[kept], points[kept]

    def _place_in_time(self, block: Block, points: Points, values: list[str]) -> NDArray[np.bool_]:
        """Fill in the starts, and return which rows have one."""
        columns = self.table.columns
        name = UTC_COLUMN if UTC_COLUMN in columns else EPT_COLUMN
        texts = block.cells[:, columns[name]]
        day, second, offset, _ = self.conventions.stamps.column(texts)
        dated = day != ABSENT
        wall = (day * DAY + np.where(second == ABSENT, 0, second) + 30) // 60 * 60
        zone = zone_named("UTC" if name == UTC_COLUMN else EASTERN.key)
        ahead = zone.offsets_at(wall)
        points["start"] = wall - np.where(offset == ABSENT, ahead, offset * 60)
        change = np.where(offset == ABSENT, zone.offsets_at(wall + HOUR) - ahead, 0)
        points["unsure"] = change < 0
        for index in np.flatnonzero(~dated | (change > 0) | (points["start"] % FIVE_MINUTES != 0)):
            row = block.cells[index]
            is_total = any(cell.strip().lower().startswith(("total", "sum", "average")) for cell in row)
            if not is_total and any(is_number(row[columns[value]]) for value in values):
                problem = f"{quoted(texts[index])} is not the date and time of an hour or of five minutes."
                raise self.table.refusal(problem, block.numbers[index], name)
            dated[index] = False
        return dated

    def _numbers(self, texts: Cells, points: Points, name: str) -> NDArray[np.float64]:
        numbers = self.conventions.numbers.column(texts, self.table.cursor.sheet.delimiter)
        for index in np.flatnonzero(np.abs(numbers) > LARGEST_NUMBER)[:1]:
            raise self.table.refusal(
                f"{quoted(texts[index])} is not a usable number.", points["row"][index], name
            )
        return numbers

    def series(self) -> Iterator[tuple[str, Hashable, Points]]:
        """Yield each key's points in order, one for each time. This empties the feed."""
        has_old_versions = "row_is_current" not in self.table.columns
        for name, key in list(self.points):
            points = np.frombuffer(self.points.pop((name, key)), POINT)
            points = separate_passes(points, has_old_versions, partial(self._pass_unknown, name))
            points = points[points["millionths"] != BLANK]
            if len(points):
                yield name, key, self._without_repeats(points, name)

    def _pass_unknown(self, name: str, row: int) -> UnreadableFile:
        problem = (
            "the clocks went back, and the rows do not show which pass of the repeated hour this is. "
            f"Send the file with its {UTC_COLUMN} column."
        )
        return self.table.refusal(problem, row, name)

    def _without_repeats(self, points: Points, name: str) -> Points:
        points = np.take(points, np.lexsort((points["version"], points["start"])))
        same_time = np.diff(points["start"]) == 0
        clash = same_time & (np.diff(points["version"]) == 0) & (np.diff(points["millionths"]) != 0)
        if clash.any():
            first, second = points[clash.argmax() :][:2]
            problem = f"{describe_time(second['start'])} already has another value, in row {first['row']}."
            raise self.table.refusal(problem, second["row"], name)
        self.superseded += int((same_time & (np.diff(points["version"]) != 0)).sum())
        return points[np.append(~same_time, True)]

    @property
    def notes(self) -> list[str]:
        counts = {"Superseded rows": self.superseded, "Cells with no number": self.blanks}
        return [f"{what} left out: {count:,}." for what, count in counts.items() if count]


def _version(text: str) -> int:
    digits = text.strip().partition(".")[0]
    return int(digits) if digits.isdecimal() and len(digits) < 5 else 0


def describe_time(start: int) -> str:
    return f"{datetime.fromtimestamp(start, EASTERN):%Y-%m-%d %H:%M %Z}"


def as_hourly(points: Points) -> Hourly:
    return points["start"].copy(), points["millionths"].copy()


def join_sheets(parts: list[Hourly], what: str) -> Hourly:
    """Join one series' starts and values from several sheets, which must agree where they overlap."""
    if len(parts) == 1:
        return parts[0]
    starts, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    distinct, first, inverse = np.unique(starts, return_index=True, return_inverse=True)
    for start in starts[values != values[first][inverse]][:1]:
        raise UnreadableFile(f"The file's sheets disagree on {what} at {describe_time(start)}.")
    return distinct, values[first]
