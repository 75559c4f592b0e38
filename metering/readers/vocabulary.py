"""Interpret the words in headings, titles and descriptive cells."""

import re
from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache

from core.files.tabular.cleaning import words_of
from metering.readers import words
from metering.readers.options import UNITS
from metering.readers.words import word_set

THOUSANDFOLD = {"w": "kw", "wh": "kwh", "kw": "mw", "kwh": "mwh"}
FLOW = re.compile(
    rf"\b(?:({'|'.join(words.MOVED)}) (?:[km]?wh? |energy )?)?"
    r"(to|into|from|by) (?:the )?(?:electric |distribution )?([a-z]+)"
)
RECEIVED_BY_WHOM = re.compile(r"\b(?:received|rec|recv|rcvd) (?:from|by)\b|\bcustomer received\b")

STEMS = (
    words.WHEN
    | words.ACCOUNT
    | words.METER
    | words.NUMBER
    | words.ANY_USAGE
    | word_set("net zone local type")
)
STEM = re.compile("|".join(sorted((stem for stem in STEMS if len(stem) > 1), key=len, reverse=True)))
SPELLED_UNIT = re.compile(r"\b(?:([km])(?:ilo|ega)? ?)?w(?:atts?)?(?: ?(h)(?:(?:ou)?rs?)?)?\b(?! end| beg)")
PER_UNIT = re.compile(
    r"(?:[$¢€£]|(?<![a-z])(?:usd|eur|dollars?|cents?|c(?=/)))"
    r"[ _]*(?:/|per)?[ _]*[km]w(?:hr?)?(?![a-z])",
    re.IGNORECASE,
)


@lru_cache(maxsize=16_384)
def words_in(text: str) -> tuple[str, ...]:
    """Split text into words, even those run together as in STARTTIME, and normalize units and flows."""
    found: list[str] = []
    for word in words_of(text):
        stems = STEM.findall(word)
        found += stems if "".join(stems) == word else [word]
    return _with_plain_flow(SPELLED_UNIT.sub(_abbreviated, " ".join(found)))


def _with_plain_flow(text: str) -> tuple[str, ...]:
    """Reword a flow by its party, so that "received from utility" and "to customer" become "imported"."""
    for verb, preposition, party in FLOW.findall(text):
        if party in words.GRID | words.SITE and (
            verb or (preposition != "by" and party in words.GRID | {"customer"})
        ):
            takes = preposition.endswith("to") or (preposition == "by" and verb.startswith("r"))
            rest = (w for w in text.split() if w not in words.MOVED | words.GRID | words.SITE | words.LINKS)
            return (*rest, "imported" if takes == (party in words.SITE) else "exported")
    return tuple(text.split())


def _abbreviated(unit: re.Match[str]) -> str:
    return f"{unit[1] or ''}w{unit[2] or ''}"


def mentions(text: str, wanted: Set[str]) -> bool:
    return not wanted.isdisjoint(words_in(text))


def only_mentions(text: str, allowed: Set[str]) -> bool:
    return set(words_in(text)) <= allowed


@dataclass(frozen=True)
class Meaning:
    """A meaning is what a text says of some readings. `foreign` ones, such as gas or a `price`, are not load.

    `direction` is "unclear" where it depends on who a named party is.
    """

    unit: str = ""
    direction: str = ""
    foreign: bool = False
    price: bool = False

    def fill_from(self, other: "Meaning") -> "Meaning":
        """Return this meaning, with whatever it leaves unsaid taken from the other."""
        foreign = self.foreign or (other.foreign and not self.unit)
        price = foreign and (self.price or other.price)
        return Meaning(self.unit or other.unit, self.direction or other.direction, foreign, price)


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    found = set(words_in(text))
    units = [word for word in words_in(text) if word in UNITS]
    if PER_UNIT.search(text[:300]) or (found & words.PRICE and not found & words.CONSUMPTION):
        return Meaning(foreign=True, price=True)
    if found.isdisjoint(words.ON_SITE | {"generator"}) and RECEIVED_BY_WHOM.search(" ".join(words_in(text))):
        direction = "unclear"
    elif "net" in found:
        direction = "received" if found & words.RECEIVED and not found & words.DELIVERED else "net"
    elif found & words.RECEIVED or (units and found & {"out", "rev"}):
        direction = "received"
    else:
        direction = "delivered" if found & words.DELIVERED else ""
    if re.search(r"\b(x 1000|x 1 000|thousands?|000 s)\b", " ".join(words_in(text))):
        units = [THOUSANDFOLD.get(unit, unit) for unit in units]
    foreign = bool(found & words.OTHER_QUANTITY - ({"gas", "water"} if "electric" in found else set()))
    return Meaning(units[0] if len(set(units)) == 1 else "", direction, foreign)


