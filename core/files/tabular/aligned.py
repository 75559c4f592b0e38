"""Read rows of text whose columns are separated by spaces, as in a printed report."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain, pairwise

from core.files.tabular import limits
from core.files.tabular.errors import UnreadableFile
from core.files.tabular.sheets import Row

Spans = list[re.Match[str]]

LONGEST_LINE = 10_000
LONG_WORD = re.compile(r"(?<!\S)(\S{60})\S+")
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = rf"(?:\d{{1,4}}[/.-]\w{{1,3}}[/.-]\d{{2,4}}|20\d{{6}}|(?:\d\d? {MONTH}|{MONTH} +\d\d?,?) \d{{4}})"
TIME = r"\d\d?:\d\d[\d:.+*z-]*"
NUMBER = re.compile(r"[-+($]*\.?\d[\d,.]*\)?")
COMMA_WITHIN_A_CELL = re.compile(rf"{DATE}|(?<=\s)-?[\d.]+(?:,\d{{3}})*(?:[.,]\d+)?(?!\S)", re.IGNORECASE)
WHEN = re.compile(rf"(?<!\S)(?:{DATE}|{TIME})", re.IGNORECASE)
NAMES_TIME = re.compile(r"time|hour|interval|period|start|end|from|\bh[ebr]\b", re.IGNORECASE)
NAMES_DATE = re.compile(r"date|day|\bdt\b", re.IGNORECASE)
# WORD finds a heading where single spaces separate the columns, and PHRASE where wider gaps do.
WORD = re.compile(
    r"(?:(?:start|end|read) (?=date|time)|(?:hour|interval) (?=end|beg|start))?\S+(?: \([^)]*\))?",
    re.IGNORECASE,
)
PHRASE = re.compile(
    r"""\S*\d\S*(?=[ ]\S*\d)  # HE1 HE2 may be only a space apart, and so may Time kWh.
    | time(?=[ ][km]?wh?\b)
    | \S+(?:[ ]\S+)*?(?=[ ]\S*\d\S*[ ]\S*\d|\s\s|\s*$)""",
    re.IGNORECASE | re.VERBOSE,
)


def is_aligned(lines: list[str], delimiter: str) -> bool:
    """Return whether more of the lines with a date or time are split by spaces than by the delimiter."""
    votes = 0
    for line in filter(WHEN.search, lines[:: len(lines) // 30 + 1]):
        if _is_delimited(line, delimiter):
            votes -= 1
        elif any(map(NUMBER.fullmatch, line.split()[1:])):
            votes += 1
    return votes > 0


def _is_delimited(line: str, delimiter: str) -> bool:
    # The comma in "1,234" or "Jul 14, 2026" parts no cells, but the one in "2026-07-14 01,100" does.
    if delimiter == "," and (":" in line or "  " in line):
        line = COMMA_WITHIN_A_CELL.sub("", line)
    return delimiter in line


@cache
def _cell_pattern(date_apart: bool, zone_apart: bool) -> re.Pattern[str]:
    """Build the pattern of one cell: a single word, a name, or a date or time with its parts."""
    time = rf"{TIME}(?: +[ap]\.?m\b\.?)?" + (
        "" if zone_apart else r"(?: (?:[ecmp][sd]t|utc|[-+]\d\d:?\d\d)\b)?"
    )
    when = rf"{DATE}|{time}" if date_apart else rf"{DATE}(?: +{time})?|{time}"
    name = r"[a-z]\S*(?: [a-z&]\S*)*"
    return re.compile(rf"(?:{when})(?: (?:-|to) (?:{when}))?(?!\S)|{name}|\S+", re.IGNORECASE)


@dataclass(frozen=True)
class Ruler:
    """A ruler holds the columns' positions, taken from the header or else from the first row."""

    spans: list[tuple[int, int]]
    pattern: re.Pattern[str]
    is_padded: bool

    def row(self, cells: Spans, number: int) -> Row:
        texts = [cell[0] for cell in cells]
        if len(cells) == len(self.spans):
            return texts
        if self.is_padded:
            return self.place(cells)
        if len(cells) > len(self.spans) or any(map(NUMBER.fullmatch, texts[1:])):
            raise UnreadableFile(
                f"Row {number:,} has {len(cells)} cells under {len(self.spans)} headings, and single spaces "
                "do not show which is which. Save the file with commas or tabs between its columns."
            )
        return texts

    def place(self, cells: Spans) -> Row:
        """Put each cell under the heading that it overlaps most, or else under the one to its left."""
        row = [""] * len(self.spans)
        for cell in cells:
            shared = [min(cell.end(), end) - max(cell.start(), start) for start, end in self.spans]
            to_the_left = max(0, sum(start <= cell.start() for start, _ in self.spans) - 1)
            column = shared.index(max(shared)) if max(shared) > 0 else to_the_left
            # Two spaces keep two numbers from passing for one with its thousands set apart.
            row[column] += ("  " if row[column] else "") + cell[0]
        return row


