"""Decide which of a table's columns of numbers are the load."""

import re
from dataclasses import dataclass, replace

from core.files.tabular.errors import AmbiguousFile, UnreadableFile, quoted
from core.files.tabular.numbers import is_number
from core.files.tabular.sheets import column_letters
from core.files.tabular.stamps import has_time, split_stamp
from metering.readers import words
from metering.readers.findings import Evidence, Findings
from metering.readers.hours.registers import ADVICE
from metering.readers.options import UNITS
from metering.readers.sheets.derived_columns import Derivation, find_derived_columns
from metering.readers.sheets.layouts import Column, Layout
from metering.readers.sheets.slots import Slot, SlotGroup, overflow_slots
from metering.readers.tables import NoReadings
from metering.readers.vocabulary import (
    Meaning,
    is_description,
    meaning_of,
    mentions,
    names_a_market,
    only_mentions,
    words_in,
)

# A heading made only of these words names no meter.
COMMON = words.QUANTITY | words.METER | words.ACCOUNT | words.NUMBER | UNITS.keys()
ASIDES = words.TOTAL - {"average", "avg", "mean", "total"} | {"daily", "monthly", "previous", "prior", "last"}

READS = {"read", "reads", "reading", "readings"}
PART_OF_HOUR = re.compile(r"(?:q[1-4]|(?:0?0?:)?[0-6]?[05](?: ?min)?)(?: \(?kwh?\)?)?", re.IGNORECASE)
NAME_IT = "If a column is, head it “kWh” or “kW”, or name it with --column on the command line."


@dataclass(frozen=True)
class LoadColumns:
    """These are one column of readings, or a day's worth. `meter` is set where the heading names one."""

    heading: str
    meaning: Meaning
    slots: list[Slot]
    meter: str = ""


def find_load_columns(layout: Layout, width: int, findings: Findings) -> list[LoadColumns]:
    if layout.groups:
        groups = [
            _day_of_values(group, width)
            for group in layout.groups
            if not mentions(group.wording, words.NOT_LOAD | words.STATUS - {"qty"})
        ]
        if not groups:
            raise NoReadings("the columns for each time of day do not hold electric load.")
        return groups
    numeric = [c for c in layout.others if c.mostly(is_number) or (c.heading and _may_be_unread(c))]
    choices = {_name(column, numeric): column.heading or _name(column, numeric) for column in numeric}
    if wanted := findings.options.column:
        chosen = [_column_called(wanted, numeric, choices)]
    else:
        chosen = _likeliest(
            _without_derived(_loads(numeric, layout), layout, findings), findings.options.unit
        )
    meters = _meters_named(chosen, layout)
    directions = list(map(_direction, chosen))
    if not meters and len(set(directions)) < len(chosen):
        names = ", ".join(quoted(_name(column, numeric)) for column in chosen[:6])
        raise AmbiguousFile(f"More than one column could be the load: {names}.", "column", choices)
    _refuse_a_second_table(chosen, numeric, layout)
    if len(numeric) > 1 and len(chosen) == 1:
        reason = "Of the columns of numbers, its heading is the most like electric load."
        findings.decide("column", Evidence(_name(chosen[0], numeric), reason, "guessed"), choices)
    return [_values(column, meters.get(column.index, ""), bool(wanted)) for column in chosen]


def _day_of_values(group: SlotGroup, width: int) -> LoadColumns:
    meaning = Meaning(group.suffix).fill_from(meaning_of(group.wording))
    return LoadColumns(group.wording, meaning, group.slots + overflow_slots(group.slots, width))


def _may_be_unread(column: Column) -> bool:
    """Return whether a column with few numbers may still be load, as one with a unit in its heading is."""
    return column.named(UNITS.keys()) or (not column.sample and column.named(words.USAGE | words.RECEIVED))


def _name(column: Column, columns: list[Column]) -> str:
    unique = column.heading and sum(other.heading == column.heading for other in columns[:100]) <= 1
    return column.heading if unique else column_letters(column.index)


def _column_called(wanted: str, columns: list[Column], choices: dict[str, str]) -> Column:
    matches = [column for column in columns if words_in(column.heading) == words_in(wanted)] or [
        column
        for column in columns
        if wanted.upper() in (column_letters(column.index), str(column.index + 1))
    ]
    if len(matches) != 1:
        raise AmbiguousFile(
            f"The file has no one column of numbers called {quoted(wanted)}.", "column", choices
        )
    return matches[0]


def _values(column: Column, meter: str, chosen_by_user: bool) -> LoadColumns:
    meaning = Meaning(column.suffix or column.implied_unit).fill_from(meaning_of(column.heading))
    if chosen_by_user:
        meaning = Meaning(meaning.unit)
    return LoadColumns(column.heading, meaning, [Slot(column.index)], meter)


