"""Write an assessment by interval as formulas: the terms, each interval's balance, and the dollars."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from xlsxwriter import Workbook

from tariff.capacity.accreditation import ZoneTerms
from tariff.capacity.interval_charges import IntervalPosition
from tariff.capacity.interval_steps import times_of
from tariff.capacity.intervals import PER_HOUR
from tariff.workbook.charges import BONUS, CHARGE, start_charge, to_dollars, write_due, write_registered
from tariff.workbook.formulas import (
    Cell,
    Formula,
    absolute,
    average,
    choose,
    cleaned,
    least,
    most,
    quotient,
    total,
    weighted_sum,
)
from tariff.workbook.performances import Block, PerformingLocation, to_the_watt, write_stretches
from tariff.workbook.sheets import Sheet, Unit, exact

OWN = ["Interval", "Nominated (kW)", "Expected (kW)", "Delivered (kW)", "Balance (kW)"]
NETTED = [
    *("PAI", "Others short, in a PAI", "Others over, in a PAI", "Others short, outside"),
    *("Others over, outside", "The CSP's net (kW)", "This zone's part (kW)", "Short in a PAI (kW)"),
    *("Short outside (kW)", "Over in a PAI (kW)"),
]


class Commitments(NamedTuple):
    megawatts: list[Cell]
    prices: list[Cell]
    ucap: Cell
    accreditation: Cell
    owed: Cell
    days: Cell


def write_interval_charge(
    book: Workbook, position: IntervalPosition, locations: Sequence[PerformingLocation]
) -> dict[str, Cell]:
    sheet = start_charge(book)
    intervals = Sheet(book, "Intervals", first_width=26, width=21, columns=len(OWN) + len(NETTED))
    blocks = write_stretches(book, locations)
    cleared = _write_commitments(sheet, position.terms)
    _, registered = write_registered(sheet, position, blocks)
    due = sheet.single("The lesser of owed and registered (kW)", least(cleared.owed, registered), Unit.KWH)
    intervals.title("Each five-minute interval that counts")
    intervals.note(
        "A positive balance is short, and a negative one is over. "
        + (
            "A test is not netted across zones."
            if position.is_test
            else "The kW of the CSP's other zones are given: each has a workbook of its own. Zones in a PAI "
            "are netted together, and so are the others."
        )
    )
    intervals.header(OWN if position.is_test else OWN + NETTED)
    intervals.freeze(1)
    balances = _write_balances(intervals, blocks, due, registered)
    if position.is_test:
        return {CHARGE: _write_test(sheet, position, cleared, [balance for _, balance in balances])}
    rows = [_write_netting(intervals, position, interval, balance) for interval, balance in balances]
    short, outside, over = (total(*column) for column in zip(*rows, strict=True))
    return {
        CHARGE: _write_event(sheet, position, cleared, short, outside),
        BONUS: _write_bonus(sheet, position, over),
    }


def _given(sheet: Sheet, name: str, millionths: int | None, unit: Unit) -> Cell:
    """Write a term. One that is not on file, and so cannot matter here, is left empty."""
    if millionths is not None:
        return sheet.single(name, exact(millionths, 6), unit)
    sheet.words([f"{name}: not on file"])
    return Cell.at(sheet.name, sheet.row - 1, 1, Fraction(0))


def _write_commitments(sheet: Sheet, terms: ZoneTerms) -> Commitments:
    sheet.heading("What is owed")
    sheet.header(["Commitments", "UCAP (MW)", "Price ($/MW-day)"])
    megawatts, prices = [], []
    for number, (watts, price) in enumerate(terms.cleared or [(0, 0)], 1):
        sheet.text(0, f"Commitment {number}" if watts else "None")
        megawatts.append(sheet.put(1, exact(watts, 6), Unit.MWH))
        prices.append(sheet.put(2, exact(price, 6), Unit.PRICE))
        sheet.row += 1
    ucap = sheet.single("UCAP (MW)", total(*megawatts), Unit.MWH)
    accreditation = _given(sheet, "Accreditation", terms.accreditation, Unit.PERCENT)
    owed = sheet.single("Owed (kW)", to_the_watt(quotient(ucap * 1000, accreditation)), Unit.KWH)
    days = sheet.single("Days in the Delivery Year", Fraction(terms.year_days), Unit.COUNT)
    return Commitments(megawatts, prices, ucap, accreditation, owed, days)


def _write_balances(
    sheet: Sheet, blocks: Sequence[Block], due: Cell, registered: Cell
) -> Iterator[tuple[int, Cell]]:
    """Start a row for each interval, and yield its balance while the caller may still add to the row."""
    counting: dict[int, list[tuple[Cell, Cell]]] = {}
    for block in blocks:
        for (_, dispatched), delivered in zip(block.first.hours, block.delivered, strict=True):
            for interval in range(*dispatched[:2]) if dispatched else ():
                counting.setdefault(interval, []).append((block.nominated, delivered))
    since = min(counting)
    for interval, parts in sorted(counting.items()):
        sheet.text(0, times_of(interval, interval + 1, since))
        nominated = sheet.put(1, total(*(part[0] for part in parts)), Unit.KWH)
        expected = sheet.put(2, to_the_watt(quotient(due * nominated, registered)), Unit.KWH)
        delivered = sheet.put(3, total(*(part[1] for part in parts)), Unit.KWH)
        yield interval, sheet.put(4, cleaned(expected - delivered, 3), Unit.KWH)
        sheet.row += 1


def _write_netting(sheet: Sheet, position: IntervalPosition, interval: int, balance: Cell) -> list[Cell]:
    """Finish an interval's row, and return its kW short in a PAI, short outside one, and over in one."""
    is_pai = sheet.put(5, Fraction(position.is_pai(interval)), Unit.YES_NO)
    others = [run for run in position.others if run.first <= interval < run.stop]
    watts = [
        sum(getattr(run, side) for run in others if run.is_pai == in_pai)
        for in_pai in (True, False)
        for side in ("short", "over")
    ]
    given = [sheet.put(column, exact(each, 3), Unit.KWH) for column, each in enumerate(watts, 6)]
    short, over = choose(is_pai, given[0], given[2]), choose(is_pai, given[1], given[3])
    net = sheet.put(10, cleaned(balance + short - over, 3), Unit.KWH)
    share = quotient(net * absolute(balance), absolute(balance) + choose(net > 0, short, over))
    part = sheet.put(11, choose(net * balance > 0, to_the_watt(share), 0), Unit.KWH)
    outcomes = (
        choose(is_pai, most(part, 0), 0),
        choose(is_pai, 0, most(part, 0)),
        choose(is_pai, most(-part, 0), 0),
    )
    return [sheet.put(column, kw, Unit.KWH) for column, kw in enumerate(outcomes, 12)]


