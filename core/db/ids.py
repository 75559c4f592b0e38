"""Make ids for rows that are written by the thousand."""

import os
import time
from uuid import UUID


def timed_id() -> UUID:
    """Make a UUID of version 7 (RFC 9562): the millisecond, then 74 random bits.

    Rows written together lie together in each index on it, where random ids would touch a page each. Do not
    use it for a case, whose reference is the beginning of its id.
    """
    random = int.from_bytes(os.urandom(10)) & ~(0xF << 76 | 0b11 << 62)
    return UUID(int=time.time_ns() // 1_000_000 << 80 | 7 << 76 | 0b10 << 62 | random)
