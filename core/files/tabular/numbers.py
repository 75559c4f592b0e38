"""Parse numbers, with one decimal mark for the whole file."""

import math
import re
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from core.files.tabular.cleaning import plain
from core.files.tabular.errors import AmbiguousFile, Reread, quoted
from core.files.tabular.sheets import Cells, parse_distinct

DECIMAL_MARKS = {"point": "A point, as in 1,234.5", "comma": "A comma, as in 1.234,5"}
NO_VALUE = re.compile(
    r"|-+|\.|\?+|\*+|#?n/?a|n\.a\.|nan|null|none|nil|missing|no data|no read(ing)?|#[a-z/0]+[!?]",
    re.IGNORECASE,
)
DRESSED = re.compile(
    r"(\()?([-+])?\s*\$?\s*(-)?([\d.,][\d.,' ]*?(?:[eE][-+]?\d+)?)\s*(-)?\s*([A-Za-z/]*)(\))?"
)
BODIES = {
    "point": re.compile(r"(?:[1-9]\d{0,2}(?:[,' ]\d{3})+|\d+|(?=\.\d))(?:\.\d*)?(?:[eE][-+]?\d+)?"),
    "comma": re.compile(r"(?:[1-9]\d{0,2}(?:[.' ]\d{3})+|\d+|(?=,\d))(?:,\d*)?(?:[eE][-+]?\d+)?"),
}
TO_PYTHON = {"point": str.maketrans("", "", ",' "), "comma": str.maketrans(",", ".", ".' ")}
NOT_A_NUMBER = math.inf
FITS_BOTH = re.compile(r"\n([1-9]\d{0,2}\.\d{3})\n")
MAY_PROVE_POINT = re.compile(r"\n(?![1-9]\d?\d?\.\d\d\d\n)([^\n.]*\.[^\n]*)")


def is_number(text: str) -> bool:
    match = DRESSED.fullmatch(plain(text)[:60])
    return bool(match and any(body.fullmatch(match[4]) for body in BODIES.values()))


def is_blank(text: str) -> bool:
    """Return whether a cell is empty, or says in some way that there is no value."""
    return bool(NO_VALUE.fullmatch(plain(text)))


def suffix_of(text: str) -> str:
    """Return the unit in a cell such as "12.5 kWh"."""
    match = DRESSED.fullmatch(plain(text)[:60])
    return match[6].lower() if match else ""


class NumberReader:
    """A number reader starts with a decimal point, and raises `Reread` if a number proves the comma."""

    def __init__(self, mark: str | None = None) -> None:
        self.mark = mark or "point"
        self.proved = mark is not None
        self.doubtful = ""
        self.grouped = False

    def column(self, cells: Cells, delimiter: str = ",", suffix: str = "") -> NDArray[np.float64]:
        """Parse many cells. A blank becomes NaN, and anything else that is no number becomes infinity."""
        flat = cells.ravel()
        if self.mark == "point":
            try:
                values = _floats(flat)
            except ValueError:
                pass
            else:
                if not self.proved:
                    self._weigh(flat, values, delimiter)
                return values.reshape(cells.shape)
        return parse_distinct(flat, lambda text: self.parse(text, delimiter, suffix), float).reshape(
            cells.shape
        )

    def parse(self, text: str, delimiter: str = ",", suffix: str = "") -> float:
        text = plain(text)
        match = DRESSED.fullmatch(text) if len(text) < 60 else None
        if not match or match[6].lower() not in ("", suffix) or bool(match[1]) != bool(match[7]):
            return math.nan if NO_VALUE.fullmatch(text) else NOT_A_NUMBER
        body = match[4].strip()
        if not self.proved:
            self._learn(body, delimiter)
        if not BODIES[self.mark].fullmatch(body):
            return math.nan if body == "." else NOT_A_NUMBER
        value = float(body.translate(TO_PYTHON[self.mark]))
        return -value if match[1] or "-" in (match[2], match[3], match[5]) else value

    def _weigh(self, cells: Cells, values: NDArray[np.float64], delimiter: str) -> None:
        """Look for proof of the decimal mark. Cells like 412.345 fit both marks, so only one is tried."""
        joined = "\n" + "\n".join(cells.tolist()) + "\n"
        proofs = () if _has_three_places(joined, values) else MAY_PROVE_POINT.finditer(joined)
        for match in chain(islice(FITS_BOTH.finditer(joined), 1), proofs):
            self.parse(match[1], delimiter)
            if self.proved:
                return

    def _learn(self, body: str, delimiter: str) -> None:
        marks = [mark for mark, pattern in BODIES.items() if pattern.fullmatch(body)]
        self.grouped |= "," in body
        if marks == ["comma"]:
            raise Reread("decimal", "comma")
        if marks == ["point"]:
            self.proved = True
        # American files write 1.234 and quote "1,234"; only other separators leave real doubt.
        elif marks and (("," in body and delimiter not in (",", "")) or ("." in body and delimiter == ";")):
            self.doubtful = self.doubtful or body

    def confirm(self) -> None:
        """Refuse the file, once it is read, if its decimal mark is still in doubt."""
        if self.doubtful and not self.proved:
            cause = f"The mark in numbers such as {quoted(self.doubtful)} may be for decimals or thousands."
            raise AmbiguousFile(cause, "decimal", DECIMAL_MARKS)


def _floats(cells: Cells) -> NDArray[np.float64]:
    try:
        return cells.astype(np.float64)
    except ValueError:
        return np.where(cells == "", "nan", cells).astype(np.float64)


def _has_three_places(lines: str, values: NDArray[np.float64]) -> bool:
    """Return whether every decimal is like 412.345. This is far quicker than matching each line."""
    if (values < 1).any() or (values >= 1000).any():
        return False
    text = np.frombuffer(f"{lines}....".encode(errors="replace"), np.uint8)
    return not ((text[:-4] == ord(".")) & (text[4:] != ord("\n"))).any()


def rounded(values: NDArray[np.float64]) -> NDArray[np.int64]:
    """Round half away from zero, ignoring the noise of binary fractions."""
    return np.trunc(values + np.copysign(0.5 + 1e-6, values)).astype(np.int64)
