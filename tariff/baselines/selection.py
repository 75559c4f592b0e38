"""Choose basis days by day type, recency and usage (3.3A.2(a), (b))."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from tariff.baselines.look_back import DayOutcome, LookBack, days_named, usage_by_day
from tariff.baselines.readings import Readings, divide_all_rounded, read_days, were_event_days
from tariff.baselines.request import BaselineRequest, Flags, Integers
from tariff.baselines.steps import Step, Trace, count_of, event_day_of, hours_described, kwh, percent
from tariff.calendars import DayType, day_type
from tariff.hours import Hour, long_date
from tariff.numbers import MILLION
from tariff.parameters import Parameters

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday")


@dataclass(frozen=True)
class DayRule:
    """A day rule takes the `compared` most recent days, keeps the highest `kept`, and fills up to `least`."""

    type_of: Callable[[date], Hashable]
    look_back_days: int
    compared: int
    kept: int
    least: int


def day_of_week(day: date) -> str:
    """Return one of seven day types, in which a holiday is a Sunday."""
    return WEEKDAYS[day.weekday()] if day_type(day) is DayType.WEEKDAY else day_type(day).value


def standard_rule(day: date, parameters: Parameters) -> DayRule:
    part = "weekday" if day_type(day) is DayType.WEEKDAY else "weekend"
    compared = parameters.whole(f"cbl_{part}_candidates")
    kept = min(parameters.whole(f"cbl_{part}_basis_days"), compared)
    return DayRule(day_type, parameters.whole("cbl_look_back_days"), compared, kept, kept)


def pick_lowest_ranked(among: Flags, key: Integers, count: Integers | int) -> Flags:
    """Flag each location's `count` days of smallest `key`. In a tie, the more recent day is preferred."""
    order = np.argsort(key, axis=1, kind="stable")
    in_order = np.take_along_axis(among, order, axis=1)
    chosen = np.empty_like(among)
    np.put_along_axis(chosen, order, in_order & (in_order.cumsum(axis=1) <= np.reshape(count, (-1, 1))), 1)
    return chosen


def too_few_days(found: int, least: int, look_back_days: int) -> str:
    return (
        f"There are too few basis days: the method needs {least}, "
        f"and finds {found} in the {look_back_days} days before the event."
    )


class Selection:
    """A selection flags each location's basis days in `used`, as location × candidate.

    `readings` are the candidates' event hours followed by `other_hours`; a day must have them all.
    """

    def __init__(self, request: BaselineRequest, rule: DayRule, other_hours: tuple[Hour, ...]) -> None:
        self._rule = rule
        wanted = rule.type_of(request.day)
        earlier = (request.day - timedelta(days=ago) for ago in range(1, rule.look_back_days + 1))
        self.look_back = LookBack(request, (rule.type_of(day) == wanted for day in earlier))
        self.readings: Readings = read_days(request, self.look_back.days_ago, request.hours + other_hours)
        self._low_share = request.parameters.millionths("cbl_low_usage_share")
        # Totals rank days as their means would, and stay exact.
        self._usage = np.einsum("ldh->ld", self.readings.wh[:, :, : len(request.hours)])

        complete = self.readings.present.all(axis=2)
        events = were_event_days(request, self.look_back.days_ago)
        compared = self._compare(complete & ~events)
        kept = (
            pick_lowest_ranked(compared, -self._usage, rule.kept) if rule.kept < rule.compared else compared
        )
        wanting = np.maximum(rule.least - kept.sum(axis=1), 0)
        spare = events & (wanting > 0)[:, None]
        filled = pick_lowest_ranked(spare & complete, -self._usage, wanting) if spare.any() else spare
        reached = compared.cumsum(axis=1) < rule.compared

        self.used: Flags = kept | filled
        self.count: Integers = self.used.sum(axis=1)
        self.refused: Flags = self.count < rule.least
        self._weighed = compared | self._low | (spare & complete)
        self._any_low = np.any(self._low, axis=1)
        self.look_back.mark(
            {
                DayOutcome.EVENT: events,
                DayOutcome.GAP: ~complete & ((reached & ~events) | spare),
                DayOutcome.LOW_USAGE: self._low,
                DayOutcome.LOWEST: compared,
                DayOutcome.USED: kept,
                DayOutcome.FILLED: filled,
            }
        )

    def _compare(self, eligible: Flags) -> Flags:
        """Flag the most recent days that pass the low-usage test, refilling until none fails (our choice)."""
        self._low = np.zeros_like(eligible)
        self._failed_against = np.zeros_like(self._usage)
        common = np.gcd(self._low_share, MILLION)
        while True:
            left = eligible & ~self._low
            compared = left & (left.cumsum(axis=1) <= self._rule.compared)
            count = compared.sum(axis=1, keepdims=True)
            total = (self._usage * compared).sum(axis=1, keepdims=True)
            fails = compared & (
                self._usage * (count * (MILLION // common)) < total * (self._low_share // common)
            )
            if not fails.any():
                return compared
            self._low |= fails
            np.copyto(self._failed_against, divide_all_rounded(total, np.maximum(count, 1)), where=fails)

    def refusal(self, location: int) -> str:
        return too_few_days(self.count[location], self._rule.least, self._rule.look_back_days)

    def details(self, location: int) -> Trace:
        """Trace the choice, newest day first. "usage" and "failed_against" total the event's hours."""
        weighed = self._weighed[location]
        details = {
            "rule": [self._rule.compared, self._rule.kept, self._rule.least, self._low_share],
            "weighed": self.look_back.days_ago[weighed].tolist(),
            "usage": self._usage[location][weighed].tolist(),
            "basis": self.readings.wh[location].compress(self.used[location], axis=0).tolist(),
        }
        if self._any_low[location]:
            details["failed_against"] = self._failed_against[location][self._low[location]].tolist()
        return details


def standard_section(trace: Trace) -> str:
    return "3.3A.2(a)" if day_type(event_day_of(trace)) is DayType.WEEKDAY else "3.3A.2(b)"


def selection_step(trace: Trace, type_name: str, section: str) -> Step:
    compared, kept, least, low_share = trace["rule"]
    failed_against = iter(trace.get("failed_against", ()))
    days, rows = days_named(event_day_of(trace), trace["days"]), []
    for ago, usage_wh in usage_by_day(trace):
        day = days[-ago]
        outcome = day.label
        if day.kind == "low-usage":
            outcome = f"Under {percent(low_share)} of {kwh(next(failed_against), len(trace['slots']))}"
        rows.append([long_date(day.day), kwh(usage_wh), outcome])

    text = (
        f"The event day's type is {type_name}. Take the most recent {count_of(compared, 'day')} of that type "
        f"among the {len(trace['days'])} before it, leaving out event days, clock-change days and days with "
        f"missing readings. A day's usage is its mean load in {hours_described(trace)}. A day under "
        f"{percent(low_share)} of those days' mean usage is left out; an older one takes its place and the "
        "test is repeated (our choice)."
    )
    if kept < compared:
        text += f" Keep the {kept} of highest usage; a tie goes to the more recent day (our choice)."
    if chr(DayOutcome.FILLED) in trace["days"]:
        text += f" Fewer than {least} qualify, so the event days of highest usage make up the number."
    return Step("Choose the basis days", section, text, ["Day", "Usage (kWh)", "Outcome"], rows)
