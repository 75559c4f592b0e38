"""Define what every method of finding a Guaranteed Load Drop's comparison load returns (8.9(i)(c))."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from tariff.baselines.owed import DaysOwed
from tariff.baselines.readings import name_missing
from tariff.baselines.request import Flags, Integers
from tariff.baselines.steps import Trace, kwh
from tariff.hours import Hour

UNKNOWN = "—"


class NotAllowed(ValueError):
    """The rules do not allow what was asked. The message is one plain line."""


@dataclass(frozen=True)
class Comparison:
    """A comparison is what the load would have been, as location × event hour, wherever that is `known`.

    The callables take a location's index. Its `warnings` say why an hour is not known, and `owed` lists what
    the method lacks besides the event hours' load.
    """

    method: str
    wh: Integers
    known: Flags
    details: Callable[[int], Trace]
    warnings: Callable[[int], list[str]]
    owed: Callable[[int], DaysOwed] = lambda location: {}

    def trace(self, location: int) -> Trace:
        wh = with_gaps(self.wh[location], self.known[location])
        return {"method": self.method, "wh": wh, **self.details(location)}


def with_gaps(values: Integers, known: Flags) -> list[int | None]:
    return [value if is_known else None for value, is_known in zip(values.tolist(), known, strict=True)]


def gap_warning(whose: str, hours: Sequence[Hour], present: Flags, outcome: str) -> list[str]:
    return [] if present.all() else [f"{whose} has {name_missing(hours, present)}. {outcome}"]


def format_cells(thousandths: Iterable[int | None]) -> list[str]:
    return [UNKNOWN if value is None else kwh(value) for value in thousandths]
