"""Hold a time zone's clock changes as arrays, to turn many wall-clock times into instants at once."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.dates import YEARS
from core.files.tabular.errors import UnreadableFile, quoted
from core.files.tabular.stamps import DAY, HOUR


@dataclass(frozen=True, eq=False)
class Zone:
    """A zone lists its clock changes.

    `windows` has the wall-clock start of each hour that is skipped or repeated, as seconds since 1970.
    `offsets` has the seconds ahead of UTC before each of them, and after the last.
    """

    name: str
    windows: NDArray[np.int64]
    offsets: NDArray[np.int64]

    def offsets_at(self, wall: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return each wall-clock time's offset. A time in a repeated hour is taken as its first pass."""
        return self.offsets[np.searchsorted(self.windows, wall - HOUR, side="right")]

    def changes(self, first: int, last: int) -> list[tuple[int, bool]]:
        """List each skipped or repeated hour within a day of these times, and whether it is repeated."""
        low, high = np.searchsorted(self.windows, [first - DAY, last + DAY])
        return [(int(self.windows[i]), bool(self.offsets[i + 1] < self.offsets[i])) for i in range(low, high)]


def zone_info(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError) as error:
        raise UnreadableFile(
            f"{quoted(name)} is not a time zone. Use a name like America/Chicago."
        ) from error


@lru_cache(maxsize=16)
def zone_named(name: str) -> Zone:
    info = zone_info(name)

    def offset(instant: int) -> int:
        return int((datetime.fromtimestamp(instant, info).utcoffset() or UTC.utcoffset(None)).total_seconds())

    windows, offsets = [], [offset(0)]
    fortnight = 14 * DAY
    for start in range(0, len(YEARS) * 366 * DAY, fortnight):
        if (after := offset(start + fortnight)) != offsets[-1]:
            instants = range(start, start + fortnight + 1, 900)
            change = instants[bisect_left(instants, True, key=lambda instant: offset(instant) != offsets[-1])]
            windows.append(change + min(after, offsets[-1]))
            offsets.append(after)
    return Zone(name, np.array(windows, np.int64), np.array(offsets, np.int64))
