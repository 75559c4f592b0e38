from datetime import timedelta

import pytest

from metering.readers import AmbiguousFile, UnreadableFile
from tests.metering.readers.reading import (
    AUTUMN,
    SPRING,
    SUMMER,
    at,
    day_of,
    intervals,
    kwh,
    lines,
    load,
    read,
)

SECOND_HE2 = at("2026-11-01 01:00-05:00")
FIRST_HE2 = at("2026-11-01 01:00-04:00")
HOURS = ",".join(f"HE{hour}" for hour in range(1, 25))


def wide(header, day, slots):
    return [
        f"Date,{header}",
        ",".join([str(day), *(str(load(s) if isinstance(s, int) else s) for s in slots)]),
    ]


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("Start,kWh", "{s:%F %R},{kwh}"),
        ("End,kWh", "{e:%F %R},{kwh}"),
        ("End,kW", "{e:%F %R%z},{kw}"),
        ("Date,Start,End,kW", "{s:%F},{s:%R},{e:%R},{kw}"),
    ],
)
def test_times_as_the_clock_showed_them_are_read(day, minutes, newest_first, header, template):
    first, *rows = lines(header, template, day, minutes)
    assert kwh([first, *(rows[::-1] if newest_first else rows)]) == day_of(day)


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [60, 15])
def test_ends_counted_on_from_their_starts_are_read(day, minutes):
    ends = [(s.hour * 60 + s.minute + minutes, energy) for s, _, energy in intervals(day, minutes)]
    rows = [f"{day},{end // 60}:{end % 60:02},{energy}" for end, energy in ends]
    assert kwh(["Date,Time,kWh", *rows]) == day_of(day)


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_quarter_hours_numbered_through_the_day_are_read_in_order(day):
    assert kwh(lines("Date,Interval,kWh", "{s:%F},{n},{kwh}", day, 15)) == day_of(day)


@pytest.mark.parametrize("slots", [[0, 1, "", *range(2, 23)], [0, 1, "0", *range(2, 23)], [*range(23), ""]])
def test_the_skipped_hour_may_be_blank_zero_or_closed_up(slots):
    assert kwh(wide(HOURS, SPRING, slots)) == day_of(SPRING)


@pytest.mark.parametrize("extra", ["HE25", "H2DST", "HE2*", "HE2", "DST"])
def test_the_repeated_hour_may_have_a_column_at_the_end(extra):
    rows = wide(f"{HOURS},{extra}", AUTUMN, [0, 1, *range(3, 25), 2])
    rows += wide("", SUMMER, [*range(24), "0"])[1:]
    assert kwh(rows) == day_of(AUTUMN) | day_of(SUMMER)


def test_25_hours_may_run_in_order():
    assert kwh(wide(f"{HOURS},HE25", AUTUMN, range(25)), extra_hour="in_order") == day_of(AUTUMN)
    assert kwh(wide(HOURS, AUTUMN, range(25))) == day_of(AUTUMN)


def test_an_extra_hour_on_an_ordinary_day_is_refused():
    with pytest.raises(UnreadableFile, match=r"row 2, column Z \(HE25\).*did not go back"):
        read(wide(f"{HOURS},HE25", SUMMER, range(25)))


def test_a_repeated_hour_given_once_is_the_first_and_the_second_is_a_gap():
    expected = day_of(AUTUMN)
    del expected[SECOND_HE2]
    assert kwh(wide(HOURS, AUTUMN, [0, 1, *range(3, 25)])) == expected


def test_a_repeated_hour_summed_into_its_first_pass_is_noticed_and_can_be_split():
    rows = wide(HOURS, AUTUMN, ["100", "210", *["100"] * 22])
    assert "may hold both passes" in read(rows).notes[0]
    split = kwh(rows, single_hour="both")
    assert (split[FIRST_HE2], split[SECOND_HE2], len(split)) == (105, 105, 25)


def test_two_downloads_of_the_long_day_do_not_make_more_hours():
    rows = lines("Time,kWh", "{s:%F %R},{kwh}", AUTUMN)
    assert kwh(rows + rows[1:]) == day_of(AUTUMN)


def test_equal_readings_in_both_passes_are_two_hours():
    assert kwh(lines("Time,kWh", "{s:%F %R},5", AUTUMN)) == day_of(AUTUMN, times=0, plus=5)


def test_a_reading_in_the_skipped_hour_asks_for_the_zone():
    rows = wide(HOURS, SPRING, range(24))
    with pytest.raises(AmbiguousFile, match="standard time all year") as question:
        read(rows)
    assert question.value.option == "timezone"
    assert kwh(rows, timezone="Etc/GMT+5") == day_of(SPRING) | {at("2026-03-08 23:00-05:00"): load(23)}


def test_est_in_a_summer_heading_asks_for_the_zone():
    with pytest.raises(AmbiguousFile, match="standard time"):
        read(lines("Time (EST),kWh", "{s:%F %R},{kwh}"))


def test_a_zone_in_a_title_is_used():
    rows = lines("Time zone:,Central\nTime,kWh", "{s:%F %R},{kwh}")
    assert kwh(rows) == {start + 3600: energy for start, energy in day_of(SUMMER).items()}


