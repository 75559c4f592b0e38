"""Work out which column holds what, from the headings and a sample of the rows."""

import re
from collections.abc import Callable, Set
from dataclasses import dataclass, field, replace
from itertools import pairwise

from core.files.tabular.cleaning import plain
from core.files.tabular.numbers import is_blank, is_number, suffix_of
from core.files.tabular.sheets import Row, cell_at, column_letters
from core.files.tabular.stamps import has_date, has_time, parse_offset, split_stamp
from metering.readers import words
from metering.readers.options import UNITS
from metering.readers.sheets import edi
from metering.readers.sheets.slots import CLOCK, SlotGroup, headerless_slots, slot_groups
from metering.readers.tables import NoReadings
from metering.readers.vocabulary import (
    identity_rank,
    is_description,
    mentions,
    names_time,
    only_mentions,
    stamps_named,
    words_in,
)

RANGE = re.compile(
    rf"(.*?(?:{CLOCK}))(?:\s+to\s+|\s+-\s+|(?<=m)\s*-\s*)(.*(?:{CLOCK}))|(\d\d?:\d\d)-(\d\d?:\d\d)",
    re.IGNORECASE,
)
NUMBERED_TIME = re.compile(
    r"(?:he|hb|h|hr|hour)?[ _]*(\d{1,4}|\d{6}|[12][,. ]\d{3})(?:\.0)? ?(\*|x|dst)?", re.IGNORECASE
)
FRACTION_OF_A_DAY = re.compile(r"0?[.,]\d+|[01](\.0)?")

HALF_OF_DAY = re.compile(r"[ap]\.? ?m\.?", re.IGNORECASE)
HOUR_ON_THE_CLOCK = re.compile(r"(\d\d??)(?:\d\d|[:.][\d:.]+)?")
SEASONS = {"dst", "std", "daylight", "standard", "ed", "es"}


@dataclass(frozen=True)
class Column:
    """A column has a `sample` of its first filled cells. `implied_unit` is that of a register beside it."""

    index: int
    heading: str
    sample: list[str]
    implied_unit: str = ""

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    def named(self, vocabulary: Set[str]) -> bool:
        return mentions(self.heading, vocabulary)

    @property
    def suffix(self) -> str:
        """Return the unit that the cells carry, if any."""
        return next((suffix for suffix in map(suffix_of, self.sample[:5]) if suffix in UNITS), "")


@dataclass
class Layout:
    """A layout gives each column of a table its role.

    `date` may hold the time too, and is three columns where year, month and day are apart. `minute` counts
    minutes, or numbers the parts of an hour, each of `minute_step` minutes. `qualifiers` are the columns of
    EDI codes that say what a quantity is. `halves` hold AM or PM, by the index of the column of times that
    they belong to. `flag` tells the repeated hour's passes apart.
    """

    date: list[Column]
    time: Column | None = None
    minute: Column | None = None
    minute_step: int = 1
    end: Column | None = None
    lengths: list[Column] = field(default_factory=list)
    offset: Column | None = None
    account: Column | None = None
    meter: Column | None = None
    descriptions: list[Column] = field(default_factory=list)
    statuses: list[Column] = field(default_factory=list)
    groups: list[SlotGroup] = field(default_factory=list)
    others: list[Column] = field(default_factory=list)
    qualifiers: list[int] = field(default_factory=list)
    halves: dict[int, Column] = field(default_factory=dict)
    flag: Column | None = None
    sample: list[Row] = field(default_factory=list)

    @property
    def minutes_of_hour_ending(self) -> bool:
        """Return whether hour 1, minute 15 means 00:15."""
        if not (self.time and self.minute):
            return False
        return self.time.named({"he", "ending"}) and all(cell.strip("0") for cell in self.time.sample)

    @property
    def clock(self) -> Column:
        """Return the column that says which interval a row is."""
        return self.time or self.date[0]

    def companion(self, index: int, columns: list[Column]) -> Column | None:
        """Pick, from several columns of units or lengths, the one for the readings at `index`.

        Each is on the same side of its readings as the first is of the first readings.
        """
        if len(columns) < 2:
            return next(iter(columns), None)
        loads = (c.index for c in self.others if c.named(words.ANY_USAGE | UNITS.keys()))
        precede = columns[0].index < next(loads, index)
        return min(columns, key=lambda c: ((c.index < index) != precede, abs(c.index - index)))


