"""Decide when PJM reviews a CSP or a registration (3.3A.8(a)). Shares are compared as exact fractions."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from math import floor

from tariff.hours import ONE_DAY
from tariff.parameters import Parameters


@dataclass(frozen=True)
class Rate:
    """A rate says that `count` of `total` cases were disputed or denied."""

    count: int
    total: int
    parameters: Parameters

    @property
    def room(self) -> int:
        """Return how many more cases could count without crossing the limit, or less than 0 once it is."""
        return floor(self.total * self.parameters.fraction("review_rate_limit")) - self.count

    @property
    def is_over(self) -> bool:
        return self.room < 0

    @property
    def is_near(self) -> bool:
        """Return whether to warn. A small CSP can cross in one step, so no room warns too (our choice)."""
        is_high = self.count >= self.total * self.parameters.fraction("review_rate_warning")
        return self.count > 0 and not self.is_over and (is_high or self.room == 0)

    @property
    def percent(self) -> str:
        """Format to the nearest tenth, except that a rate over the limit never reads as the limit."""
        tenths = (2000 * self.count + self.total) // (2 * self.total) if self.total else 0
        if self.is_over:
            tenths = max(tenths, floor(1000 * self.parameters.fraction("review_rate_limit")) + 1)
        return f"{tenths // 10}.{tenths % 10}%"

    def __str__(self) -> str:
        return f"{self.count:,} of {self.total:,} ({self.percent})"


def as_percent(share: Fraction) -> str:
    return f"{float(share * 100):g}%"


def first_rated_day(today: date, parameters: Parameters) -> date:
    """Return the start of the rates' window: the day after this date so many months ago. It ends today."""
    year, month = divmod(today.year * 12 + today.month - 1 - parameters.whole("review_rate_months"), 12)
    return date(year, month + 1, min(today.day, monthrange(year, month + 1)[1])) + ONE_DAY


def first_flagged_day(today: date, parameters: Parameters) -> date:
    """Return the start of the flags' window. It ends yesterday, the last day that can have been settled."""
    return today - timedelta(days=parameters.whole("review_flag_days"))


def settles_frequently(days: int, parameters: Parameters) -> bool:
    return days > parameters.whole("review_flag_days") * parameters.fraction("review_flag_settled_share")


def deviates_frequently(deviated: int, hours: int, parameters: Parameters) -> bool:
    is_enough = hours >= parameters.whole("review_flag_least_hours")
    return is_enough and deviated > hours * parameters.fraction("review_flag_deviated_share")
