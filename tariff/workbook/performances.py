"""Write the locations of a capacity result, one to a row, in blocks that had to reduce at the same times."""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

from more_itertools import map_reduce
from xlsxwriter import Workbook

from tariff.capacity.intervals import DispatchedHour
from tariff.hours import Hour
from tariff.workbook.formulas import Cell, Formula, least, rounded, total, total_above
from tariff.workbook.sheets import Sheet, Unit, exact

NAMES = ["Location", "Account number", "Registration", "Nominated (kW)", "Data allowed"]
NOMINATED, ALLOWED, FIRST_FIGURE = 3, 4, 5


class CountedHour(NamedTuple):
    """`dispatched` is None where whole hours are assessed."""

    hour: Hour
    dispatched: DispatchedHour | None


class PerformingLocation(NamedTuple):
    """`reductions` and `peaks` have watts for each of the `hours`. None is an hour without data."""

    name: str
    account_number: str
    registration: str
    registration_hours: int
    nominated: int
    is_allowed: bool
    hours: tuple[CountedHour, ...]
    reductions: Sequence[int | None]
    peaks: Sequence[int]


class Block(NamedTuple):
    """These are a block's sums in kW: `delivered` has one for each hour, or else the one of the means."""

    first: PerformingLocation
    nominated: Cell
    delivered: list[Cell]


WriteRow = Callable[[PerformingLocation, Cell], list[Cell]]


def to_the_watt(kw: Formula) -> Formula:
    return rounded(kw, 3, 8)


def _start(book: Workbook, note: str) -> Sheet:
    sheet = Sheet(book, "Locations", first_width=34, width=19, columns=120)
    sheet.title("Each location's reduction")
    sheet.note(f"{note} An empty cell is an hour without data, which counts as no reduction.")
    return sheet


def _blocks(
    locations: Sequence[PerformingLocation], key: Callable[[PerformingLocation], Hashable]
) -> list[list[PerformingLocation]]:
    return sorted(map_reduce(locations, key).values(), key=lambda block: block[0].hours[0].hour.start)


def _labels(hours: Sequence[CountedHour]) -> list[str]:
    has_days = hours[0].hour.day != hours[-1].hour.day
    return [f"{f'{hour.day.day} {hour.day:%b} ' if has_days else ''}{hour.label}" for hour, _ in hours]


def _write_hourly(sheet: Sheet, location: PerformingLocation) -> list[Cell]:
    return [
        Cell.at(sheet.name, sheet.row, column, Fraction(0))
        if watts is None
        else sheet.put(column, exact(watts, 3), Unit.KWH)
        for column, watts in enumerate(location.reductions, FIRST_FIGURE)
    ]


def _write_block(sheet: Sheet, locations: Sequence[PerformingLocation], write_row: WriteRow) -> Block:
    """Write the rows and their sums. Only the sums are kept, since there may be tens of thousands of rows."""
    sums: dict[int, Fraction] = {}
    for location in locations:
        for column, text in enumerate(location[:NOMINATED]):
            sheet.text(column, str(text), align="right" if column else "left")
        nominated = sheet.put(NOMINATED, exact(location.nominated, 3), Unit.KWH)
        allowed = sheet.put(ALLOWED, Fraction(location.is_allowed), Unit.YES_NO)
        for cell in (nominated, *write_row(location, allowed)):
            sums[cell.column] = sums.get(cell.column, 0) + cell.value
        sheet.row += 1
    sheet.text(0, "Together", bold=True)
    totals = [
        sheet.put(column, total_above(sheet.row, column, len(locations), value), Unit.KWH, strong=True)
        for column, value in sums.items()
    ]
    sheet.row += 1
    return Block(locations[0], totals[0], totals[1:])


def write_means(book: Workbook, locations: Sequence[PerformingLocation]) -> list[Block]:
    """Write each location's mean reduction over whole hours."""
    sheet = _start(book, "A location's performance is its mean reduction over the hours that count.")

    def write_row(location: PerformingLocation, allowed: Cell) -> list[Cell]:
        hourly = _write_hourly(sheet, location)
        mean = to_the_watt(total(*hourly) / len(hourly)) * allowed
        return [sheet.put(FIRST_FIGURE + len(hourly), mean, Unit.KWH)]

    blocks = []
    for alike in _blocks(locations, lambda location: (location.hours, location.registration_hours)):
        labels = _labels(alike[0].hours)
        sheet.heading(f"Dispatched in {', '.join(labels)}")
        sheet.header([*NAMES, *(f"{label} (kW)" for label in labels), "Mean (kW)"])
        blocks.append(_write_block(sheet, alike, write_row))
    return blocks


def write_stretches(book: Workbook, locations: Sequence[PerformingLocation]) -> list[Block]:
    """Write each location's reduction in the intervals of each hour."""
    note = "An hour's reduction × 60 ÷ the minutes dispatched, up to the peak, counts in its intervals."
    sheet = _start(book, note)
    return [_write_scaled(sheet, alike) for alike in _blocks(locations, lambda location: location.hours)]


def _write_scaled(sheet: Sheet, locations: Sequence[PerformingLocation]) -> Block:
    hours = locations[0].hours
    labels, days = _labels(hours), [hour.day for hour, _ in hours]
    # A peak is the same all day, and the next day's may be another season's.
    peak_indexes = {day: index for index, day in enumerate(days)}
    first_peak = FIRST_FIGURE + len(hours)
    sheet.heading(f"Dispatched in {', '.join(labels)}")
    sheet.text(0, "Minutes dispatched")
    minutes = [
        sheet.put(column, Fraction(dispatched.minutes), Unit.COUNT)
        for column, (_, dispatched) in enumerate(hours, FIRST_FIGURE)
        if dispatched
    ]
    sheet.row += 1
    sheet.header(
        [
            *NAMES,
            *(f"{label} (kW)" for label in labels),
            *(f"Peak, {day.day} {day:%b} (kW)" for day in peak_indexes),
            *(f"{label} counts (kW)" for label in labels),
        ]
    )

    def write_row(location: PerformingLocation, allowed: Cell) -> list[Cell]:
        hourly = _write_hourly(sheet, location)
        peaks = {
            day: sheet.put(column, exact(location.peaks[index], 3), Unit.KWH)
            for column, (day, index) in enumerate(peak_indexes.items(), first_peak)
        }
        return [
            sheet.put(column, least(to_the_watt(kw * 60 / covered), peaks[day]) * allowed, Unit.KWH)
            for column, (kw, covered, day) in enumerate(
                zip(hourly, minutes, days, strict=True), first_peak + len(peaks)
            )
        ]

    return _write_block(sheet, locations, write_row)