def find_layout(header: Row, rows: list[Row], dated_by_title: bool = False) -> Layout:
    width = len(header) or max(map(len, rows))
    columns = [
        Column(i, cell_at(header, i), [plain(row[i]) for row in rows if not is_blank(cell_at(row, i))])
        for i in range(width)
    ]
    qualifiers = _qualifiers(columns)
    groups = slot_groups(["" if i in qualifiers else cell for i, cell in enumerate(header)])
    slotted = {slot.column for group in groups for slot in group.slots} | set(qualifiers)
    halves = [column for column in columns if _is_half_of_day(column)]
    flags = [column for column in columns if column.index not in slotted and _is_pass_flag(column)]
    of_the_clock = {column.index for column in halves + flags}
    free = [column for column in columns if column.index not in slotted and column.index not in of_the_clock]
    layout = _find_time_columns(free, dated_by_title)
    if not header and not layout.time and not _has_times(layout.date):
        groups = _unheaded_slots(columns, layout.date[0])
        free = [column for column in free if not groups or column.index < groups[0].slots[0].column]
    if groups and len({split_stamp(cell)[1] for cell in layout.clock.sample}) > 2 + 9 * (
        not groups[0].wording
    ):
        # The rows have times of their own, so the numbered columns are meters.
        groups, free = [], [column for column in columns if column.index not in of_the_clock]
    if groups:
        groups = [replace(group, suffix=columns[group.slots[0].column].suffix) for group in groups]
        layout = Layout(layout.date, groups=groups)
    elif not layout.time and not _has_times(layout.date):
        raise NoReadings("there are dates but no times of day. Daily or monthly totals cannot be used.")
    _classify_other_columns([column for column in free if not _is_taken(column, layout)], layout)
    layout.qualifiers, layout.sample = qualifiers, rows
    layout.flag = min(flags, key=lambda column: column.named({"dst", "daylight"}), default=None)
    layout.halves = _halves_by_clock(halves, layout)
    return layout


def _halves_by_clock(halves: list[Column], layout: Layout) -> dict[int, Column]:
    """Match each AM/PM column to a twelve-hour clock, and check that it changes as 11 turns to 12."""
    clocks = sorted(column.index for column in (layout.clock, layout.end) if column)
    owned = {}
    for index, half in zip(clocks, halves, strict=False):
        times = [first_of_range(cell_at(row, index)) for row in layout.sample]
        found = [HOUR_ON_THE_CLOCK.fullmatch(split_stamp(time)[1] or time) for time in times]
        marked = [
            (int(hour[1]), cell_at(row, half.index)[:1].lower())
            for hour, row in zip(found, layout.sample, strict=True)
            if hour
        ]
        if not marked or max(marked)[0] > 12:
            continue
        for (hour, side), (next_hour, next_side) in pairwise(marked):
            if {hour, next_hour} == ({11, 12} if side == next_side else {10, 11}):
                raise NoReadings(
                    f"the AM and PM in column {column_letters(half.index)} do not change at 12 o'clock, so "
                    "the hours around noon and midnight are in doubt. Write the times on a 24-hour clock."
                )
        owned[index] = half
    return owned


def _is_half_of_day(column: Column) -> bool:
    """Return whether a column holds AM and PM. A bare A more often means "actual", so it needs a heading."""
    if column.named({"shift", "tou", "peak"}):
        return False
    named = column.named({"am", "ampm", "meridiem", "ap"}) or words_in(column.heading) == ("a", "p")
    return column.mostly(lambda cell: HALF_OF_DAY.fullmatch(cell) or (named and cell.lower() in ("a", "p")))


