"""PAIs are read as people type them. Expected times are written with their offsets from UTC."""

from datetime import datetime

import pytest

from core.refusals import Invalid
from markets.events.pais.reading import read_pais
from tariff.capacity.intervals import interval_start


def span(first, last):
    return datetime.fromisoformat(first), datetime.fromisoformat(last)


def july(first, last):
    return span(f"2026-07-15T{first}-04:00", f"2026-07-15T{last}-04:00")


DAY = july("11:00", "19:00")
NIGHT = span("2026-07-15T22:00-04:00", "2026-07-16T03:00-04:00")
TWO_DAYS = span("2026-12-23T16:00-05:00", "2026-12-24T22:00-05:00")
AUTUMN = span("2026-11-01T00:00-04:00", "2026-11-01T04:00-05:00")
SPRING = span("2027-03-14T00:00-05:00", "2027-03-14T05:00-04:00")


@pytest.mark.parametrize(
    ("text", "window", "expected"),
    [
        *[
            (text, DAY, [july("15:20", "17:45")])
            for text in (
                "15:20-17:45",
                " 15:20 – 17:45. ",
                "3:20-5:45 PM",
                "3:20pm to 5:45",
                "from 3:20 p.m. until 5:45 p.m.",
                "1520-1745",
                "7/15/2026 15:20 - 17:45",
                "2026-07-15T19:20:00Z/2026-07-15T17:45-04:00",
                "16:00-17:45, 15:20-16:30",
                "PSEG: 15:20-16:00; 16:00-17:45",
            )
        ],
        ("11-1pm and 14-15", DAY, [july("11:00", "13:00"), july("14:00", "15:00")]),
        ("noon to 2", DAY, [july("12:00", "14:00")]),
        ("10:00-12:00", DAY, [july("10:00", "12:00")]),
        ("23:30-00:30", NIGHT, [span("2026-07-15T23:30-04:00", "2026-07-16T00:30-04:00")]),
        ("11pm-midnight", NIGHT, [span("2026-07-15T23:00-04:00", "2026-07-16T00:00-04:00")]),
        ("01:00-02:00", NIGHT, [span("2026-07-16T01:00-04:00", "2026-07-16T02:00-04:00")]),
        ("04:25-15:00", TWO_DAYS, [span("2026-12-24T04:25-05:00", "2026-12-24T15:00-05:00")]),
        ("2026-12-23 17:30-23:00", TWO_DAYS, [span("2026-12-23T17:30-05:00", "2026-12-23T23:00-05:00")]),
        ("01:30 EDT-01:15 EST", AUTUMN, [span("2026-11-01T01:30-04:00", "2026-11-01T01:15-05:00")]),
        ("00:30-03:00", AUTUMN, [span("2026-11-01T00:30-04:00", "2026-11-01T03:00-05:00")]),
        ("01:30-03:30", SPRING, [span("2027-03-14T01:30-05:00", "2027-03-14T03:30-04:00")]),
    ],
)
def test_times_are_read(text, window, expected):
    said = read_pais(text, {"PSEG": window})["PSEG"]
    assert said.pais == "some"
    assert [tuple(map(interval_start, pair)) for pair in said.intervals] == expected


def test_what_names_no_zone_is_for_the_rest():
    zones = dict.fromkeys(["AECO", "JCPL", "PECO", "PSEG"], DAY)
    said = read_pais("None\npseg and AECO: ALL; PECO: not said", zones)
    assert {code: one.pais for code, one in said.items()} == {
        "AECO": "all",
        "JCPL": "none",
        "PECO": "",
        "PSEG": "all",
    }
    assert read_pais("PSEG: none", zones).keys() == {"PSEG"}


@pytest.mark.parametrize(
    ("text", "window", "why"),
    [
        ("15:22-17:45", DAY, "use 15:20 or 15:25"),
        ("17:45-15:20", DAY, "must end after it starts"),
        ("15:00-15:00", DAY, "must end after it starts"),
        ("3:20-5:45", DAY, "outside the event, which runs 11:00–19:00"),
        ("15:20", DAY, "cannot be read"),
        ("all, 15:00-16:00", DAY, "cannot be read"),
        ("25:00-26:00", DAY, "cannot be read"),
        ("9999-12-31 15:00-16:00", DAY, "cannot be read"),
        ("PSEG:", DAY, "cannot be read"),
        ("DOM: all", DAY, "“DOM” is not one of these zones: PSEG"),
        ("PSEG: all; PSEG, PSEG: none", DAY, "named twice"),
        ("17:00-18:00", TWO_DAYS, "Put the day first, as in 2026-12-23 17:00-18:00"),
        ("01:30-03:00", AUTUMN, "comes twice"),
        ("02:30-04:00", SPRING, "no such time"),
    ],
)
def test_a_mistake_is_explained(text, window, why):
    with pytest.raises(Invalid) as refusal:
        read_pais(text, {"PSEG": window})
    assert why in refusal.value.errors["pais"][0]
