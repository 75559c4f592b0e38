"""Explain an assessment by interval in words, from which a reviewer can redo it by hand."""

from collections.abc import Sequence

from tariff.baselines.steps import Step, count_of, kwh, percent
from tariff.capacity.charge_steps import earlier_tests_steps, mw, waiver_steps
from tariff.capacity.interval_charges import IntervalAssessment, IntervalPosition, Run
from tariff.capacity.intervals import PER_HOUR, DispatchedHour, Stretch, interval_start
from tariff.hours import EASTERN, hour_at, is_clock_change
from tariff.numbers import MILLION, divide_rounded, format_dollars, format_millionths, format_price
from tariff.parameters import OUR_CHOICE, REPORTED


def clock(interval: int, since: int) -> str:
    """Give an interval's start in Eastern time, with its day if that is not the day of `since`."""
    moment, first = (interval_start(number).astimezone(EASTERN) for number in (interval, since))
    day = "" if moment.date() == first.date() else f"{moment.day} {moment:%b} "
    return f"{day}{moment:%H:%M}{f' {moment:%Z}' if is_clock_change(moment.date()) else ''}"


def times_of(first: int, stop: int, since: int) -> str:
    return f"{clock(first, since)}–{clock(stop, first)}"


def _signed(watts: int) -> str:
    return mw(watts).replace("-", "−")


def _rows(found: IntervalAssessment, cells: Sequence[tuple[Run, Sequence[str]]]) -> list[list[str]]:
    return [[times_of(run.first, run.stop, found.runs[0].first), *values] for run, values in cells]


def explain_intervals(position: IntervalPosition, found: IntervalAssessment) -> list[Step]:
    steps = [_owed(position, found), _counted(found), _balances(position, found)]
    if position.is_test:
        steps += [_test_shortfall(position, found), *_test_charge(position, found)]
        return steps + earlier_tests_steps(position, found.due) + waiver_steps(found.due, found.relief)
    steps += [_netting(found), _pais(found), *_event_charge(position, found)]
    return steps + waiver_steps(found.due, found.relief) + _bonus(position, found)


def _owed(position: IntervalPosition, found: IntervalAssessment) -> Step:
    terms = position.terms
    if not terms.ucap or terms.accreditation is None:
        text = "The CSP has cleared nothing in this zone and Delivery Year, so it owes nothing here."
    else:
        share = percent(terms.accreditation)
        text = (
            "A commitment clears in accredited MW (UCAP), and the accreditation is set for each Delivery "
            f"Year (reported). The CSP owes {mw(terms.ucap)} MW of UCAP ÷ {share} = "
            f"{mw(found.rates.owed or 0)} MW."
        )
    return Step("Find what is owed", OUR_CHOICE, text)


def _counted(found: IntervalAssessment) -> Step:
    count = count_of(sum(run.intervals for run in found.runs), "interval")
    text = (
        "Performance is assessed in five-minute intervals. Which of them count is our choice: those that a "
        "dispatch covers wholly, within the availability window, in an hour of which it covers enough (by "
        f"default half). Here that is {count}. A location's page shows its reduction in each. "
        "Power is rounded to 0.001 kW at each step."
    )
    return Step("Count the intervals", REPORTED, text)


def _balances(position: IntervalPosition, found: IntervalAssessment) -> Step:
    owed, registered = found.rates.owed or 0, position.registered
    text = (
        f"The zone answers for the lesser of the {mw(owed)} MW owed and the {mw(registered)} MW registered. "
        f"Each interval expects {mw(min(owed, registered))} × the nominated MW that count in it ÷ "
        f"{mw(registered)}. Its balance is that less what was delivered: positive is short, negative is over."
    )
    if owed > registered:
        text += " What is owed but not registered is charged by the day, as a deficiency."
    header = ["Times", "Intervals", "Nominated MW", "Expected MW", "Delivered MW", "Balance MW"]
    cells = [
        (run, [str(run.intervals), *map(_signed, (run.nominated, run.expected, run.delivered, run.balance))])
        for run in found.runs
    ]
    return Step("Find each interval's balance", OUR_CHOICE, text, header, _rows(found, cells))