def _is_pass_flag(column: Column) -> bool:
    if column.named(words.REPEAT) and not column.named(UNITS.keys()):
        codes = {cell.lower() for cell in column.sample}
        return len(codes) <= 3 and not column.mostly(
            lambda cell: has_time(cell) or parse_offset(cell) is not None
        )
    # "Standard" alone may be the name of a rate.
    return column.mostly(lambda cell: cell.lower() in SEASONS) and not column.named(
        words.NOT_LOAD | words.KIND
    )


def _qualifiers(columns: list[Column]) -> list[int]:
    coded = [c for c in columns if c.named(words.STATUS | {"qualifier"}) and set(c.sample) <= edi.QUALIFIERS]
    # A column of nothing but 20 or 87 may be a quantity.
    sure = any(not cell.isdigit() or c.named({"qualifier"}) for c in coded for cell in c.sample)
    return [column.index for column in coded] if sure else []


def _is_taken(column: Column, layout: Layout) -> bool:
    return column in (*layout.date, layout.time, layout.minute, layout.end, layout.offset, *layout.lengths)


def first_of_range(cell: str) -> str:
    match = RANGE.fullmatch(cell)
    return (match[1] or match[3]) if match else cell


def _is_dated(column: Column) -> bool:
    numeric = column.named(words.DATE | words.START | words.END | {"time"}) or not column.heading
    if column.named(UNITS.keys() | words.ACCOUNT | words.NUMBER) and not column.named(
        words.DATE | words.TIME
    ):
        return False
    return column.mostly(lambda cell: has_date(first_of_range(cell), numeric))


def _has_times(date: list[Column]) -> bool:
    """Return whether the dates carry times. Spreadsheets leave midnight off, and a sample may be all that."""
    if len(date) != 1:
        return False
    only_midnight = len(set(date[0].sample)) == 1 and date[0].named({"time", "timestamp", "datetime"})
    return only_midnight or any(has_time(first_of_range(cell), True) for cell in date[0].sample)


def _variety(column: Column) -> int:
    return len({split_stamp(first_of_range(cell))[1] or cell for cell in column.sample})


def _find_time_columns(columns: list[Column], dated_by_title: bool) -> Layout:
    dated = [column for column in columns if _is_dated(column)]
    # With no heading to go by, a bare number is a date only if nothing else is.
    dated = [c for c in dated if c.heading or not c.mostly(is_number)] or dated
    relevant = [column for column in dated if not column.named(words.BOOKKEEPING)] or dated
    undated = [column for column in columns if column not in dated]
    lengths = [c for c in undated if _is_length(c)]
    clocks = [c for c in undated if c not in lengths and _is_clock(c) and not c.named(words.BOOKKEEPING)]
    stamped = [c for c in relevant if _has_times([c]) and (_variety(c) > 1 or not clocks)]
    if stamped and len({cell[-8:] for c in stamped for cell in c.sample}) == 1 and clocks:
        stamped = []
    parts = [c for name in ("year", "month", "day") for c in undated if words_in(c.heading) == (name,)]
    if stamped:
        start = min(stamped, key=_preference)
        layout, candidates = Layout([start]), stamped + clocks
    elif relevant or len(parts) == 3 or (dated_by_title and clocks):
        side = "beginning" if {stamps_named(c.heading) for c in clocks} == {"ending"} else "ending"
        relevant = [column for column in relevant if stamps_named(column.heading) != side] or relevant
        date = [min(relevant, key=_date_preference)] if relevant else parts if len(parts) == 3 else []
        minutes = [c for c in undated if words_in(c.heading) in (("minute",), ("min",), ("minutes",))]
        clocks = [column for column in clocks if column not in minutes] or _unheaded_clock(undated, date)
        numbered = _parts_of_an_hour(clocks)
        clocks = [column for column in clocks if column is not numbered]
        layout, candidates = Layout(date, min(clocks, key=_preference, default=None)), clocks
        if layout.time and not layout.time.mostly(has_time):
            layout.minute = next((c for c in minutes if c not in lengths), numbered)
            if numbered and layout.minute is numbered:
                layout.minute_step = 60 // max(map(int, numbered.sample))
    else:
        raise NoReadings("no column holds dates.")
    if stamps_named(layout.clock.heading) != "ending":
        ends = [c for c in candidates if stamps_named(c.heading) == "ending" and _pairs_with(c, layout.clock)]
        layout.end = min(ends, key=_preference, default=None)
    layout.lengths = lengths
    layout.offset = next((column for column in undated if _is_offset(column)), None)
    return layout