def _write_event(
    sheet: Sheet, position: IntervalPosition, cleared: Commitments, short: Formula, outside: Formula
) -> Cell:
    terms, parameters = position.terms, position.terms.parameters
    sheet.heading("The shortfall's price")
    net_cone = _given(sheet, "Net CONE ($/MW-year)", terms.net_cone, Unit.PRICE)
    hours = _given(sheet, "Hours that it is divided by", parameters["pai_rate_hours"], Unit.COUNT)
    rate = sheet.single("PAI rate ($/MWh)", to_dollars(net_cone / hours), Unit.DOLLARS)
    share = _given(sheet, "Share charged outside a PAI", parameters["other_events_share"], Unit.PERCENT)
    short = sheet.single("Short in PAIs (kW × intervals)", short, Unit.KWH)
    outside = sheet.single("Short outside PAIs (kW × intervals)", outside, Unit.KWH)
    price = to_dollars((short + outside * share) / 1000 * rate / PER_HOUR)
    gross = sheet.single("Before the stop-loss", price, Unit.DOLLARS)
    sheet.heading("The stop-loss")
    multiple = _given(sheet, "Multiple (reported)", parameters["stop_loss_multiple"], Unit.FACTOR)
    auction = _given(sheet, "Base Residual Auction price ($/MW-day)", terms.auction_price, Unit.PRICE)
    limit = to_dollars(multiple * auction * cleared.days * cleared.ucap)
    return write_due(sheet, position, gross, sheet.single("The year's limit", limit, Unit.DOLLARS))


def _write_bonus(sheet: Sheet, position: IntervalPosition, over: Formula) -> Cell:
    sheet.heading("The bonus")
    over = sheet.single("Over in PAIs (kW × intervals)", over, Unit.KWH)
    rate = _given(sheet, "Bonus rate ($/MWh)", position.bonus_rate, Unit.PRICE)
    return sheet.single(BONUS, to_dollars(over / 1000 * rate / PER_HOUR), Unit.DOLLARS, strong=True)


def _write_test(sheet: Sheet, position: IntervalPosition, cleared: Commitments, balances: list[Cell]) -> Cell:
    parameters = position.terms.parameters
    sheet.heading("The shortfall")
    mean = sheet.single("Mean balance (kW)", to_the_watt(average(*balances)), Unit.KWH)
    carried = sheet.single("Carried over from earlier tests (kW)", exact(position.carried, 3), Unit.KWH)
    short = least(most(cleaned(mean + carried, 3), 0), cleared.owed)
    short = sheet.single("Short (kW)", short, Unit.KWH, strong=True)
    sheet.heading("Its price")
    weighted = quotient(weighted_sum(cleared.megawatts, cleared.prices), cleared.ucap)
    price = sheet.single("Price, weighted by UCAP ($/MW-day)", weighted, Unit.PRICE)
    share = _given(sheet, "Share added", parameters["deficiency_adder_share"], Unit.PERCENT)
    adder = _given(sheet, "Added at least ($/MW-day)", parameters["deficiency_least_adder"], Unit.PRICE)
    rate = sheet.single(
        "Deficiency rate ($/MW-day)", to_dollars(price + most(price * share, adder)), Unit.DOLLARS
    )
    yearly = to_dollars(short / 1000 * cleared.accreditation * rate * cleared.days)
    return write_due(sheet, position, sheet.single("The shortfall's price", yearly, Unit.DOLLARS), None)
