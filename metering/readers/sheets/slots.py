"""Recognize headings that are times of day, as in a file with a row for each day."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

from core.files.tabular.cleaning import plain
from core.files.tabular.sheets import Row
from core.files.tabular.stamps import ABSENT, DAY, parse_clock
from metering.readers import words
from metering.readers.tables import PAST_THE_DAY, REPEATED
from metering.readers.vocabulary import words_in

FEWEST_SLOTS = 20
NAMED_TIMES = {"midnight": "12 AM", "noon": "12 PM"}
CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.?m\b\.?)?|\d\d? ?[ap]\.?m\b\.?"
SLOT = re.compile(rf"({CLOCK}|\d+(?:\.\d+)?)(?:\s*(?:-|to)\s*({CLOCK}|\d+))?", re.IGNORECASE)
REPEAT = re.compile(
    r"dst|\bds\b|\*|\(2\)|(?<=\d)[xbd]\b|\b(?:repeat(?:ed)?|dup(?:licate)?|extra|2nd|fall ?back)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Slot:
    """A slot is the column of one interval of each day, named by a time (`second`) or by a bare `number`."""

    column: int
    second: int = 0
    number: int = ABSENT
    mark: int = 0


@dataclass(frozen=True)
class SlotGroup:
    """A slot group is the columns with the same `wording` around their times, such as "KW_INTERVAL_"."""

    wording: str
    slots: list[Slot]
    ranges: bool = False
    suffix: str = ""


def slot_groups(header: Row) -> list[SlotGroup]:
    by_wording: dict[tuple[str, ...], list[Slot]] = defaultdict(list)
    repeats: list[tuple[tuple[str, ...], Slot]] = []
    ranges = False
    for column, cell in enumerate(header):
        text = plain(cell)[:80]
        text, repeated = REPEAT.subn(" ", NAMED_TIMES.get(text.lower(), text))
        matches = list(SLOT.finditer(text))
        match = max(matches[::-1], key=lambda found: ":" in found[0], default=None)
        wording = words_in(text[: match.start()] + " " + text[match.end() :] if match else text)
        slot = _slot(column, match[1], bool(match[2])) if match else None
        if repeated and (slot or set(wording) <= words.HOURS | {"h", "kwh", "kw"}):
            repeats.append((wording, replace(slot or Slot(column, ABSENT), mark=REPEATED)))
        elif slot and match:
            by_wording[wording].append(slot)
            ranges |= bool(match[2])
    groups = {wording: slots for wording, slots in by_wording.items() if _is_a_day(slots)}
    return [
        SlotGroup(
            " ".join(wording),
            _tidied(
                slots, [slot for key, slot in repeats if key == wording or not _names_other(key, groups)]
            ),
            ranges,
        )
        for wording, slots in groups.items()
    ]


def _names_other(wording: tuple[str, ...], groups: dict[tuple[str, ...], list[Slot]]) -> bool:
    return wording in groups or not words.STATUS.isdisjoint(wording)


def _slot(column: int, text: str, is_range: bool) -> Slot | None:
    if clock := parse_clock(text):
        # The hour from 00:01 to 01:00 is the whole hour.
        return Slot(column, clock.second - 60 * (clock.second % 300 == 60 and is_range))
    if late := re.fullmatch(r"2([45]):(\d\d)(?::00)?", text):
        return Slot(column, ((int(late[1]) - 4) * 60 + int(late[2])) * 60, mark=PAST_THE_DAY)
    if re.fullmatch(r"\d{1,4}(\.0)?", text):
        return Slot(column, number=int(float(text)))
    if re.fullmatch(r"0\.\d+", text):
        return Slot(column, round(float(text) * 1440) * 60)
    return None


def _is_a_day(slots: list[Slot]) -> bool:
    numbers = [slot.number for slot in slots if slot.number != ABSENT]
    return len(slots) >= FEWEST_SLOTS and (not numbers or (min(numbers) <= 100 and max(numbers) <= 2500))


def _tidied(slots: list[Slot], repeats: list[Slot]) -> list[Slot]:
    if any(slot.second for slot in slots):
        # Among Excel's fractions of a day, midnight is a bare 0 or 1.
        slots = [Slot(s.column, s.number * DAY) if s.number in (0, 1) else s for s in slots]
    first, before_last, last = (max(slot.second, slot.number) for slot in (slots[0], *slots[-2:]))
    if last == 0 < first < before_last:
        ending = {"second": DAY} if slots[-1].number == ABSENT else {"number": 2400 if first > 1 else 24}
        slots[-1] = replace(slots[-1], **ending)
    seen: set[tuple[int, int]] = set()
    for index, slot in enumerate(slots):
        if (slot.second, slot.number) in seen and not slot.mark:
            slots[index] = replace(slot, mark=REPEATED)
        seen.add((slot.second, slot.number))
    # A column headed only "DST" has no time of its own: it repeats the day's second hour.
    per_hour = round(len(slots) / 24)
    untimed = iter(slots[per_hour:])
    timed = [
        replace(next(untimed, slots[0]), column=slot.column, mark=REPEATED) if slot.second == ABSENT else slot
        for slot in repeats
    ]
    return sorted(slots + timed, key=lambda slot: slot.column)


def overflow_slots(slots: list[Slot], width: int) -> list[Slot]:
    """Return slots for the readings that run past the last heading on the 25-hour day."""
    per_hour, remainder = divmod(len(slots), 24)
    if remainder or slots[-1].column != width - 1:
        return []
    first_hour = sorted(slots, key=lambda slot: (slot.second, slot.number))[:per_hour]
    return [replace(slot, column=width + i, mark=PAST_THE_DAY) for i, slot in enumerate(first_hour)]


def headerless_slots(first_column: int, count: int) -> SlotGroup | None:
    """Return the slots of a headerless row of `count` numbers, if that is a day's worth."""
    for per_hour in (1, 2, 4, 12):
        if count in (24 * per_hour, 25 * per_hour):
            return SlotGroup("", [Slot(first_column + i, number=i + 1) for i in range(24 * per_hour)])
    return None
