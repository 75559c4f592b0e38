"""Read PAIs as people type them: "none", "all", "3:20-5:45 pm", or "PSEG: all; JCPL: 23:00-01:00"."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta, timezone
from itertools import product
from typing import NamedTuple

from more_itertools import map_reduce

from core.files.tabular.stamps import Clock, parse_clock
from core.refusals import Invalid
from core.web.forms import DayField
from markets.events.fields import NO_OFFSET, moment_of
from markets.models import EventZone
from tariff.capacity.intervals import ONE_INTERVAL, interval_start, whole_intervals
from tariff.events import clock_time, describe_span, to_minute
from tariff.hours import EASTERN, ONE_DAY, days_from, operating_day

FIELD = "pais"
Pais = EventZone.Pais
Times = tuple[datetime, datetime]
WORDS = {
    **dict.fromkeys(["none", "no", "no pai", "no pais"], Pais.NONE),
    **dict.fromkeys(["all", "all of it", "yes"], Pais.ALL),
    **dict.fromkeys(["not said", "not said yet", "not_said", "unknown"], Pais.UNSAID),
}
NAMED_TIMES = {"noon": "12:00 pm", "midnight": "12:00 am"}
ZONES_FIRST = re.compile(r"([a-z][^:]*(?<!\d)):\s*(.*)", re.IGNORECASE)
BETWEEN_SPANS = re.compile(r",|&|\band\b", re.IGNORECASE)
BETWEEN_TIMES = re.compile(r"[-–—/]|\b(?:to|until|till|through)\b")
DAY_FIRST = re.compile(r"(\d{4}-\d\d?-\d\d?|\d\d?/\d\d?/\d{2,4})[ t]+(.*)")
BARE_HOUR = re.compile(r"^(\d\d?)(\d\d)?(?=$| ?[a-z])")
MERIDIEM = re.compile(r"\d ?[ap]\.?(m\b|$)")
HALF_A_DAY = 12 * 3600
LONGEST_SPAN_TEXT = 80


class Said(NamedTuple):
    """This is what PJM has said of one zone, as `EventZone` stores it."""

    pais: str
    intervals: list[list[int]]

    @classmethod
    def of(cls, zone: EventZone) -> "Said":
        return cls(zone.pais, zone.pai_intervals)


class Stamp(NamedTuple):
    day: date | None
    clock: Clock
    has_meridiem: bool


def read_pais(text: str, zones: Mapping[str, Times]) -> dict[str, Said]:
    """Read what is said of each zone, given the zones' times by code. What names no zone is for the rest."""
    parts: dict[tuple[str, ...], list[str]] = {}
    codes: tuple[str, ...] = ()
    for line in filter(None, map(str.strip, re.split(r"[;\n]", text))):
        if named := ZONES_FIRST.fullmatch(line):
            codes, line = _zone_codes(named[1], zones), named[2]
        parts.setdefault(codes, []).append(line)
    listed = [code for codes in parts for code in codes]
    if twice := [code for code in listed if listed.count(code) > 1]:
        raise Invalid(f"{twice[0]} is named twice. Put all its times in one place.", FIELD)
    found: dict[str, Said] = {}
    for codes, lines in parts.items():
        if codes := codes or tuple(code for code in zones if code not in listed):
            window = min(zones[code][0] for code in codes), max(zones[code][1] for code in codes)
            found |= dict.fromkeys(codes, _read_one(", ".join(lines), window))
    return found


def write_pais(zones: Iterable[EventZone]) -> str:
    """Write what is on file so that `read_pais` gives it back. It is empty while nothing is said."""
    codes_by_text = map_reduce(zones, _write_one, lambda zone: zone.zone.code)
    if len(codes_by_text) == 1:
        return next(iter(codes_by_text)).removesuffix("not said")
    return "; ".join(f"{', '.join(codes)}: {text}" for text, codes in codes_by_text.items())


def _write_one(zone: EventZone) -> str:
    if zone.pais != Pais.SOME:
        return zone.pais or "not said"
    is_plain = len(zone.days) == 1 and all(
        start < zone.end and zone.start < end and operating_day(start) == operating_day(end)
        for start, end in zone.pai_times
    )

    def stamp(moment: datetime) -> str:
        return clock_time(moment) if is_plain else f"{operating_day(moment)} {clock_time(moment)}"

    return ", ".join(
        f"{stamp(start)}{'-' if is_plain else ' to '}{stamp(end)}" for start, end in zone.pai_times
    )


def _zone_codes(text: str, zones: Mapping[str, Times]) -> tuple[str, ...]:
    known = {code.lower(): code for code in zones}
    names = [name.strip() for name in re.split(r",|\band\b", text) if name.strip()]
    if strangers := [name for name in names if name.lower() not in known]:
        raise Invalid(f"“{strangers[0][:30]}” is not one of these zones: {', '.join(zones)}.", FIELD)
    return tuple(known[name.lower()] for name in names)