def _netting(found: IntervalAssessment) -> Step:
    title = "Net across the CSP's zones"
    if not any(run.short_elsewhere or run.over_elsewhere for run in found.runs):
        text = (
            "No other zone of the CSP has a balance to net with these, so each stands. Intervals are never "
            "netted against each other."
        )
        return Step(title, OUR_CHOICE, text)
    text = (
        "In each interval the CSP's zones that are in a PAI are netted together, and so are its others. "
        "Net = this balance + short elsewhere − over elsewhere. A net shortfall is divided among the zones "
        "that are short, and a net surplus among those that are over, in proportion to their balances. "
        "Intervals are never netted against each other."
    )
    header = ["Times", "Balance MW", "Short elsewhere MW", "Over elsewhere MW", "Net MW", "This zone's MW"]
    cells = []
    for run in found.runs:
        net = run.balance + run.short_elsewhere - run.over_elsewhere
        figures = run.balance, run.short_elsewhere, run.over_elsewhere, net, run.net
        cells.append((run, list(map(_signed, figures))))
    return Step(title, OUR_CHOICE, text, header, _rows(found, cells))


def _pais(found: IntervalAssessment) -> Step:
    inside = sum(run.intervals for run in found.runs if run.is_pai)
    text = (
        "The full charge applies only in a Performance Assessment Interval (PAI). This calculation takes "
        f"{inside:,} of the {count_of(sum(run.intervals for run in found.runs), 'interval')} as PAIs."
    )
    return Step("Tell the PAIs from the rest", REPORTED, text)


def _summed(parts: Sequence[tuple[int, int]]) -> str:
    """Write a sum of MW × intervals, in brackets if it has several terms."""
    terms = [f"{mw(watts)} MW × {count}" for watts, count in parts if watts]
    return terms[0] if len(terms) == 1 else f"({' + '.join(terms)})"


def _event_charge(position: IntervalPosition, found: IntervalAssessment) -> list[Step]:
    title, terms, rate = "Price the shortfall", position.terms, found.rates.pai
    short = [run for run in found.runs if run.shortfall]
    charged = [run for run in short if position.share_charged(run.is_pai)]
    share = percent(position.share_charged(is_pai=False))
    outside = f"Outside a PAI a shortfall costs {share} of the PAI rate."
    if not charged:
        text = f"{outside} So there is no charge." if short else "With no shortfall there is no charge."
        return [Step(title, OUR_CHOICE, text)]
    if rate is None or terms.net_cone is None:
        text = "The zone's Net CONE for this Delivery Year is not on file, so the charge is not known yet."
        return [Step(title, OUR_CHOICE, text)]
    text = (
        f"The PAI rate is the zone's Net CONE of {format_price(terms.net_cone)}/MW-year ÷ "
        f"{format_millionths(terms.parameters['pai_rate_hours'])} = {format_dollars(rate)}/MWh. "
    )
    if not all(run.is_pai for run in short):
        text += f"{outside} "
    products = [
        f"{_summed(parts)} × {format_dollars(rate)}{'' if is_pai else f' × {share}'} ÷ {PER_HOUR}"
        for is_pai in (True, False)
        if (parts := [(run.shortfall, run.intervals) for run in charged if run.is_pai == is_pai])
    ]
    text += (
        f"The charge is MW short × intervals × the rate ÷ {PER_HOUR}, rounded once: "
        f"{' + '.join(products)} = {format_dollars(found.gross)}."
    )
    return [Step(title, OUR_CHOICE, text), _stop_loss(position, found)]


def _stop_loss(position: IntervalPosition, found: IntervalAssessment) -> Step:
    terms = position.terms
    multiple = format_millionths(terms.parameters["stop_loss_multiple"])
    outcome = f"is cut to {format_dollars(found.due)}" if found.due < found.gross else "fits"
    text = (
        f"A year's events have a limit of {multiple} × the Base Residual Auction's price. Its detail is our "
        f"choice: {multiple} × {format_price(terms.auction_price or 0)}/MW-day × {terms.year_days} days × "
        f"{mw(terms.ucap)} MW of UCAP = {format_dollars(found.limit)}. Earlier events took "
        f"{format_dollars(position.charged)} of that, so this one {outcome}."
    )
    return Step("Apply the stop-loss", REPORTED, text)