def _parts_of_an_hour(clocks: list[Column]) -> Column | None:
    """Find the column that numbers each hour's halves, quarters or five minutes, beside a column of hours."""
    if not any(column.named(words.HOURS) for column in clocks):
        return None
    for column in clocks:
        numbers = {int(cell) if cell.isdecimal() else 0 for cell in column.sample}
        if not column.named(words.HOURS) and numbers in [set(range(1, parts + 1)) for parts in (2, 4, 12)]:
            return column
    return None


def _preference(column: Column) -> tuple[bool, ...]:
    """Rank time columns: starts before ends, instants before wall-clock times, and times before numbers."""
    absolute = column.named({"utc", "gmt"}) or column.mostly(
        lambda cell: re.search(r":\d\d(Z|[-+]\d\d:?\d\d)$", cell) and not RANGE.fullmatch(cell)
    )
    return (
        len(set(column.sample)) == 1,
        not column.mostly(lambda cell: has_time(first_of_range(cell))),
        not absolute,
        stamps_named(column.heading) == "ending",
        stamps_named(column.heading) != "beginning",
    )


def _date_preference(column: Column) -> tuple[object, ...]:
    """Rank date columns, preferring a heading that says only that it is the reading's date."""
    plain_words = words.WHEN | words.ANY_USAGE | {"local"}
    return not only_mentions(column.heading, plain_words), *_preference(column)


def _pairs_with(end: Column, start: Column) -> bool:
    same_zone = end.named({"utc", "gmt"}) == start.named({"utc", "gmt"})
    return (
        same_zone and end.mostly(has_time) and start.mostly(has_time) and _variety(end) >= _variety(start) / 2
    )


def _is_clock(column: Column) -> bool:
    if column.mostly(lambda cell: has_time(first_of_range(cell))):
        return True
    if not names_time(column.heading) or column.named(
        UNITS.keys() | words.NOT_LOAD | words.USAGE - {"usage"}
    ):
        return False
    named = column.named(words.HOURS | words.START | words.END | {"time", "tm", "hhmm"}) or (
        column.named(words.TIME) and not column.named(words.ANY_USAGE | words.STATUS | words.KIND)
    )
    return named and (column.mostly(NUMBERED_TIME.fullmatch) or column.mostly(FRACTION_OF_A_DAY.fullmatch))


def _unheaded_clock(columns: list[Column], date: list[Column]) -> list[Column]:
    """Take whole numbers just after the date as times, in a narrow table with no headings."""
    after = [column for column in columns if date and column.index > date[-1].index and column.sample]
    if 1 < len(after) < 20 and not after[0].heading and after[0].mostly(NUMBERED_TIME.fullmatch):
        return after[:1]
    return []


def _is_length(column: Column) -> bool:
    if not column.mostly(lambda cell: length_in_minutes(cell) is not None):
        return False
    if column.named(words.LENGTH - {"minutes", "mins", "frequency"}):
        return True
    steady = len(set(column.sample)) == 1 and length_in_minutes(column.sample[0]) in (5, 15, 30, 60)
    return (
        steady and only_mentions(column.heading, words.LENGTH | {"interval", "min"}) and bool(column.heading)
    )


