"""What the rows above a header say about the readings below it."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

from core.files.tabular.cleaning import plain
from core.files.tabular.errors import quoted
from core.files.tabular.sheets import Row
from core.files.tabular.stamps import has_date, parse_offset
from metering.readers import vocabulary as v
from metering.readers.findings import Evidence
from metering.readers.vocabulary import Meaning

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

    def over(self, earlier: "Titles") -> "Titles":
        """A later block of readings keeps whatever its own titles do not change."""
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
    """The zone that a text names and, if it says only "standard time", the fixed zone that it may mean."""
    spaced = " ".join(v.words(text))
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
        spaced = " ".join(v.words(line))
        for role, rank, number in _identities(key, value):
            if rank <= ranks.get(role, rank):
                found[role], ranks[role] = number, rank
        if ABOUT_ZONES.search(spaced) and zone_in(line)[0]:
            found["zone"] = line
        # "Period ending 31 July" is about the report, not about each interval.
        if (match := ABOUT_STAMPS.search(spaced)) and not re.search(r"\d|bill|report", spaced):
            found["stamps"] = match[3] if not v.mentions(line, v.START) or not v.mentions(line, v.END) else ""
        if value and v.mentions(key, {"multiplier", "constant"}):
            found["multiplier"] = value
        if has_date(value) and set(v.words(key)) <= {"date", "day", "usage", "read", "reading", "for"}:
            found["day"] = value
        if value and v.mentions(key, v.UNIT | v.KIND) and not v.mentions(key, v.NOT_LOAD):
            if v.mentions(key, v.UNIT) or v.is_description(re.sub(r"\d", "", value)):
                stated = v.meaning_of(value).over(stated)
            elif v.mentions(key, v.CHANNEL):
                found["channel"] = value
        elif not value and v.is_description(key) and len(v.words(key)) <= 4:
            # "Usage export" and "Data from customer" are about the download, not about a direction.
            of_energy = v.mentions(key, v.ENERGY | v.UNITS.keys() | {"electricity"})
            aside = r"(?<=\w )export$" if of_energy else r"(?<=\w )export$|.*\b(to|from|by) .*"
            stated = v.meaning_of(re.sub(f"(?i){aside}", "", key)).over(stated)
        elif (
            not v.mentions(line, v.TOTAL | v.NOT_LOAD | {"contract", "capacity"}) and not value[:1].isdigit()
        ):
            unit = v.meaning_of(line).unit
            mentioned = Meaning("" if unit == "w" else unit).over(mentioned)
    subjects = {line: v.other_subject(line) for line in lines}
    if not mentioned.unit and all(subjects[line] or not v.mentions(line, v.CONSUMPTION) for line in lines):
        mentioned = next(filter(None, subjects.values()), mentioned)
    return Titles(meaning=stated.over(mentioned), **found)


def _is_of_the_account(key: str, value: str) -> bool:
    """A rate, a customer's name or "Price to compare: 8 cents" is not what the table is about."""
    is_named = bool(value and v.identity_rank(key))
    return is_named or bool(re.match(r"[$\d]", value)) or v.mentions(key, {"rate", "plan", "tariff"})


def _identities(key: str, value: str) -> list[tuple[str, int, str]]:
    identity = v.identity_rank(key)
    if identity and identity[0] != "label" and identity[1] < 4 and value and not re.search(r"\d", key):
        return [(*identity, value)] if re.search(r"\d", value) or len(value.split()) == 1 else []
    matches = ID_IN_PROSE.findall(f"{key} {value}")
    return [("meter" if word.lower() == "meter" else "account", 3, number) for word, number in matches]


def _pairs(rows: list[Row]) -> list[tuple[str, str]]:
    """Labels and their values: in one cell with a colon, side by side, or one above the other."""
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
        v.identity_rank(cell) or v.mentions(cell, v.UNIT | v.KIND | v.NOT_LOAD | v.DATE | v.PLACE)
    )