def _bonus(position: IntervalPosition, found: IntervalAssessment) -> list[Step]:
    if not any(run.bonus_watts for run in found.runs):
        return []
    if position.bonus_rate:
        surplus = _summed([(run.bonus_watts, run.intervals) for run in found.runs])
        text = (
            f"In a PAI a surplus earns MW × intervals × the event's bonus rate ÷ {PER_HOUR}, rounded once: "
            f"{surplus} × {format_price(position.bonus_rate)} ÷ {PER_HOUR} = {format_dollars(found.bonus)}."
        )
    else:
        text = "In a PAI a surplus earns the event's bonus rate, which is $0 until PJM enters another."
    return [Step("Price the surplus", OUR_CHOICE, text)]


def _test_shortfall(position: IntervalPosition, found: IntervalAssessment) -> Step:
    count = sum(run.intervals for run in found.runs)
    mean = divide_rounded(sum(run.balance * run.intervals for run in found.runs), count)
    terms = " + ".join(f"{_signed(run.balance)} × {run.intervals}" for run in found.runs)
    text = (
        "A test is not netted across zones. Its shortfall is the mean balance: "
        f"({terms.replace('+ −', '− ')}) ÷ {count} = {_signed(mean)} MW."
    )
    net = mean + position.carried
    if position.carried:
        text += (
            " Registrations that this test left out count as in their own latest test: "
            f"{_signed(mean)} {'−' if position.carried < 0 else '+'} {mw(abs(position.carried))} carried "
            f"over = {_signed(net)} MW."
        )
    if net < 0:
        text += " A shortfall is never under zero."
    elif net > found.shortfall:
        text += f" A shortfall is at most what is owed, {mw(found.shortfall)} MW."
    return Step("Average the balances", OUR_CHOICE, text)


def _test_charge(position: IntervalPosition, found: IntervalAssessment) -> list[Step]:
    if not found.shortfall:
        return [Step("Price the shortfall", OUR_CHOICE, "The test is passed.")]
    terms, rate = position.terms, format_dollars(found.rates.deficiency)
    weighted = " + ".join(f"{mw(each.watts)} MW × {format_price(each.price)}" for each in terms.cleared)
    price = format_price(terms.cleared[0].price)
    if len({each.price for each in terms.cleared}) > 1:
        price = f"({weighted}) ÷ {mw(terms.ucap)} MW"
    deficiency = (
        f"The CSP's price in the zone, weighted by UCAP, is {price} per MW-day. The rate adds the greater "
        f"of {percent(terms.parameters['deficiency_adder_share'])} of that and "
        f"{format_price(terms.parameters['deficiency_least_adder'])}, which makes {rate}/MW-day."
    )
    text = (
        "A failed test is charged for the whole Delivery Year, outside the stop-loss: "
        f"{mw(found.shortfall)} MW × {percent(terms.accreditation or MILLION)} accredited × {rate}/MW-day × "
        f"{position.year_days} days = {format_dollars(found.gross)}."
    )
    return [
        Step("Find the deficiency rate", OUR_CHOICE, deficiency),
        Step("Price the shortfall", OUR_CHOICE, text),
    ]


def explain_stretches(hours: Sequence[tuple[DispatchedHour, int, Stretch]], mean: int) -> Step:
    """Explain a location's reduction in its intervals, from each counted hour, its peak and its outcome."""
    since, rows = hours[0][0].first, []
    for hour, peak, (first, stop, watts, hourly) in hours:
        scaled = divide_rounded((hourly or 0) * 60, hour.minutes)
        rows.append(
            [
                f"{times_of(first, stop, since)} ({hour_at(interval_start(first)).label})",
                "No data" if hourly is None else kwh(hourly),
                str(hour.minutes),
                kwh(scaled),
                kwh(peak),
                kwh(watts) + (" (the peak)" if watts < scaled else ""),
                str(stop - first),
            ]
        )
    terms = " + ".join(f"{kwh(each.watts)} × {each.stop - each.first}" for *_, each in hours)
    count = count_of(sum(each.stop - each.first for *_, each in hours), "interval")
    text = (
        "The meter gives whole hours, so an hour's reduction is put into the minutes that were dispatched: "
        "× 60 ÷ those minutes, and at most the peak. An hour without data is no reduction. "
        f"The mean is ({terms}) ÷ {count} = {kwh(mean)} kW."
    )
    header = ["Times", "The hour's kW", "Minutes", "Scaled kW", "Peak kW", "Counts as kW", "Intervals"]
    return Step("Put each hour into its intervals", OUR_CHOICE, text, header, rows)
