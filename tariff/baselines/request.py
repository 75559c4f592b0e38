"""Define the inputs from which a baseline is calculated."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from tariff.hours import ONE_HOUR, Hour, day_start, hours_of
from tariff.loads import Loads
from tariff.parameters import DEFAULTS, Parameters

Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class AdjustmentWindow:
    """The window (3.3A.3(a)) lasts `hours`, and ends `lead_hours` before the event starts."""

    hours: int
    lead_hours: int

    def __post_init__(self) -> None:
        if self.hours < 1 or self.lead_hours < 0 or self.hours + self.lead_hours > 24:
            raise ValueError("An adjustment window is at least an hour, within the 24 before the event.")


@dataclass(frozen=True)
class Sample:
    """A sample holds its members' reductions (member × event hour), and how many accounts they stand for."""

    accounts: int
    reductions_wh: Integers


@dataclass(frozen=True)
class BaselineRequest:
    """A request is one event, for every location in `loads`. Days that `loads` does not cover count as gaps.

    `event_days` is location × day, aligned with `loads`. `anchor` is the first hour of an earlier reduction
    that was still under way: what a method reads before the event, it then reads before that hour.
    `until` is the day's last hour of one that went on afterwards, and does the same for what is read after.
    `restarts` are the first hours of the day's later, separate reductions, for `hour-before`.
    `generator` and `manual` have the locations of `loads`, and need only cover the event day.
    `agreed_wh` is the hourly output that a generator would have made anyway, for all or per location.
    `approved_wh` is likewise the most that an hour's output counts for, where no load is metered.
    """

    day: date
    hours: tuple[Hour, ...]
    loads: Loads
    event_days: Flags
    parameters: Parameters = DEFAULTS
    window: AdjustmentWindow | None = None
    anchor: Hour | None = None
    generator: Loads | None = None
    agreed_wh: Integers | int = 0
    samples: Sequence[Sample | None] | None = None
    manual: Loads | None = None
    restarts: tuple[Hour, ...] = ()
    until: Hour | None = None
    approved_wh: Integers | int = 0

    def __post_init__(self) -> None:
        if not self.hours or any(hour.day != self.day for hour in self.hours):
            raise ValueError("An event has at least one hour, and all of them on its own day.")
        if list(self.hours) != sorted(set(self.hours)):
            raise ValueError("An event's hours come in order, each once.")
        if self.event_days.shape != self.loads.wh.shape[:2]:
            raise ValueError("The event days must be aligned with the loads.")

    @property
    def locations(self) -> int:
        return len(self.loads.wh)

    @property
    def first_reduced(self) -> Hour:
        return min(self.anchor or self.hours[0], self.hours[0])

    @property
    def first_slot(self) -> int:
        """Return the slot in which the reduction began, which is negative if that was before midnight."""
        return (self.first_reduced.start - day_start(self.day)) // ONE_HOUR

    def hours_before(self, skipped: int) -> tuple[Hour, ...]:
        """Return the day's hours that end at least `skipped` hours before the reduction starts."""
        return hours_of(self.day)[: max(self.first_slot - skipped, 0)]

    def hours_after(self, skipped: int) -> tuple[Hour, ...]:
        """Return the day's hours that start at least `skipped` hours after the reduction ends."""
        last = max(self.hours[-1].slot, self.until.slot if self.until else 0)
        return hours_of(self.day)[last + 1 + skipped :]
