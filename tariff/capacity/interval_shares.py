"""Divide a zone's assessment among its locations, interval by interval (our choice)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tariff.allocation import apportion
from tariff.capacity.interval_charges import IntervalAssessment, IntervalPosition, LocationDelivery
from tariff.capacity.intervals import Span
from tariff.numbers import MILLION


class LocationPart(NamedTuple):
    """The watts are means over all of the zone's intervals, so that the parts add up to the zone's."""

    expected: int
    delivered: int
    charge: int
    missing: int
    bonus: int


def divide_assessment(
    position: IntervalPosition, found: IntervalAssessment, locations: Sequence[LocationDelivery], missing: int
) -> list[LocationPart]:
    """Give an interval's charge to the locations that were short in it, and its bonus to those over.

    A test's charge goes by mean shortfalls. `missing` is the cents that missing data costs the zone.
    """
    by_span: dict[Span, list[tuple[int, int, int, bool]]] = defaultdict(list)
    for index, (nominated, stretches) in enumerate(locations):
        for first, stop, watts, hourly in stretches:
            by_span[first, stop].append((index, nominated, watts, hourly is None))
    expected, delivered, charged, lacking, earned = ([0] * len(locations) for _ in range(5))
    for run in found.runs:
        members = [one for span, alike in by_span.items() if span[0] <= run.first < span[1] for one in alike]
        whole, share = run.nominated or 1, MILLION if position.is_test else position.share_charged(run.is_pai)
        # A balance is scaled by the run's nominated watts, which keeps it whole.
        balances = [run.expected * nominated - watts * whole for _, nominated, watts, _ in members]
        short, over = sum(max(each, 0) for each in balances), sum(max(-each, 0) for each in balances)
        cost, bonus = run.shortfall * run.intervals * share, run.bonus_watts * run.intervals * MILLION
        for (index, nominated, watts, is_missing), balance in zip(members, balances, strict=True):
            expected[index] += run.expected * run.intervals * nominated * MILLION // whole
            delivered[index] += watts * run.intervals
            lacking[index] += nominated * run.intervals * share * is_missing
            if balance > 0:
                charged[index] += cost * balance * MILLION // short
            elif balance < 0:
                earned[index] += bonus * -balance * MILLION // over
    expected, delivered = _divide(found.expected, expected), _divide(found.delivered, delivered)
    if position.is_test:
        charged = [max(due - watts, 0) for due, watts in zip(expected, delivered, strict=True)]
    money = _divide(max(found.charge, 0), charged), _divide(missing, lacking), _divide(found.bonus, earned)
    return list(map(LocationPart, expected, delivered, *money))


def divide_among_runs(position: IntervalPosition, found: IntervalAssessment) -> list[tuple[int, int]]:
    """Return each run's part of an event's charge and of its bonus. A limit or a waiver cuts all alike."""
    short = [run.shortfall * run.intervals * position.share_charged(run.is_pai) for run in found.runs]
    over = [run.bonus_watts * run.intervals for run in found.runs]
    return list(zip(_divide(found.charge, short), _divide(found.bonus, over), strict=True))


def _divide(amount: int, weights: list[int]) -> list[int]:
    return apportion(amount if any(weights) else 0, weights)
