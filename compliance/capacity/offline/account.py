"""Write a settled Delivery Year as an account for people to read."""

from collections.abc import Iterator

from compliance.capacity.offline.amounts import SettledYear, ZoneResult, ZoneYear
from compliance.capacity.offline.cases import CaseEvent
from registrations.baselines.offline.terminal import paragraph, table
from tariff.capacity.accreditation import ZoneTerms
from tariff.capacity.charge_steps import mw
from tariff.capacity.intervals import interval_start
from tariff.delivery_years import year_label
from tariff.events import clock_time, describe_span
from tariff.hours import describe_hours
from tariff.numbers import format_dollars, format_millionths, format_price


def write_account(year: SettledYear) -> str:
    case = year.case
    parts = [
        paragraph(
            f"Capacity for the Delivery Year {year_label(case.year)}, by rule set {case.rules.id} "
            f"({case.rules.title}). Its formulas are reported or our choice, and are not PJM's word."
        ),
        _summary(year),
    ]
    for zone, terms in case.zones.items():
        parts += _zone(zone, terms, year.zones[zone])
    for number, (event, results) in enumerate(zip(case.events, year.events, strict=True), 1):
        kind = "Test" if event.is_test else "Event"
        parts.append(f"{number}. {kind}, {describe_span(event.start, event.end)}")
        parts += [part for zone, result in results.items() for part in _result(event, zone, result)]
        if not results:
            parts.append("It dispatches no registration.")
    return "\n\n".join(parts)


def _summary(year: SettledYear) -> str:
    rows = []
    for zone, own in year.zones.items():
        results = [event[zone] for event in year.events if zone in event]
        events, tests = (
            sum(one.found.charge for one in results if one.position.is_test == is_test)
            for is_test in (False, True)
        )
        cents = [own.payment, -own.deficiency_cents, -events, -tests, sum(one.found.bonus for one in results)]
        rows.append((zone, [*cents, sum(cents)]))
    if len(rows) > 1:
        rows.append(("Total", [sum(column) for column in zip(*(cents for _, cents in rows), strict=True)]))
    header = ["Zone", "Payment", "Deficiency", "Events", "Tests", "Bonuses", "Net"]
    return table(header, [[name, *map(format_dollars, cents)] for name, cents in rows])


def _zone(zone: str, terms: ZoneTerms, own: ZoneYear) -> Iterator[str]:
    rates, share = own.rates, format_millionths((terms.accreditation or 0) * 100)
    yield paragraph(
        f"{zone}: {mw(terms.ucap)} MW cleared, so at {share}% it owes {mw(rates.owed or 0)} MW. "
        f"Deficiency costs {format_dollars(rates.deficiency)}/MW-day, a shortfall in a PAI costs "
        f"{format_dollars(rates.pai or 0)}/MWh, and the stop-loss is {format_dollars(rates.limit or 0)}."
    )
    rows = [
        [str(days), mw(watts), format_dollars(cents), format_dollars(cents * days)]
        for (watts, cents), days in own.deficiency.items()
    ]
    yield table(["Days", "Registered MW", "Deficiency a day", "Deficiency"], rows)


def _result(event: CaseEvent, zone: str, result: ZoneResult) -> Iterator[str]:
    if not (runs := result.found.runs):
        yield f"{zone}: no interval counts, so nothing is charged."
        return
    sentences = [*(_test if event.is_test else _event)(result)]
    sentences += [
        f"{name} has no reduction for {describe_hours(hours)}, which counts as none."
        for name, hours in result.missing.items()
    ]
    yield paragraph(f"{zone}: {' '.join(sentences)}")
    header = ["From", "To", "Expected MW", "Delivered MW", "Short MW", "After netting MW", "PAI"]
    rows = [
        [
            *(clock_time(interval_start(number)) for number in (run.first, run.stop)),
            *(format_millionths(watts, 6) for watts in (run.expected, run.delivered, run.balance, run.net)),
            "yes" if run.is_pai else "no",
        ]
        for run in runs
    ]
    columns = 5 if event.is_test else 7
    yield table(header[:columns], [row[:columns] for row in rows])


def _event(result: ZoneResult) -> Iterator[str]:
    position, found = result.position, result.found
    yield f"The charge is {format_dollars(found.charge)}."
    if found.charge < found.gross:
        yield f"Without the stop-loss it would be {format_dollars(found.gross)}."
    elif found.charge:
        yield f"That leaves {format_dollars(found.limit - position.charged - found.charge)} of the stop-loss."
    if any(run.shortfall and not run.is_pai for run in found.runs):
        share = format_millionths(position.share_charged(False) * 100)
        yield f"Outside a PAI a shortfall costs {share}% of the rate."
    if found.bonus:
        yield f"The bonus is {format_dollars(found.bonus)}, at {format_price(position.bonus_rate)}/MWh."


def _test(result: ZoneResult) -> Iterator[str]:
    position, found = result.position, result.found
    yield f"The shortfall is {mw(found.shortfall)} MW, which costs {format_dollars(found.gross)} a year."
    if position.carried:
        side = "short" if position.carried > 0 else "over"
        yield f"Registrations left out were {mw(abs(position.carried))} MW {side} in their latest test."
    if position.charged:
        difference = f"{'refunds' if found.charge < 0 else 'adds'} {format_dollars(abs(found.charge))}"
        yield f"Earlier tests were charged {format_dollars(position.charged)}, so this one {difference}."
