"""Write a capacity charge by whole hours as formulas, and the last steps that every charge shares."""

from collections.abc import Sequence
from fractions import Fraction

from xlsxwriter import Workbook

from tariff.capacity.charges import Assessment, CspPosition, Position, Rates
from tariff.workbook.formulas import Cell, Formula, choose, cleaned, least, most, quotient, rounded, total
from tariff.workbook.performances import Block, PerformingLocation, to_the_watt, write_means
from tariff.workbook.sheets import Sheet, Unit, exact

CHARGE, BONUS = "Charge", "Bonus"


def to_dollars(formula: Formula) -> Formula:
    """Round to the cent. A year's millions leave a float fewer places to clean than a day's energy does."""
    return rounded(formula, 2, 7)


def start_charge(book: Workbook) -> Sheet:
    sheet = Sheet(book, "Charge", first_width=58, width=18, columns=3)
    sheet.title("From the terms to the dollars")
    return sheet


def write_registered(sheet: Sheet, position: Position, blocks: Sequence[Block]) -> tuple[Cell, Cell]:
    """Write what the dispatched locations nominate, and what all the CSP's in the zone do."""
    nominated = total(*(block.nominated for block in blocks))
    called = sheet.single("Nominated by the locations dispatched (kW)", nominated, Unit.KWH)
    others = sheet.single(
        "Nominated by the others (kW)", exact(position.registered, 3) - called.value, Unit.KWH
    )
    return called, sheet.single("Registered (kW)", called + others, Unit.KWH)


def write_due(
    sheet: Sheet, position: Position, gross: Cell, limit: Cell | None, waives_own_part: bool = False
) -> Cell:
    """Allow for the year's earlier events or tests, and for a waiver. A test has no `limit`."""

    def given(name: str, cents: int) -> Cell:
        return sheet.single(name, exact(cents, 2), Unit.DOLLARS)

    if limit:
        charged = given("Taken by earlier events", position.charged)
        left = sheet.single("Left for this event", most(cleaned(limit - charged, 2), 0), Unit.DOLLARS)
        due = waivable = sheet.single("Due", least(gross, left), Unit.DOLLARS)
    else:
        sheet.heading("A year is charged once")
        waived = given("Waived on earlier tests", position.waived)
        waivable = sheet.single("The year's charge", most(cleaned(gross - waived, 2), 0), Unit.DOLLARS)
        charged = given("In the ledger for earlier tests", position.charged)
        due = sheet.single("Due", cleaned(waivable - charged, 2), Unit.DOLLARS)
    sheet.heading("A waiver")
    granted = given("Waived by PJM, at most", position.relief)
    relief = sheet.single(
        "Taken off", least(granted, most(due, 0) if waives_own_part else waivable), Unit.DOLLARS
    )
    return sheet.single(CHARGE, cleaned(due - relief, 2), Unit.DOLLARS, strong=True)


def write_hourly_charge(
    book: Workbook,
    position: CspPosition,
    found: Assessment,
    locations: Sequence[PerformingLocation],
    waives_own_part: bool = False,
) -> dict[str, Cell]:
    sheet, blocks = start_charge(book), write_means(book, locations)
    sheet.heading("The shortfall")
    committed = sheet.single("Committed (kW)", exact(position.committed, 3), Unit.KWH)
    nominated, registered = write_registered(sheet, position, blocks)
    share = choose(registered > 0, to_the_watt(quotient(committed * nominated, registered)), committed)
    called = sheet.single("Commitment called (kW)", share, Unit.KWH)
    performed = sheet.single("Performed (kW)", total(*(block.delivered[0] for block in blocks)), Unit.KWH)
    net = called - performed
    if position.is_test:
        net += sheet.single("Carried over from earlier tests (kW)", exact(position.carried, 3), Unit.KWH)
    short = sheet.single("Short (kW)", least(most(cleaned(net, 3), 0), committed), Unit.KWH, strong=True)

    sheet.heading("Its price")
    if position.rates is None:
        sheet.note("The zone's rates are not on file, and with no shortfall none is needed.")
    rates, limit = position.rates or Rates(0, 0, 0), None
    if position.is_test:
        rate = sheet.single("Test failure rate ($/MW-day)", exact(rates.daily_test, 6), Unit.PRICE)
        days = sheet.single("Days in the Delivery Year", Fraction(position.year_days), Unit.COUNT)
        gross = sheet.single("The shortfall's price", to_dollars(short / 1000 * days * rate), Unit.DOLLARS)
    else:
        hours = _write_hours(sheet, blocks, found, called, nominated)
        energy = sheet.single("Short (kWh)", to_the_watt(short * hours), Unit.KWH)
        rate = sheet.single("Non-performance rate ($/MWh)", exact(rates.non_performance, 6), Unit.PRICE)
        gross = sheet.single("The shortfall's price", to_dollars(energy / 1000 * rate), Unit.DOLLARS)
        sheet.heading("The yearly limit")
        yearly = sheet.single("Limit ($/MW-year)", exact(rates.yearly_limit, 6), Unit.PRICE)
        limit = sheet.single("The year's limit", to_dollars(committed / 1000 * yearly), Unit.DOLLARS)
    return {CHARGE: write_due(sheet, position, gross, limit, waives_own_part)}


def _write_hours(
    sheet: Sheet, blocks: Sequence[Block], found: Assessment, called: Cell, nominated: Cell
) -> Cell:
    """Write the event's hours. Where the registrations' differ, each weighs by its part of the commitment."""
    counts = sorted({block.first.registration_hours for block in blocks})
    if len(counts) == 1:
        return sheet.single("Hours", Fraction(counts[0]), Unit.COUNT)
    parts = []
    for count, expected in zip(counts, found.expected, strict=True):
        alike = total(*(block.nominated for block in blocks if block.first.registration_hours == count))
        part = sheet.single(
            f"Called for {count} h (kW)", to_the_watt(quotient(called * alike, nominated)), Unit.KWH
        )
        moved = sheet.single("Moved by largest remainder (kW)", exact(expected, 3) - part.value, Unit.KWH)
        parts.append((part + moved) * count)
    return sheet.single("Hours, weighted by what was called", quotient(total(*parts), called), Unit.FACTOR)
