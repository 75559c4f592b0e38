"""Explain a capacity charge in words, from which a reviewer can redo it by hand."""

from collections.abc import Sequence

from tariff.baselines.steps import Step, count_of
from tariff.capacity.charges import Assessment, CspPosition, Delivery, Position, Rates
from tariff.numbers import format_dollars, format_millionths, format_price
from tariff.parameters import OUR_CHOICE


def mw(watts: int) -> str:
    return format_millionths(watts)


def explain_charge(csp: CspPosition, deliveries: Sequence[Delivery], result: Assessment) -> list[Step]:
    steps = [_commitment(csp, deliveries, result), _shortfall(csp, deliveries, result)]
    if csp.rates is None:
        text = "PJM has not entered the zone's rates for this Delivery Year, so the charge is not known yet."
        return [*steps, Step("Price the shortfall", OUR_CHOICE, text)]
    if csp.is_test:
        steps += _test_charge(csp, csp.rates, result)
    else:
        steps += _event_charge(csp, csp.rates, deliveries, result)
    return steps + waiver_steps(result.due, result.relief)


def waiver_steps(due: int, relief: int) -> list[Step]:
    text = (
        f"On the CSP's dispute PJM waived part: {format_dollars(due)} − "
        f"{format_dollars(relief)} = {format_dollars(due - relief)}."
    )
    return [Step("Take off what PJM waived", OUR_CHOICE, text)] if relief else []


def _commitment(csp: CspPosition, deliveries: Sequence[Delivery], result: Assessment) -> Step:
    nominated = sum(delivery.nominated for delivery in deliveries)
    if not csp.committed:
        text = "The CSP has no commitment in this zone and Delivery Year, so it cannot fall short."
    elif nominated == csp.registered:
        text = (
            "All that the CSP has nominated in the zone was dispatched, so its whole commitment of "
            f"{mw(csp.committed)} MW was due."
        )
    else:
        text = (
            f"The dispatched registrations nominate {mw(nominated)} MW of the CSP's "
            f"{mw(csp.registered)} MW in the zone, and answer for that share of its commitment: "
            f"{mw(csp.committed)} × {mw(nominated)} ÷ {mw(csp.registered)} = "
            f"{mw(sum(result.expected))} MW."
        )
    return Step("Find the commitment that was called", OUR_CHOICE, text)


def _shortfall(csp: CspPosition, deliveries: Sequence[Delivery], result: Assessment) -> Step:
    expected, performed = sum(result.expected), sum(delivery.performance for delivery in deliveries)
    text = "Registrations that did more make up for those that did less. "
    carried = ""
    if csp.carried:
        text += "Those that this test left out count as in their own latest test. "
        carried = f" {'−' if csp.carried < 0 else '+'} {mw(abs(csp.carried))} carried over"
    net = expected - performed + csp.carried
    text += f"{mw(expected)} committed − {mw(performed)} performed{carried} = {mw(net)} MW."
    if net < 0:
        text += " A shortfall is never under zero."
    elif net > result.shortfall:
        text += f" A shortfall is at most the commitment, {mw(result.shortfall)} MW."
    return Step("Net the shortfall", OUR_CHOICE, text)


def _event_charge(
    csp: CspPosition, rates: Rates, deliveries: Sequence[Delivery], result: Assessment
) -> list[Step]:
    if not result.shortfall:
        return [Step("Price the shortfall", OUR_CHOICE, "With no shortfall there is no charge.")]
    if len({delivery.hours for delivery in deliveries}) == 1:
        text = f"{mw(result.shortfall)} MW × {count_of(deliveries[0].hours, 'hour')}"
    else:
        watt_hours = sum(
            watts * delivery.hours for watts, delivery in zip(result.expected, deliveries, strict=True)
        )
        text = (
            "The registrations' hours differ, so each weighs by its commitment: "
            f"{mw(result.shortfall)} MW × ({mw(watt_hours)} MWh ÷ {mw(sum(result.expected))} MW) hours"
        )
    text += (
        f" = {mw(result.shortfall_wh)} MWh. At the non-performance rate of "
        f"{format_price(rates.non_performance)}/MWh that is {format_dollars(result.gross)}."
    )
    limit = (
        f"The year's events are charged at most {mw(csp.committed)} MW × "
        f"{format_price(rates.yearly_limit)}/MW = {format_dollars(result.limit)}. "
        f"Earlier events took {format_dollars(csp.charged)} of that, so "
        + (
            f"this one is cut to {format_dollars(result.due)}."
            if result.due < result.gross
            else "this one fits."
        )
    )
    return [Step("Price the shortfall", OUR_CHOICE, text), Step("Apply the yearly limit", OUR_CHOICE, limit)]


def _test_charge(csp: CspPosition, rates: Rates, result: Assessment) -> list[Step]:
    text = (
        f"A failed test is charged for the whole Delivery Year: {mw(result.shortfall)} MW × "
        f"{format_price(rates.daily_test)}/MW-day × {csp.year_days} days = {format_dollars(result.gross)}."
    )
    step = Step("Price the shortfall", OUR_CHOICE, text if result.shortfall else "The test is passed.")
    return [step, *earlier_tests_steps(csp, result.due)]


def earlier_tests_steps(csp: Position, due: int) -> list[Step]:
    waived = f", less the {format_dollars(csp.waived)} that PJM waived" if csp.waived else ""
    text = (
        f"A retest replaces the earlier result, and the year is charged once{waived}: "
        f"{format_dollars(due + csp.charged)} − {format_dollars(csp.charged)} in the "
        f"ledger for earlier tests = {format_dollars(due)}{', a credit' * (due < 0)}."
    )
    return [Step("Allow for earlier tests", OUR_CHOICE, text)] if csp.charged or csp.waived else []
