"""Pack a day's hourly values into bytes.

Format 1, little-endian: the format byte; 32 bits, of which bit n says that elapsed hour n has a value; and 25
int64 values, zero where there is none. Every day has one size, so many decode in one step.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tariff.hours import MOST_HOURS_IN_A_DAY

FORMAT = 1
LAYOUT = np.dtype([("format", "u1"), ("mask", "<u4"), ("values", "<i8", MOST_HOURS_IN_A_DAY)])
BITS = 1 << np.arange(MOST_HOURS_IN_A_DAY, dtype=np.uint32)
EMPTY_DAY = bytes([FORMAT]).ljust(LAYOUT.itemsize, b"\0")


def pack(values: NDArray[np.int64], present: NDArray[np.bool_]) -> list[bytes]:
    """Pack each day of two arrays that are day × slot."""
    days = np.zeros(len(values), LAYOUT)
    days["format"], days["mask"], days["values"] = FORMAT, present @ BITS, values * present
    joined, size = days.tobytes(), LAYOUT.itemsize
    return [joined[start : start + size] for start in range(0, len(joined), size)]


def pack_hours(present: NDArray[np.bool_]) -> bytes:
    """Pack only which hours are present, as the 32 bits of each day."""
    return (present @ BITS).astype("<u4").tobytes()


def unpack_hours(packed: bytes | memoryview) -> NDArray[np.bool_]:
    return (np.frombuffer(packed, "<u4")[:, np.newaxis] & BITS) != 0


def unpack(packed: Iterable[bytes | memoryview]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    return unpack_days(np.frombuffer(b"".join(packed), LAYOUT))


def unpack_days(days: NDArray[np.void]) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    if (days["format"] != FORMAT).any():
        raise ValueError("These values were stored by a newer release.")
    return days["values"], (days["mask"][:, np.newaxis] & BITS) != 0
