"""Hold the hourly loads of many locations, as the formulas take them."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from tariff.hours import MOST_HOURS_IN_A_DAY, day_start, days_from


@dataclass(frozen=True)
class Loads:
    """Loads are location × day × slot, where a slot is an elapsed hour of the operating day (`Hour.slot`).

    `wh` means nothing where `present` is false: in gaps, and in the slots past a day's last hour.
    """

    first_day: date
    wh: NDArray[np.int64]
    present: NDArray[np.bool_]

    @classmethod
    def empty(cls, locations: int, first_day: date, stop_day: date) -> "Loads":
        shape = (locations, (stop_day - first_day).days, MOST_HOURS_IN_A_DAY)
        return cls(first_day, np.zeros(shape, np.int64), np.zeros(shape, np.bool_))

    @classmethod
    def from_hours(
        cls, starts: NDArray[np.int64], wh: NDArray[np.int64], first_day: date, stop_day: date
    ) -> "Loads":
        """Build one location from hours that start at these Unix seconds, dropping any outside the period."""
        loads = cls.empty(1, first_day, stop_day)
        days = [*days_from(first_day, stop_day), stop_day]
        midnights = np.array([int(day_start(day).timestamp()) for day in days], np.int64)
        inside = (starts >= midnights[0]) & (starts < midnights[-1])
        day_index = np.searchsorted(midnights, starts[inside], side="right") - 1
        slot = (starts[inside] - midnights[day_index]) // 3600
        loads.wh[0, day_index, slot] = wh[inside]
        loads.present[0, day_index, slot] = True
        return loads

    @property
    def stop_day(self) -> date:
        return self.first_day + timedelta(days=self.wh.shape[1])

    def index_of(self, day: date) -> int:
        return (day - self.first_day).days
