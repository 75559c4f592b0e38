from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.errors import AmbiguousFile
from tariff.hours import operating_day
from tariff.loads import Loads

Origin = Literal["given", "stated", "guessed"]


@dataclass(frozen=True)
class Assumption:
    """An assumption is a decision about the file. `option` is the `ReadOptions` field that overrules it."""

    option: str
    value: str
    choices: dict[str, str]
    reason: str
    origin: Origin


@dataclass(frozen=True, eq=False)
class Series:
    """A series holds one account's hours that have data, by Unix second.

    An incomplete hour's `wh` is only a part. `unrounded_wh` keeps the fractions of a Wh that some files have,
    so that totals can be checked.
    """

    account: str
    starts: NDArray[np.int64]
    wh: NDArray[np.int64]
    complete: NDArray[np.bool_]
    unrounded_wh: NDArray[np.float64] | None = None

    @property
    def first_day(self) -> date:
        return operating_day(datetime.fromtimestamp(int(self.starts[0]), UTC))

    @property
    def last_day(self) -> date:
        return operating_day(datetime.fromtimestamp(int(self.starts[-1]), UTC))

    def loads(self, first_day: date, stop_day: date) -> Loads:
        """Return the complete hours of the half-open period."""
        return Loads.from_hours(self.starts[self.complete], self.wh[self.complete], first_day, stop_day)


@dataclass(frozen=True)
class MeterFile:
    """A meter file, once read, has at least one series, each with at least one hour.

    `overruled` names the options that were given against what the file, or a part of it, states. `layout` is
    a fingerprint that files of one layout share.
    """

    series: list[Series]
    assumptions: list[Assumption]
    notes: list[str]
    overruled: frozenset[str] = frozenset()
    layout: str = ""

    def only_series(self) -> Series:
        if len(self.series) > 1:
            choices = {series.account: series.account for series in self.series}
            raise AmbiguousFile(f"The file holds {len(choices):,} meters.", "meter", choices)
        return self.series[0]