def is_description(text: str) -> bool:
    """Return whether text only describes a kind of reading, as "Gas usage" does and "Acme Gas" does not."""
    known = words.QUANTITY | words.OTHER_QUANTITY | words.KIND | UNITS.keys()
    return bool(words_in(text)) and only_mentions(
        text, known | word_set("net natural interval active real grid")
    )


def other_subject(title: str) -> Meaning | None:
    """Return what a title says that its table holds in place of load. "Price Chopper" is only a name."""
    found = {word for word in words_in(title) if not word.isdigit()}
    is_plain = found <= words.PRICE | words.MEASURES | words.MARKETS | words.TITLE_WORDS
    if meaning_of(title).price and (
        is_plain or found & words.PRICE != {"price"} or PER_UNIT.search(title[:300])
    ):
        return Meaning(foreign=True, price=True)
    # "Usage and temperature" has load too, but "Percent of peak load" has none.
    if is_plain and found & words.MEASURES and (found.isdisjoint(words.USAGE) or "of" in found):
        return Meaning(foreign=True)
    return None


def names_a_market(heading: str) -> bool:
    """Return whether a heading is just "RT" or "Day-ahead", which head the prices of that market."""
    return " ".join(words_in(heading)) in ("rt", "da", "real time", "day ahead")


def names_a_pricing_node(heading: str) -> bool:
    """Return whether a heading names a pricing node. A bare "node" may be a logger's."""
    return mentions(heading, {"pnode", "pnodeid"}) or {"pricing", "node"} <= set(words_in(heading))


def non_load_kind(text: str) -> str:
    """Return "generator", "baseline" or "forecast" if the text names such a figure, or else nothing."""
    found = set(words_in(text))
    if len(found) > 3:
        return ""
    if "generator" in found or (found & word_set("hourly minute") and "gen" in found):
        return "generator"
    return "baseline" if found & word_set("cbl baseline") else "forecast" if "forecast" in found else ""


def pass_code(text: str) -> int:
    """Decode a cell that flags the repeated hour: 0 for no, 1 for yes or first, and 2 for second."""
    word = text.strip().lower()
    if word in ("2", "2nd", "second", "b", "s", "st", "std", "standard", "es", "est"):
        return 2
    return int(word not in ("", "-", "0", "0.0", "n", "no", "f", "false", "n/a"))


def stamps_named(text: str) -> str:
    """Return "beginning" or "ending" if a heading says which end of its interval a time marks."""
    starts, ends = mentions(text, words.START), mentions(text, words.END)
    return "" if starts == ends else "beginning" if starts else "ending"


def names_time(text: str) -> bool:
    return len(words_in(text)) <= 9 and mentions(text, words.WHEN)


def identity_rank(text: str) -> tuple[str, int] | None:
    """Return whether a heading names an account, a meter or a label, with a rank: lower is surer."""
    found = set(words_in(text))
    if len(found) > 5 or found & (
        words.DATE | UNITS.keys() | words.UNIT | words.CHANNEL | words.STATUS | words.USAGE - {"electric"}
    ):
        return None
    if found & word_set("type class address rate multiplier constant read reading time count manager"):
        return None
    named = 4 * ("name" in found)
    if found == {"service", "point"}:
        return "account", 2
    if found & words.ACCOUNT:
        return "account", named + bool(found & word_set("supplier egs billing"))
    if found & words.METER:
        return "meter", named
    if found & words.PLACE - {"id"} and found & words.NUMBER and not found & word_set("interval row record"):
        return "account", 2
    if len(found - {"name"}) <= 1 and found & (words.PLACE | {"name"}) - {"service", "point"}:
        return "label", 0
    return None
