"""A capacity charge in words, from which a reviewer can redo it by hand."""

from collections.abc import Sequence

from tariff.baselines.steps import Step, count_of
from tariff.capacity.charges import Assessment, CspPosition, Delivery, Rates
from tariff.numbers import format_dollars, format_trimmed, from_millionths
from tariff.parameters import OUR_CHOICE


def mw(watts: int) -> str:
    return format_trimmed(from_millionths(watts))


def rate(millionths: int) -> str:
    return f"${format_trimmed(from_millionths(millionths), 2)}"


def explain_charge(account: CspPosition, deliveries: Sequence[Delivery], found: Assessment) -> list[Step]:
    steps = [_commitment(account, deliveries, found), _shortfall(account, deliveries, found)]
    if account.rates is None:
        text = "PJM has not entered the zone's rates for this Delivery Year, so the charge is not known yet."
        return [*steps, Step("Price the shortfall", OUR_CHOICE, text)]
    if account.is_test:
        steps += _test_charge(account, account.rates, found)
    else:
        steps += _event_charge(account, account.rates, deliveries, found)
    if found.relief:
        text = (
            f"On the CSP's dispute PJM waived part: {format_dollars(found.due)} − "
            f"{format_dollars(found.relief)} = {format_dollars(found.charge)}."
        )
        steps.append(Step("Take off what PJM waived", OUR_CHOICE, text))
    return steps


def _commitment(account: CspPosition, deliveries: Sequence[Delivery], found: Assessment) -> Step:
    nominated = sum(one.nominated for one in deliveries)
    if not account.committed:
        text = "The CSP has no commitment in this zone and Delivery Year, so it cannot fall short."
    elif nominated == account.registered:
        text = (
            "All that the CSP has nominated in the zone was dispatched, so its whole commitment of "
            f"{mw(account.committed)} MW was due."
        )
    else:
        text = (
            f"The dispatched registrations nominate {mw(nominated)} MW of the CSP's "
            f"{mw(account.registered)} MW in the zone, and answer for that share of its commitment: "
            f"{mw(account.committed)} × {mw(nominated)} ÷ {mw(account.registered)} = "
            f"{mw(sum(found.expected))} MW."
        )
    return Step("Find the commitment that was called", OUR_CHOICE, text)


def _shortfall(account: CspPosition, deliveries: Sequence[Delivery], found: Assessment) -> Step:
    expected, performed = sum(found.expected), sum(one.performance for one in deliveries)
    text = "Registrations that did more make up for those that did less. "
    carried = ""
    if account.carried:
        text += "Those that this test left out count as in their own latest test. "
        carried = f" {'−' if account.carried < 0 else '+'} {mw(abs(account.carried))} carried over"
    net = expected - performed + account.carried
    text += f"{mw(expected)} committed − {mw(performed)} performed{carried} = {mw(net)} MW."
    if net < 0:
        text += " A shortfall is never under zero."
    elif net > found.shortfall:
        text += f" A shortfall is at most the commitment, {mw(found.shortfall)} MW."
    return Step("Net the shortfall", OUR_CHOICE, text)


def _event_charge(
    account: CspPosition, rates: Rates, deliveries: Sequence[Delivery], found: Assessment
) -> list[Step]:
    if not found.shortfall:
        return [Step("Price the shortfall", OUR_CHOICE, "With no shortfall there is no charge.")]
    if len({one.hours for one in deliveries}) == 1:
        text = f"{mw(found.shortfall)} MW × {count_of(deliveries[0].hours, 'hour')}"
    else:
        watt_hours = sum(watts * one.hours for watts, one in zip(found.expected, deliveries, strict=True))
        text = (
            "The registrations' hours differ, so each weighs by its commitment: "
            f"{mw(found.shortfall)} MW × ({mw(watt_hours)} MWh ÷ {mw(sum(found.expected))} MW) hours"
        )
    text += (
        f" = {mw(found.shortfall_wh)} MWh. At the non-performance rate of {rate(rates.non_performance)}/MWh "
        f"that is {format_dollars(found.gross)}."
    )
    limit = (
        f"The year's events are charged at most {mw(account.committed)} MW × {rate(rates.yearly_limit)}/MW = "
        f"{format_dollars(found.limit)}. Earlier events took {format_dollars(account.charged)} of that, so "
        + (
            f"this one is cut to {format_dollars(found.due)}."
            if found.due < found.gross
            else "this one fits."
        )
    )
    return [Step("Price the shortfall", OUR_CHOICE, text), Step("Apply the yearly limit", OUR_CHOICE, limit)]


def _test_charge(account: CspPosition, rates: Rates, found: Assessment) -> list[Step]:
    text = (
        f"A failed test is charged for the whole Delivery Year: {mw(found.shortfall)} MW × "
        f"{rate(rates.daily_test)}/MW-day × {account.year_days} days = {format_dollars(found.gross)}."
    )
    steps = [Step("Price the shortfall", OUR_CHOICE, text if found.shortfall else "The test is passed.")]
    if account.charged or account.waived:
        waived = f", less the {format_dollars(account.waived)} that PJM waived" if account.waived else ""
        text = (
            f"A retest replaces the earlier result, and the year is charged once{waived}: "
            f"{format_dollars(found.due + account.charged)} − {format_dollars(account.charged)} in the "
            f"ledger for earlier tests = {format_dollars(found.due)}{', a credit' if found.due < 0 else ''}."
        )
        steps.append(Step("Allow for earlier tests", OUR_CHOICE, text))
    return steps