def _rank(column: Column, unit: str | None) -> tuple[bool | int, ...]:
    """Rank a column, lower being likelier: energy before demand, and a named quantity before an unnamed."""
    stated = _unit_of(column)
    if stated.endswith("h") or (not stated and column.named(words.ENERGY)):
        kind = 0
    elif stated or column.named(words.DEMAND):
        kind = 2
    elif column.named(words.USAGE | words.DELIVERED | words.RECEIVED | {"net"}):
        kind = 1
    else:
        kind = 3 if column.named(words.WEAK_USAGE) else 4
    # "Peak kW" is an aside, but "On-peak kWh" is part of the load: no other part may pass for the whole.
    aside = column.named(ASIDES - {"peak"} if kind == 0 else ASIDES)
    return aside, bool(unit and stated) and stated != unit, kind


def _loads(numeric: list[Column], layout: Layout) -> list[Column]:
    """Keep the columns that may be load. Beside a price, an unexplained number is a part of that price."""
    loads = [column for column in numeric if not _is_something_else(column)]
    if prices := [c for c in numeric if meaning_of(c.heading).price or names_a_market(c.heading)]:
        # "Energy" is one of the three parts of an LMP.
        parts = {"energy"} if any(price.named(words.PRICE - {"price"}) for price in prices) else set()
        telling = (words.QUANTITY | words.METER | {"net"}) - parts
        loads = [column for column in loads if _unit_of(column) or column.named(telling)]
        if not loads:
            raise NoReadings(f"{quoted(prices[0].heading)} is a price, and no heading is of load. {NAME_IT}")
    if len(parts_of_hour := [column for column in loads if PART_OF_HOUR.fullmatch(column.heading)]) > 3:
        loads = [column for column in loads if column not in parts_of_hour]
        if not loads:
            raise NoReadings("each part of the hour has a column. Add a column with the hour's total kWh.")
    if not any(_rank(column, None)[-1] < 4 for column in loads):
        if len(loads) < len(numeric):
            # An unexplained number that never changes, beside another quantity, is a code.
            loads = [c for c in loads if len(set(c.sample)) != 1 or len(c.sample) < 3 or _names_a_meter(c)]
        for column in layout.others:
            if (held := _signed_as(column)) and (not loads or is_description(column.heading)):
                raise NoReadings(f"{quoted(column.heading)} holds {held}, and not load in kW or kWh.")
    return loads


def _signed_as(column: Column) -> str:
    """Name what a $ or % sign in the cells shows a column to hold, if they have one."""
    if column.mostly(lambda cell: "$" in cell):
        return "prices or costs"
    return "percentages" if column.mostly(lambda cell: "%" in cell) else ""


def _without_derived(loads: list[Column], layout: Layout, findings: Findings) -> list[Column]:
    """Drop registers and hourly totals in favor of the intervals. Refuse a register that stands alone."""
    restated = find_derived_columns(loads, layout)
    kept = {column.index: column for column in loads}
    for column in loads:
        found = restated.get(column.index)
        if found and _gives_way(column, found):
            del kept[column.index]
            findings.note(
                f"{quoted(column.heading)} adds up {quoted(found.source.heading)}, and was left out."
            )
            if found.in_same_unit and _unit_of(column) and not _unit_of(found.source):
                kept[found.source.index] = replace(found.source, implied_unit=_unit_of(column))
    registers = [column for column in kept.values() if _names_a_register(column, loads)]
    intervals = [column for column in kept.values() if column not in registers]
    usable = {_direction(column) for column in intervals if _rank(column, None) < (False, False, 4)}
    for column in registers:
        if (
            len(set(column.sample)) > 1
            and usable.isdisjoint({_direction(column), "net"})
            and not column.named(words.ON_SITE)
        ):
            raise UnreadableFile(
                f"The column {quoted(column.heading)} holds cumulative register totals. {ADVICE}"
            )
    return intervals


def _gives_way(column: Column, found: Derivation) -> bool:
    """Return whether to drop a derived column. Another meter or flow, or kW beside kWh, may match too."""
    if found.is_register:
        return _direction(column) in ("delivered", _direction(found.source))
    demand, source_demand = (_rank(compared, None)[-1] == 2 for compared in (column, found.source))
    same_flow = _direction(column) == _direction(found.source)
    return same_flow and not _names_a_meter(column) and (source_demand or not demand)


def _names_a_register(column: Column, loads: list[Column]) -> bool:
    """Return whether a heading names a register, as "reading" does where another column is the usage."""
    return column.named(words.RUNNING_TOTAL) or (
        column.named(READS)
        and not column.named(words.CONSUMPTION)
        and any(
            other.sample and _is_plain_usage(other) and _direction(other) == _direction(column)
            for other in loads
        )
    )


def _is_plain_usage(column: Column) -> bool:
    return column.named({"usage", "consumption"}) and only_mentions(column.heading, COMMON | {"interval"})


