"""What each kind of upload supplies. Storing, previewing, importing and publishing are the same for all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from core.actors import Actor
from core.changes import record_changes
from core.models import InputChange
from metering.models import DayValues, Upload
from metering.readers import Assumption
from metering.series import Hourly, Integers, Periods

Progress = Callable[[float], None]
# It gets the table, the periods that changed in it, and the cause.
Announce = Callable[[Actor, type[DayValues], Periods, str], None]


@dataclass(eq=False)
class Entry:
    """One hourly series of a file. `series` is None where it is new, until `Contents.prepare` adds it."""

    label: str
    series: int | None
    starts: Integers
    values: Integers
    url: str = ""


class LeftOut(NamedTuple):
    name: str
    reason: str


@dataclass(kw_only=True)
class Contents:
    """A file as read. Its `entries` go into `model`, in 10^-`places` of `unit`."""

    model: ClassVar[type[DayValues] | None] = None
    unit: ClassVar[str] = ""
    places: ClassVar[int] = 0
    series_name: ClassVar[str] = "Table"
    values_are: ClassVar[str] = "hours"
    is_load: ClassVar[bool] = True  # Loads add up, and are checked for spikes and flat runs; prices are not.

    cause: str = ""  # What a recalculation gives as its cause.
    entries: list[Entry] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)
    recalled: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)

    def hours(self) -> dict[int, Hourly]:
        """By series. A new one gets a negative number, under which nothing is stored."""
        return {key: (entry.starts, entry.values) for key, entry in self.by_series().items()}

    def by_series(self) -> dict[int, Entry]:
        return {entry.series or -number: entry for number, entry in enumerate(self.entries, 1)}

    def own_report(self) -> dict[str, Any]:
        """Contents that are not hourly series give the parts of `reports.Report` themselves."""
        return {}

    def prepare(self) -> None:
        """Give every entry its series. It runs in a transaction, before any value is written."""

    def abandon(self) -> None:
        """Take back what `prepare` added that users would see, after an import that failed."""

    def publish(self, by: Actor, upload: Upload, changed: Periods) -> None:
        """Write whatever is not hourly, in the transaction that publishes."""


@dataclass(frozen=True)
class Importer:
    """`read` writes nothing, and raises `UnreadableFile` or `AmbiguousFile`.

    `models` are all that its contents may fill; `options` are the choices offered for every file;
    `button` is the label and URL name of the page that takes such a file. `announce` has whatever rests
    on changed values worked out again, in the transaction that publishes them.
    """

    roles: Sequence[str]
    read: Callable[[Upload, Progress], Contents]
    models: Sequence[type[DayValues]]
    button: tuple[str, str] | None
    announce: Announce
    options: Mapping[str, Mapping[str, str]] = field(default_factory=dict)


def announce_meters(by: Actor, model: type[DayValues], changed: Periods, cause: str) -> None:
    record_changes(by, InputChange.Kind.METER, changed, cause)


# By `Upload.Kind`. Each app adds its own at start-up.
IMPORTERS: dict[str, Importer] = {}
