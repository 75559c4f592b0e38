"""Hold a meter or market file as it was read, before any of it is stored."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from core.actors import Actor
from metering.models import DayValues, Upload
from metering.readers import Assumption
from metering.series.services import Hourly, Integers, Periods

Progress = Callable[[float], None]


@dataclass(eq=False)
class FileSeries:
    """This is one hourly series of a file. `series` is None until `FileContents.prepare` adds a new one."""

    label: str
    series: int | None
    starts: Integers
    values: Integers
    url: str = ""
    days_ahead: int = 0  # How far ahead of the clock its values can be known.


class LeftOut(NamedTuple):
    name: str
    reason: str


@dataclass(kw_only=True)
class FileContents:
    """This is a file as read. Its `entries` go into `model`, in 10^-`places` of `unit`."""

    model: ClassVar[type[DayValues] | None] = None
    unit: ClassVar[str] = ""
    places: ClassVar[int] = 0
    series_name: ClassVar[str] = "Table"
    values_are: ClassVar[str] = "hours"
    is_load: ClassVar[bool] = True  # Loads add up, and are checked for spikes and flat runs; prices are not.

    cause: str = ""  # What a recalculation gives as its cause.
    entries: list[FileSeries] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)
    recalled: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)

    def hours(self) -> dict[int, Hourly]:
        """Return the hours by series. A new series gets a negative id, under which nothing is stored."""
        return {key: (entry.starts, entry.values) for key, entry in self.by_series().items()}

    def by_series(self) -> dict[int, FileSeries]:
        return {entry.series or -number: entry for number, entry in enumerate(self.entries, 1)}

    def extra_report(self) -> dict[str, Any]:
        """Return the report's counts and lists, for contents that are not hourly series."""
        return {}

    def find_warnings(self, by: Actor) -> Iterable[str | None]:
        """Yield a sentence for each series whose values look like a slip. None is passed over."""
        return ()

    def prepare(self) -> None:
        """Give every entry its series. It runs in a transaction, before any value is written."""

    def abandon(self) -> None:
        """Take back what `prepare` added that users would see, after an import that failed."""

    def publish(self, by: Actor, upload: Upload, changed: Periods) -> None:
        """Write whatever is not hourly, in the transaction that publishes."""


def count_changes(old: Mapping[Any, Any], new: Mapping[Any, Any]) -> Counter[str]:
    """Compare values by their keys, for `SeriesKind.count_reversed_rows`."""
    corrected = sum(old[key] != new[key] for key in old.keys() & new.keys())
    return +Counter(
        removed=len(old.keys() - new.keys()), corrected=corrected, added=len(new.keys() - old.keys())
    )