FLAGS = {
    "Repeated Hour Flag": lambda start: "NY"[start.fold],
    "Repeated Hour": lambda start: start.fold,
    "DSTFlag": lambda start: "NY"[start.fold],
    "Duplicate": lambda start: ["", "TRUE"][start.fold],
    "Extra Hour": lambda start: ["", "*"][start.fold],
    "Occurrence": lambda start: start.fold + 1,
    "is_dst": lambda start: int(bool(start.dst())),
    "Daylight Saving": lambda start: "Yes" if start.dst() else "No",
    "Time Code": lambda start: "ED" if start.dst() else "ES",
    "Notes": lambda start: ["", "Repeated hour"][start.fold],
}


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("heading", FLAGS)
def test_a_flag_for_the_repeated_hour_outweighs_the_order_of_the_rows(heading, minutes):
    def minute(start):
        return start.hour * 60 + start.minute

    second_pass_first = sorted(intervals(AUTUMN, minutes), key=lambda one: (minute(one[0]), -one[0].fold))
    for clock, shift in (("Start", 0), ("End", minutes)):
        rows = [
            f"{AUTUMN},{FLAGS[heading](s)},{(minute(s) + shift) // 60}:{(minute(s) + shift) % 60:02},{energy}"
            for s, _, energy in second_pass_first
        ]
        for ordered in (rows, rows[::-1]):
            assert kwh([f"Date,{heading},{clock},kWh", *ordered]) == day_of(AUTUMN)


@pytest.mark.parametrize("minutes", [60, 15])
def test_ends_as_the_clock_showed_them_may_say_whether_it_was_daylight_time(minutes):
    rows = [f"{e:%F %R},{int(bool(e.dst()))},{energy}" for _, e, energy in intervals(AUTUMN, minutes)]
    assert kwh(["End,DST,kWh", *sorted(rows)]) == day_of(AUTUMN)


def test_a_flagged_hour_is_the_second_pass_even_where_the_first_is_missing():
    rows = [f"{AUTUMN},{s.hour + 1},{'NY'[s.fold]},{energy}" for s, _, energy in intervals(AUTUMN)]
    expected = day_of(AUTUMN)
    del rows[1], expected[FIRST_HE2]
    assert kwh(["Date,HE,Repeated,kWh", *rows]) == expected


def test_a_flag_that_is_the_same_all_day_leaves_it_to_the_order():
    assert kwh(lines("Time,DST Day,kWh", "{s:%F %R},Y,{kwh}", AUTUMN)) == day_of(AUTUMN)


def changing_late(day, minutes):
    """Starts and ends on a clock that changes an hour late: autumn repeats 02:00, and spring skips 03:00."""
    for number, (start, _, energy) in enumerate(intervals(day, minutes)):
        start = start.replace(tzinfo=None)
        start = start.replace(hour=2) if number * minutes // 60 == 2 else start
        yield start, start + timedelta(minutes=minutes), energy


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("Period,kWh", "{s:%F %R} to {e:%F %R},{kwh}"),
        ("Date,Start,End,kWh", "{s:%F},{s:%R},{e:%R},{kwh}"),
        ("Start,kWh", "{s:%F %R},{kwh}"),
        ("End,kWh", "{e:%F %R},{kwh}"),
    ],
)
def test_a_file_may_change_its_clock_an_hour_late(day, minutes, header, template):
    rows = [template.format(s=s, e=e, kwh=energy) for s, e, energy in changing_late(day, minutes)]
    assert kwh([header, *rows]) == kwh([header, *rows[::-1]]) == day_of(day)


@pytest.mark.parametrize("extra", ["HE3", "HE3*"])
def test_a_row_for_each_day_may_repeat_he3(extra):
    assert kwh(wide(HOURS.replace("HE3,", f"HE3,{extra},"), AUTUMN, range(25))) == day_of(AUTUMN)


def ends_from_midnight(day, minutes):
    """Bare ends, from the midnight that closes the day before, and what they should read as."""
    ends = [
        (s.replace(tzinfo=None) + timedelta(minutes=minutes), kwh) for s, _, kwh in intervals(day, minutes)
    ]
    rows = ["Datetime,kWh", f"{day} 00:00,7", *(f"{end},{energy}" for end, energy in ends)]
    return rows, day_of(day) | {min(day_of(day)) - 3600: 7 if minutes == 60 else None}


@pytest.mark.parametrize(("day", "minutes"), [(SPRING, 60), (SPRING, 15), (AUTUMN, 30), (AUTUMN, 15)])
def test_a_clock_change_shows_that_stamps_from_midnight_are_ends(day, minutes):
    rows, expected = ends_from_midnight(day, minutes)
    assert kwh(rows) == expected


def test_two_oclock_twice_may_be_an_end_or_a_late_start():
    rows, expected = ends_from_midnight(AUTUMN, 60)
    with pytest.raises(AmbiguousFile, match=r"02:00 comes twice.*--stamps"):
        read(rows)
    assert kwh(rows, stamps="ending") == expected
    spring, in_spring = ends_from_midnight(SPRING, 60)
    assert kwh(spring + rows[1:]) == in_spring | expected