def length_in_minutes(text: str) -> int | None:
    """Parse a length such as "15", "15 min", "900", "00:15:00", "PT15M" or "1 hour"."""
    text = plain(text).lower()
    if clock := re.fullmatch(r"(\d\d?):(\d\d)(?::00)?", text):
        return int(clock[1]) * 60 + int(clock[2])
    match = re.fullmatch(r"(?:pt)?(\d{1,7}(?:\.\d+)?)[ -]*(?:([hms])[a-z()]*)?", text)
    if not match:
        return None
    number = float(match[1])
    unit = match[2] or ("s" if number >= 300 and number != 1440 else "h" if number < 1 else "m")
    # A bare 1 may be a minute or an hour: the times themselves will tell.
    return None if text in ("1", "1.0") else round(number * {"h": 60, "m": 1, "s": 1 / 60}[unit])


def _is_offset(column: Column) -> bool:
    named = column.named({"zone", "tz", "offset"})
    return column.mostly(
        lambda cell: (
            (named or len(cell) == 3 == sum(map(str.isalpha, cell))) and parse_offset(cell) is not None
        )
    )


def _unheaded_slots(columns: list[Column], date: Column) -> list[SlotGroup]:
    numeric = [column.index for column in columns[date.index + 1 :] if column.mostly(is_number)]
    group = headerless_slots(numeric[0], numeric[-1] - numeric[0] + 1) if numeric else None
    return [group] if group else []


def _classify_other_columns(columns: list[Column], layout: Layout) -> None:
    identities: dict[str, list[tuple[int, int, Column]]] = {"account": [], "meter": [], "label": []}
    for column in columns:
        numeric = column.mostly(is_number)
        identity = identity_rank(column.heading)
        if not column.heading and column.index < layout.clock.index and not _is_dated_text(column):
            identity = None if column.mostly(is_description) else ("label", 1)
        if identity and column.sample and not _holds_readings(column):
            if identity[0] != "label" or not numeric or len(set(column.sample)) < len(column.sample):
                identities[identity[0]].append((identity[1], column.index, column))
        elif _describes(column, numeric):
            layout.descriptions.append(column)
            # "Actual" describes a reading, and the same column says "Missing" of another.
            layout.statuses.append(column)
        elif column.named(words.STATUS) and not numeric:
            layout.statuses.append(column)
        else:
            layout.others.append(column)
    account, meter, label = (min(found)[2] if found else None for found in identities.values())
    layout.account, layout.meter = account, meter or (None if account else label)


def _is_dated_text(column: Column) -> bool:
    return column.mostly(has_date) or column.mostly(lambda cell: re.match(r"(?i)[a-z]{3}$|\w+day$", cell))


def _holds_readings(column: Column) -> bool:
    """Return whether a column such as "Meter 1" holds one meter's readings, and not a list of meters."""
    if not column.mostly(is_number) or column.named(words.NUMBER):
        return False
    fractional = column.mostly(lambda cell: re.search(r"\.\d*[1-9]0*$", cell))
    return bool(re.search(r"\d", column.heading)) or (fractional and column.named(words.METER | words.PLACE))


def _describes(column: Column, numeric: bool) -> bool:
    if numeric:
        return (
            column.named(words.CHANNEL)
            and only_mentions(column.heading, words.CHANNEL | words.NUMBER)
            and (column.mostly(lambda cell: len(cell) <= 3))
        )
    if column.named(words.KIND) and column.mostly(edi.unit_meant):
        return True
    if not column.sample or column.named(words.NOT_LOAD | words.ACCOUNT | {"customer", "meter"}):
        return False
    return column.named(words.UNIT | words.KIND) or column.mostly(is_description)
