"""Fingerprint a file's layout, so that an answer about one file can serve for the next like it.

Too fine a fingerprint costs a question. Too coarse a one applies an answer where it is wrong.
"""

import hashlib
import re
from collections.abc import Iterable

from core.files.tabular.sheets import Sheet
from core.files.tabular.stamps import HOUR, split_stamp
from metering.readers import words
from metering.readers.hours.timestamps import usual_step
from metering.readers.options import UNITS
from metering.readers.sheets.layouts import Layout
from metering.readers.sheets.sections import Section
from metering.readers.tables import Table
from metering.readers.vocabulary import words_in

# The rest of a title is a customer's name, an address or a period, which change from file to file.
TITLE_WORDS = words.QUANTITY | words.ACCOUNT | words.METER | UNITS.keys()
MOST_HOURS = 25


def form_of(sheet: Sheet, section: Section, layout: Layout) -> str:
    """Describe a table by its separator, titles and headings, and by how it writes a date."""
    titles = {word for row in section.titles for cell in row for word in words_in(cell)} & TITLE_WORDS
    headings = [words_in(heading) for heading in section.header] or len(section.sample[0])
    dates = [
        (column.index, re.sub(r"\w+", "x", split_stamp(cell)[0]))
        for column in layout.date
        for cell in column.sample[:1]
    ]
    return repr((sheet.delimiter, sorted(titles), headings, dates))


def fingerprint(tables: Iterable[Table]) -> str:
    """Digest the tables' forms and intervals. "kWh" is right for kW by the hour, but not by the quarter."""
    forms = {
        (table.form, min(usual_step(table), HOUR), max(table.numbers, default=0) > MOST_HOURS)
        for table in tables
        if table.channels
    }
    return hashlib.sha256(repr(sorted(forms)).encode()).hexdigest()
