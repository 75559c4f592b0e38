"""Recognize raw EDI 867 usage transactions, and decode the codes that sheets made from them keep."""

import re

from metering.readers.vocabulary import Meaning

ACTUAL, ESTIMATED, UNAVAILABLE = {"QD", "87", "96"}, {"KA", "9H"}, {"20"}
RECEIVED = {"87", "9H"}
QUALIFIERS = ACTUAL | ESTIMATED | UNAVAILABLE
# A meter type adds the interval's minutes to the unit, as in KH015.
UNIT = re.compile(r"(K[H1-5])(?:\d{3})?")
UNITS = {"KH": Meaning("kwh"), "K1": Meaning("kw")}

# X12 opens with an interchange header (ISA), or with a transaction's own (ST) if the envelope is off.
X12 = re.compile(r"\A\s*ISA\W\d\d\W|(?:^|~)\s*ST([*|^~\x1c-\x1f])\d{3}\1\w{4}", re.MULTILINE)
RAW_FILE = (
    "This is raw EDI (X12), which is not read. "
    "Ask the utility or your EDI provider for the same intervals as CSV, Excel or Green Button XML."
)


def is_x12(text: str) -> bool:
    return bool(X12.search(text[:2000]))


def unit_meant(cell: str) -> Meaning | None:
    """Decode an EDI unit. K2 to K5 are reactive and apparent power, which are not load."""
    match = UNIT.fullmatch(cell.strip().upper())
    return UNITS.get(match[1], Meaning(foreign=True)) if match else None