def aligned_rows(lines: Iterable[str]) -> Iterator[Row]:
    ruler = None
    for number, (line, below) in enumerate(pairwise(chain(map(_trimmed, lines), [""])), 1):
        cells = list((ruler.pattern if ruler else _cell_pattern(False, False)).finditer(line))
        if _is_row(cells, ruler):
            ruler = ruler or Ruler([cell.span() for cell in cells], cells[0].re, _is_padded(line))
            yield ruler.row(cells, number)
        elif found := _ruler_of(line, surely=not ruler and bool(WHEN.match(below.lstrip()))):
            ruler = found
            yield [line[start:end] for start, end in ruler.spans]
        elif (
            re.fullmatch(r"[ (][^\d-]*", line) and (beside := _ruler_of(below) or ruler) and beside.is_padded
        ):
            # This is another line of the header, such as its units.
            yield beside.place(list(PHRASE.finditer(line)))
        else:
            yield re.split(r"\s\s+", line.strip()) if re.search(r"\w", line) else []


def _trimmed(line: str) -> str:
    """Shorten very long words, such as a rule of dashes, which make headings slow to find."""
    limits.check_count(len(line), LONGEST_LINE, "characters in a line of aligned text")
    return LONG_WORD.sub(r"\1…", line.rstrip())


def _is_padded(line: str) -> bool:
    return "  " in line.lstrip()


def _is_row(cells: Spans, ruler: Ruler | None) -> bool:
    """Tell a data row from a title such as "Printed: 07/20/2026 10:15", or a header of times of day."""
    if len(cells) < 2 or cells[0][0].endswith(":"):
        return False
    if ruler and cells[0][0][0].isdigit() and len(cells) <= len(ruler.spans):
        return True
    first = next((index for index, cell in enumerate(cells) if WHEN.match(cell[0])), len(cells))
    return any(NUMBER.fullmatch(cell[0]) for cell in cells[first + 1 :])


def _ruler_of(line: str, surely: bool = False) -> Ruler | None:
    """Return a header's ruler, or None for any other line. AM or PM needs no heading of its own."""
    cells = (PHRASE if _is_padded(line) else WORD).finditer(line)
    headings = [cell for cell in cells if not re.fullmatch(r"(?i)am\W?pm|meridiem", cell[0])]
    named = surely or NAMES_DATE.search(line) or NAMES_TIME.search(line)
    if len(headings) < 2 or not named or re.search(rf"(?i)[a-z]:|{DATE}|--", line):
        return None
    date_apart = any(
        NAMES_DATE.search(name)
        and "time" not in name.lower()
        and NAMES_TIME.search(following)
        and not NAMES_DATE.search(following)
        for name, following in pairwise(heading[0] for heading in headings)
    )
    pattern = _cell_pattern(date_apart, bool(re.search(r"(?i)zone|\btz\b|offset", line)))
    return Ruler([heading.span() for heading in headings], pattern, _is_padded(line))
