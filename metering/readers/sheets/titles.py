"""Read what the rows above a header say about the readings below it."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from core.files.tabular.cleaning import plain
from core.files.tabular.errors import quoted
from core.files.tabular.sheets import Row
from core.files.tabular.stamps import has_date, parse_offset
from metering.readers import words
from metering.readers.findings import Evidence
from metering.readers.options import UNITS
from metering.readers.vocabulary import (
    Meaning,
    identity_rank,
    is_description,
    meaning_of,
    mentions,
    only_mentions,
    other_subject,
    words_in,
)

ZONES = {
    "America/New_York": ("eastern|ept|edt|et|new.york", "est", "Etc/GMT+5"),
    "America/Chicago": ("central|cpt|cdt|chicago", "cst", "Etc/GMT+6"),
    "America/Denver": ("mountain|mpt|mdt|denver", "mst", "Etc/GMT+7"),
    "America/Los_Angeles": ("pacific|ppt|pdt|los.angeles", "pst", "Etc/GMT+8"),
}
ABOUT_ZONES = re.compile(r"\b(time ?zone|tz|times? (are|is|in|shown)|(standard|prevailing|daylight) time)\b")
ABOUT_STAMPS = re.compile(r"\b(hour|interval|period|time ?stamps?|times)( \w+){0,3}? (ending|beginning)\b")
ID_IN_PROSE = re.compile(r"(?i)\b(account|acct|meter)\b\.?\s*(?:number|no\.?|id|#)?[\s:#]*(\w*\d[\w-]{3,})")


@dataclass(frozen=True)
class Titles:
    account: str = ""
    meter: str = ""
    channel: str = ""
    meaning: Meaning = field(default_factory=Meaning)
    zone: str = ""
    stamps: str = ""
    multiplier: str = ""
    day: str = ""

    def fill_from(self, earlier: "Titles") -> "Titles":
        """Return these titles, with whatever they do not change taken from those of an earlier block."""
        changed: dict[str, Any] = {name: value for name, value in vars(self).items() if value}
        if self.account and self.account != earlier.account:
            changed |= {"meter": self.meter, "channel": self.channel}
        meaning = self.meaning
        if meaning == Meaning() and not (self.account or self.meter or self.channel):
            meaning = earlier.meaning
        elif not (meaning.unit or meaning.foreign):
            meaning = replace(meaning, unit=earlier.meaning.unit)
        return replace(replace(earlier, **changed), meaning=meaning)


def zone_in(text: str) -> tuple[Evidence | None, str]:
    """Return the time zone that a text names and, for "standard time", the fixed zone that it may mean."""
    spaced = " ".join(words_in(text))
    reason = f"The file says {quoted(text)}."
    for zone, (names, standard, fixed) in ZONES.items():
        prevailing = re.search(r"\b(prevailing|[ecmp][dp]t)\b", spaced)
        if re.search(rf"\b({names}|{standard})\b", spaced):
            if re.search(r"\b(no|not|without)\b.*\b(dst|daylight)|all year|year round", spaced):
                return Evidence(fixed, reason), ""
            is_standard = re.search(rf"\b({standard}|standard)\b", spaced) and not prevailing
            return Evidence(zone, reason), fixed if is_standard else ""
    if match := re.search(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]) ?([-+][\d:]+)?", text):
        hours = (parse_offset(match[1] or "z") or 0) // 60
        return Evidence(f"Etc/GMT{-hours:+}" if hours else "UTC", reason), ""
    return None, ""


def read_titles(rows: list[Row]) -> Titles:
    found: dict[str, str] = {}
    ranks: dict[str, int] = {}
    stated, mentioned = Meaning(), Meaning()
    lines = []
    for key, value in _pairs(rows):
        line = f"{key} {value}".strip()
        lines += [] if _is_of_the_account(key, value) else [line]
        spaced = " ".join(words_in(line))
        for role, rank, number in _identities(key, value):
            if rank <= ranks.get(role, rank):
                found[role], ranks[role] = number, rank
        if ABOUT_ZONES.search(spaced) and zone_in(line)[0]:
            found["zone"] = line
        # "Period ending 31 July" is about the report, not about each interval.
        if (match := ABOUT_STAMPS.search(spaced)) and not re.search(r"\d|bill|report", spaced):
            found["stamps"] = (
                match[3] if not mentions(line, words.START) or not mentions(line, words.END) else ""
            )
        if value and mentions(key, {"multiplier", "constant"}):
            found["multiplier"] = value
        if has_date(value) and only_mentions(key, {"date", "day", "usage", "read", "reading", "for"}):
            found["day"] = value
        if value and mentions(key, words.UNIT | words.KIND) and not mentions(key, words.NOT_LOAD):
            if mentions(key, words.UNIT) or is_description(re.sub(r"\d", "", value)):
                stated = meaning_of(value).fill_from(stated)
            elif mentions(key, words.CHANNEL):
                found["channel"] = value
        elif not value and is_description(key) and len(words_in(key)) <= 4:
            # "Usage export" and "Data from customer" are about the download, not about a direction.
            of_energy = mentions(key, words.ENERGY | UNITS.keys() | {"electricity"})
            aside = r"(?<=\w )export$" if of_energy else r"(?<=\w )export$|.*\b(to|from|by) .*"
            stated = meaning_of(re.sub(f"(?i){aside}", "", key)).fill_from(stated)
        elif (
            not mentions(line, words.TOTAL | words.NOT_LOAD | {"contract", "capacity"})
            and not value[:1].isdigit()
        ):
            unit = meaning_of(line).unit
            mentioned = Meaning("" if unit == "w" else unit).fill_from(mentioned)
    subjects = {line: other_subject(line) for line in lines}
    if not mentioned.unit and all(subjects[line] or not mentions(line, words.CONSUMPTION) for line in lines):
        mentioned = next(filter(None, subjects.values()), mentioned)
    return Titles(meaning=stated.fill_from(mentioned), **found)


def _is_of_the_account(key: str, value: str) -> bool:
    """Return whether a title is about the account, as a rate or a name is, and not about the table."""
    is_named = bool(value and identity_rank(key))
    return is_named or bool(re.match(r"[$\d]", value)) or mentions(key, {"rate", "plan", "tariff"})


def _identities(key: str, value: str) -> list[tuple[str, int, str]]:
    identity = identity_rank(key)
    if identity and identity[0] != "label" and identity[1] < 4 and value and not re.search(r"\d", key):
        return [(*identity, value)] if re.search(r"\d", value) or len(value.split()) == 1 else []
    matches = ID_IN_PROSE.findall(f"{key} {value}")
    return [("meter" if word.lower() == "meter" else "account", 3, number) for word, number in matches]


def _pairs(rows: list[Row]) -> list[tuple[str, str]]:
    """Pair labels with values, which are in one cell with a colon, side by side, or one above the other."""
    pairs: list[tuple[str, str]] = []
    lines = [[plain(cell) for cell in row[:40]] for row in rows]
    for index, line in enumerate(lines):
        cells = [cell for cell in line if cell]
        below = lines[index + 1] if index + 1 < len(lines) else []
        if len(cells) > 1 and all(map(_is_label, cells)) and any(map(str.isdigit, below)):
            pairs += zip(line, below, strict=False)
            continue
        while cells:
            key, *rest = re.split(r"(?<!\d)\s*[:=]\s*", cells.pop(0), maxsplit=1)
            value = "".join(rest)
            if not value and cells and not re.search(r"[a-z]:", cells[0]):
                value = cells.pop(0)
            pairs.append((key.lstrip("# "), value))
    return pairs


def _is_label(cell: str) -> bool:
    return not re.search(r"[\d:]", cell) and bool(
        identity_rank(cell)
        or mentions(cell, words.UNIT | words.KIND | words.NOT_LOAD | words.DATE | words.PLACE)
    )
