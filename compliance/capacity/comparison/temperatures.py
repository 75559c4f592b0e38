"""Read hourly outdoor temperatures from a file, for the regression of load on weather."""

from dataclasses import dataclass

import numpy as np

from core.files.tabular.conventions import Conventions
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.files import sheets_of
from core.files.tabular.parts import Part, Source
from core.files.tabular.records import NamedTable, find_table
from core.files.tabular.stamps import HOUR
from markets.readers.feeds import EPT_COLUMN, FEED_NAMES, TIME_COLUMNS, UTC_COLUMN, Feed, read_market_tables
from tariff.baselines.readings import divide_all_rounded
from tariff.baselines.request import Integers
from tariff.numbers import MILLION

UNITS = {"temp_c": "°C", "temp_f": "°F", "temperature": "°"}
NAMES = {
    UTC_COLUMN: FEED_NAMES[UTC_COLUMN],
    EPT_COLUMN: (*FEED_NAMES[EPT_COLUMN], "datetime", "date time"),
    "temp_c": ("temperature c", "temperature °c", "temp °c", "celsius"),
    "temp_f": ("temperature f", "temperature °f", "temp °f", "fahrenheit"),
    "temperature": ("temp",),
}
# The range fits either scale, but catches a 999 or −9999 that stands for "missing".
COLDEST, HOTTEST = -80, 140


@dataclass(frozen=True, eq=False)
class Temperatures:
    """This holds thousandths of a degree, by the Unix second at which each hour starts."""

    unit: str
    starts: Integers
    thousandths: Integers
    notes: list[str]


def read_temperature_file(source: Source) -> Temperatures:
    return read_market_tables(source, _temperatures)


def _temperatures(parts: list[Part], conventions: Conventions) -> Temperatures:
    sheets = (sheet for part in parts for sheet in sheets_of(part))
    found = (find_table(sheet, NAMES, [TIME_COLUMNS, UNITS]) for sheet in sheets)
    if not (table := next((candidate for candidate in found if isinstance(candidate, NamedTable)), None)):
        raise UnreadableFile("The file needs a column named timestamp, and one named temp_c or temp_f.")
    column = next(name for name in UNITS if name in table.columns)
    feed = Feed(table, conventions).read([column], [], lambda cells, row: None)
    for _, _, points in feed.series():
        millionths = points["millionths"]
        for point in points[(millionths < COLDEST * MILLION) | (millionths > HOTTEST * MILLION)][:1]:
            problem = f"a temperature must be from {COLDEST} to {HOTTEST}. Leave a missing one blank."
            raise table.refusal(problem, point["row"], column)
        hours = points["start"] // HOUR * HOUR
        starts, firsts, counts = np.unique(hours, return_index=True, return_counts=True)
        means = divide_all_rounded(np.add.reduceat(millionths, firsts), counts * 1000)
        notes = feed.notes + ["Temperatures within an hour were averaged."] * feed.five_minute
        return Temperatures(UNITS[column], starts, means, notes)
    raise UnreadableFile("The file has no temperatures.")