def _refuse_a_second_table(chosen: list[Column], numeric: list[Column], layout: Layout) -> None:
    """Refuse readings that follow times of their own, which belong to a second table beside the first."""
    for times in layout.others:
        if times.named(words.BOOKKEEPING) or not times.mostly(has_time) or chosen[-1].index < times.index:
            continue
        between = [column for column in numeric if layout.clock.index < column.index < times.index]
        differ = [split_stamp(cell)[1] for cell in times.sample] != [
            split_stamp(cell)[1] for cell in layout.clock.sample
        ]
        if differ and any(_rank(column, None)[-1] < 3 for column in between):
            raise UnreadableFile(
                f"Column {column_letters(times.index)} starts a second table, with times of its own. "
                "Put the tables one under the other, or on two sheets."
            )


def _unit_of(column: Column) -> str:
    return meaning_of(column.heading).unit or column.suffix or column.implied_unit


def _direction(column: Column) -> str:
    return meaning_of(column.heading).direction or "delivered"


def _likeliest(intervals: list[Column], unit: str | None) -> list[Column]:
    chosen: list[Column] = []
    for direction in ("delivered", "received", "net", "unclear"):
        rivals = [column for column in intervals if _direction(column) == direction]
        best = min((_rank(column, unit) for column in rivals), default=())
        chosen += [column for column in rivals if _rank(column, unit) == best]
    chosen = [column for column in chosen if column.sample or not _has_filled_twin(column, chosen)]
    chosen = [column for column in chosen if _is_a_flow(column)]
    if any(column.named(words.DELIVERED - words.ENERGY) for column in chosen):
        # What the site made and used itself never passed the meter, so it is not taken from deliveries.
        chosen = [
            c
            for c in chosen
            if not c.named(words.ON_SITE) or c.named(words.DELIVERED | {"export", "exported"})
        ]
    if any(meaning_of(column.heading).direction == "net" for column in chosen):
        chosen = [column for column in chosen if _rank(column, unit)[-1] < 3]
    chosen = _whole_of(chosen)
    if not chosen:
        raise NoReadings(f"no heading looks like electric load. {NAME_IT}")
    return chosen


def _whole_of(columns: list[Column]) -> list[Column]:
    """Return the one column that the others add up to, where the headings show it, or else all of them."""
    directions = list(map(_direction, columns))
    if directions.count("net") == directions.count("received") == 1 < directions.count("delivered"):
        return [columns[directions.index("net")]]
    rest = [column for column in columns if not column.named({"peak", "offpeak", "onpeak", "shoulder"})]
    return rest if len(rest) == 1 and rest[0].named({"total"}) else columns


def _is_a_flow(column: Column) -> bool:
    """Rule out headings like "Rec No" or "Export limit", which only share a word with energy received."""
    meaning = meaning_of(column.heading)
    if meaning.direction != "received":
        return True
    if column.named({"limit", "capacity", "allowed", "credit"}):
        return False
    if meaning.unit or column.named({"exported"}):
        return True
    return is_description(
        " ".join(word for word in words_in(column.heading) if not word.isdigit() and word not in words.GRID)
    )


def _has_filled_twin(column: Column, columns: list[Column]) -> bool:
    return not _own_name(column.heading) and any(
        other.sample and meaning_of(other.heading) == meaning_of(column.heading) for other in columns
    )


def _is_something_else(column: Column) -> bool:
    meaning = meaning_of(column.heading)
    if meaning.foreign or _signed_as(column):
        return True
    if meaning.unit:
        return column.named(words.NOT_LOAD - {"co", "tou", "name", "loss", "losses", "dst"})
    if column.named(words.NOT_LOAD | words.WEATHER | words.STATUS - {"qty"} | words.LENGTH):
        return True
    if not words.CODES.isdisjoint(words_in(column.heading)[-1:]):
        return True
    return column.named(words.DATE | words.TIME) and not column.named(words.QUANTITY)


def _meters_named(columns: list[Column], layout: Layout) -> dict[int, str]:
    """Return the meter's number or name in each heading, where each column is a meter of its own."""
    if len(columns) < 2 or layout.account or layout.meter:
        return {}
    if any(
        column.named(words.CHANNEL | words.TOTAL - {"total"} | {"phase", "tier", "hourly"})
        for column in columns
    ):
        return {}
    names = {column.index: _own_name(column.heading) for column in columns}
    keys = {(names[column.index], meaning_of(column.heading).direction) for column in columns}
    identified = all(_names_a_meter(c) or _is_proper_name(c) for c in columns if not c.named(words.TOTAL))
    return names if identified and all(names.values()) and len(keys) == len(columns) else {}


def _names_a_meter(column: Column) -> bool:
    return bool(re.search(r"\d{3}", _own_name(column.heading))) or column.named(
        words.METER | words.PLACE | words.ACCOUNT
    )


def _is_proper_name(column: Column) -> bool:
    return not column.named(COMMON) or column.heading.isdigit()


def _own_name(heading: str) -> str:
    if number := re.search(r"[A-Za-z]?\d[\d-]{2,}\d", heading):
        return number[0]
    if only_mentions(heading, COMMON):
        return ""
    return re.sub(r"(?i)[\s_(\[]*(?<![a-z])[km]?wh?(?![a-z])[)\]]?", "", heading).strip(" _-")
