"""Give the hours in which a capacity product must be able to reduce."""

from datetime import date
from typing import NamedTuple

from tariff.calendars import is_summer


class Windows(NamedTuple):
    """These run between clock hours: 10 to 22 is HE11–22. A summer product has none in winter."""

    summer_from: int
    summer_to: int
    winter_from: int | None
    winter_to: int | None

    def on(self, day: date) -> range:
        """Return the hours ending of the window in that day's season."""
        first, stop = self[:2] if is_summer(day) else self[2:]
        return range(0) if first is None or stop is None else range(first + 1, stop + 1)


# These are our choice.
ANNUAL_WINDOWS = Windows(10, 22, 6, 21)
