"""Work out how a file writes its dates and numbers, which may not be clear until its last row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from core.files.tabular.dates import DateReader
from core.files.tabular.errors import Reread, UnreadableFile
from core.files.tabular.numbers import NumberReader
from core.files.tabular.stamps import StampReader

Result = TypeVar("Result")


@dataclass(frozen=True)
class Conventions:
    dates: DateReader
    stamps: StampReader
    numbers: NumberReader


def read_consistently(
    read: Callable[[Conventions], Result],
    date_order: str | None = None,
    decimal: str | None = None,
    month_first: bool = False,
) -> tuple[Result, Conventions]:
    """Call `read`, and call it again if the file turns out to have the day first or decimal commas."""
    supposed = {"date_order": date_order, "decimal": decimal}
    for _ in range(5):
        dates = DateReader(supposed["date_order"], given=date_order is not None)
        conventions = Conventions(dates, StampReader(dates), NumberReader(supposed["decimal"]))
        try:
            result = read(conventions)
            dates.confirm(month_first)
            conventions.numbers.confirm()
        except Reread as reread:
            supposed[reread.option] = reread.value
        else:
            return result, conventions
    raise UnreadableFile("The file mixes dates that have the day first with dates that have the month first.")