def _read_one(text: str, window: Times) -> Said:
    text = " ".join(text.lower().split()).strip(" ,.")
    if text in WORDS:
        return Said(WORDS[text].value, [])
    pieces = [piece.strip() for piece in BETWEEN_SPANS.split(text) if piece.strip()] or [text]
    merged: list[list[int]] = []
    for first, stop in sorted(whole_intervals(*_read_span(piece, window)) for piece in pieces):
        if merged and first <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], stop)
        else:
            merged.append([first, stop])
    return Said(Pais.SOME.value, merged)


def _read_span(text: str, window: Times) -> Times:
    """Place a span on the day on which it touches the event. It may begin before it, or end after it."""
    first, last = _share_meridiem(*_split_span(text))
    days = days_from(operating_day(window[0]) - ONE_DAY, operating_day(window[1]) + ONE_DAY)
    touching, is_backward = [], False
    for day in [first.day] if first.day else days:
        start = _roughly(day, first.clock, fold=0)
        end_day = last.day or day + (_roughly(day, last.clock, fold=1) < start) * ONE_DAY
        end = _roughly(end_day, last.clock, fold=1)
        # "17:45-15:20" is a slip sooner than a night and most of a day.
        is_long_night = not last.day and end_day > day and end - start > timedelta(seconds=HALF_A_DAY)
        if end <= start or (is_long_night and not window[0] <= start < end <= window[1]):
            is_backward = True
        elif start < window[1] and window[0] < end:
            touching.append((day, end_day))
    if len(touching) > 1:
        example = f"{touching[0][0]} {text}"
        raise Invalid(
            f"The event has “{text}” on more than one day. Put the day first, as in {example}.", FIELD
        )
    if not touching and not is_backward:
        raise Invalid(f"“{text}” is outside the event, which runs {describe_span(*window)}.", FIELD)
    clocks = first.clock, last.clock
    span = [
        moment_of(day, clock, FIELD) for days in touching for day, clock in zip(days, clocks, strict=True)
    ]
    if not span or span[1] <= span[0]:
        raise Invalid(f"“{text}” must end after it starts.", FIELD)
    for moment, clock in zip(span, clocks, strict=True):
        if clock.second % ONE_INTERVAL.seconds:
            before = interval_start(whole_intervals(moment, moment)[1])
            marks = f"{clock_time(before)} or {clock_time(before + ONE_INTERVAL)}"
            raise Invalid(f"PAIs start and end on five-minute marks. In “{text}”, use {marks}.", FIELD)
    return span[0], span[1]


def _roughly(day: date, clock: Clock, fold: int) -> datetime:
    """Place a time that a clock change may skip or repeat. `moment_of` refuses it once its day is known."""
    zone = EASTERN if clock.offset_minutes == NO_OFFSET else timezone(timedelta(minutes=clock.offset_minutes))
    wall = datetime.combine(day, time()) + timedelta(seconds=clock.second)
    return to_minute(wall.replace(tzinfo=zone, fold=fold or clock.repeated))


def _split_span(text: str) -> tuple[Stamp, Stamp]:
    """Try each dash, since days and offsets have dashes of their own."""
    times = text.removeprefix("from ")
    for between in BETWEEN_TIMES.finditer(times) if len(times) <= LONGEST_SPAN_TEXT else ():
        if (first := _stamp(times[: between.start()])) and (last := _stamp(times[between.end() :])):
            return first, last
    raise Invalid(
        f"“{text[:LONGEST_SPAN_TEXT]}” cannot be read. Write none, all, not said, "
        "or times such as 15:20-17:45, 18:00-18:30.",
        FIELD,
    )


def _stamp(text: str) -> Stamp | None:
    text, day = text.strip(), None
    if dated := DAY_FIRST.fullmatch(text):
        if (day := DayField.or_none(dated[1])) is None:
            return None
        text = dated[2]
    text = BARE_HOUR.sub(lambda found: f"{found[1]}:{found[2] or '00'}", NAMED_TIMES.get(text, text))
    clock = parse_clock(text)
    return clock and Stamp(day, clock, bool(MERIDIEM.search(text)))


def _share_meridiem(first: Stamp, last: Stamp) -> tuple[Stamp, Stamp]:
    """Read "3:20-5:45 pm" or "11-1 pm" as the shortest span that it can mean."""
    if first.has_meridiem == last.has_meridiem:
        return first, last

    def readings(stamp: Stamp) -> list[Stamp]:
        second = stamp.clock.second
        if stamp.has_meridiem or not 3600 <= second < HALF_A_DAY + 3600:
            return [stamp]
        seconds = second % HALF_A_DAY, second % HALF_A_DAY + HALF_A_DAY
        return [stamp._replace(clock=stamp.clock._replace(second=one)) for one in seconds]

    pairs = product(readings(first), readings(last))
    return min(pairs, key=lambda pair: (pair[1].clock.second - pair[0].clock.second) % (2 * HALF_A_DAY))
