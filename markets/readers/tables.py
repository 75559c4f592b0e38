"""Open a market file, whose dates have the month first, like Data Miner's, unless they show otherwise."""

from collections.abc import Callable
from typing import TypeVar

from core.files.tabular.conventions import Conventions, read_consistently
from core.files.tabular.errors import AmbiguousFile, UnreadableFile
from core.files.tabular.parts import Part, Source, open_parts

Result = TypeVar("Result")


def read_market_tables(source: Source, read: Callable[[list[Part], Conventions], Result]) -> Result:
    """Run `read` on the file's parts. Refuse an ambiguous file, since market files take no options."""
    with open_parts(source) as parts:
        try:
            return read_consistently(lambda conventions: read(parts, conventions), month_first=True)[0]
        except AmbiguousFile as error:
            raise UnreadableFile(f"{error.cause} Send the file as it was downloaded.") from error
