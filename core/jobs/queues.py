"""Name the broker's queues. Settings import this, so it imports no models."""

from enum import StrEnum


class Queue(StrEnum):
    """Queues can have their own workers, so that a large run delays neither a deadline nor a small upload."""

    DEADLINES = "negawatt-deadlines"
    QUICK = "negawatt"
    LARGE = "negawatt-large"

    @property
    def label(self) -> str:
        return self.name.lower()


# A worker reads a file of this size in a few seconds.
QUICK_BYTES = 5_000_000
