"""Layouts after those of PJM, its utilities and EDI 867."""

import pytest

from metering.readers import AmbiguousFile, UnreadableFile
from tests.metering.readers.reading import (
    AUTUMN,
    SPRING,
    SUMMER,
    accounts,
    at,
    day_of,
    intervals,
    kwh,
    lines,
    load,
    read,
)

HOURS = ",".join(f"HE{hour}" for hour in range(1, 25))
ONE_AM = at("2026-07-13T01:00-04:00")


def typed_rows(**kw_by_type):
    rows = [f"7001,0042,7/13/2026,{kind},KW,{','.join([str(kw)] * 24)}" for kind, kw in kw_by_type.items()]
    return [f"Registration,Account,Date,Type,UOM,{HOURS}", *rows]


def flat(value):
    return day_of(SUMMER, times=0, plus=value)


def test_generation_and_baseline_rows_are_not_load_and_are_read_on_request():
    rows = typed_rows(HourlyLoad=500, HourlyGen=200, HourlyCBL=700)
    assert accounts(rows) == {"0042": flat(500)}
    assert kwh(rows, channel="HourlyGen") == kwh(rows, channel="generator") == flat(200)
    assert kwh(rows, channel="baseline") == flat(700)


def test_a_file_of_only_generation_is_not_taken_for_load():
    with pytest.raises(AmbiguousFile, match="only rows of HourlyGen"):
        read(typed_rows(HourlyGen=200))


@pytest.mark.parametrize(
    ("heading", "row"),
    [("UOM", "KH,{kwh}"), ("UOM", "K1,{kw}"), ("Meter Type", "KH015,{kwh}")],
)
def test_edi_unit_codes_are_units_and_reactive_rows_are_left_out(heading, row):
    rows = lines(f"Start,{heading},Quantity", "{s:%F %R}," + row + "\n{s:%F %R},K3,7", minutes=15)
    assert kwh(rows) == day_of(SUMMER)


def edi(*quarters):
    rows = [f"20260713,{end},{code},{quantity},KH" for end, code, quantity in quarters]
    return ["Date,End Time,Qualifier,Quantity,UOM", *rows]


def test_a_net_meter_may_give_each_interval_in_one_direction():
    first = [(end, "QD", 10) for end in ("0015", "0030", "0045", "0100")]
    second = [("0115", "KA", 10), ("0130", "87", 4), ("0145", "QD", 10), ("0200", "9H", 1)]
    third = [(end, "87", 2) for end in ("0215", "0230", "0245", "0300")]
    assert list(kwh(edi(*first, *second, *third)).values()) == [40, 15, -8]


def test_an_edi_quantity_marked_unavailable_is_a_gap():
    rows = edi(("0015", "QD", 10), ("0030", "20", 0), ("0045", "QD", 10), ("0100", "QD", 10))
    assert list(kwh(rows).values()) == [None]


def test_exports_listed_only_where_there_were_any_are_subtracted():
    rows = lines("Start,Flow,kW", "{s:%F %R},Delivered,100", minutes=15)
    rows += [f"2026-07-13 {hour:02}:15,Received,40" for hour in (1, 4, 7, 10, 13)]
    assert kwh(rows) == flat(100) | {ONE_AM + hours * 3600: 90 for hours in (0, 3, 6, 9, 12)}


def test_customers_follow_one_another_with_a_code_beside_each_reading():
    header = "Reading Date," + ",".join(f"{hour:02}00,{hour:02}00 QTY" for hour in range(1, 25))

    def customer(account, second_hour):
        day = ",".join(["7/13/2026", "5,QD", second_hour, *["5,QD"] * 22])
        return [
            f"Customer Identifier,{account}",
            "Customer Name,Acme",
            "Peak Load Contribution,41",
            header,
            day,
            "",
        ]

    found = accounts(customer("0042", "3,87") + customer("0043", "6,KA"))
    assert found == {"0042": flat(5) | {ONE_AM: -3}, "0043": flat(5) | {ONE_AM: 6}}


@pytest.mark.parametrize("cells", ["0,Missing", "-9999,Actual", "-999.9,Actual"])
def test_a_reading_that_stands_for_none_is_a_gap(cells):
    rows = lines("Start,kWh,Status", "{s:%F %R},{kwh},Actual")
    rows[2] = f"2026-07-13 01:00,{cells}"
    assert kwh(rows) == {start: value for start, value in day_of(SUMMER).items() if start != ONE_AM}


def test_minus_999_among_other_exports_is_a_reading():
    rows = ["Start,kWh", "2026-07-13 00:00,-870", "2026-07-13 01:00,-999", "2026-07-13 02:00,5"]
    assert list(kwh(rows).values()) == [-870, -999, 5]


def test_pulses_are_not_energy():
    with pytest.raises(UnreadableFile, match="no heading looks like electric load"):
        read(lines("Start,Pulses", "{s:%F %R},{kwh}"))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Start,interval_kWh,fwd_kWh,net_kWh,rev_kWh", "{s:%F %R},{kwh},1{kwh},{kwh},1000"),
        ("Start,On-Peak kWh,Off-Peak kWh,Total kWh", "{s:%F %R},1,2,{kwh}"),
    ],
)
def test_the_column_that_the_others_add_up_to_is_the_load(header, row):
    assert kwh(lines(header, row)) == day_of(SUMMER)


@pytest.mark.parametrize(
    ("heading", "parts"),
    [("Interval", (1, 2, 3, 4)), ("Minute", (15, 30, 45, 60)), ("Minute", (0, 15, 30, 45))],
)
def test_the_parts_of_an_hour_ending_lie_within_it(heading, parts):
    rows = [f"7/13/2026,{hour + 1},{part},{load(hour) / 4}" for hour in range(24) for part in parts]
    assert kwh([f"Date,Hour Ending,{heading},kWh", *rows]) == day_of(SUMMER)


def test_an_interval_may_start_a_minute_after_the_last_one_ended():
    rows = [f"{s:%F},{s:%H}:{s.minute + 1:02},{e:%R},{energy}" for s, e, energy in intervals(SUMMER, 15)]
    assert kwh(["Date,Start,End,kWh", *rows]) == day_of(SUMMER)


def test_numbered_hours_may_take_their_date_from_a_title():
    assert kwh(lines("Date: 7/13/2026\nHour Ending,kWh", "{n},{kwh}")) == day_of(SUMMER)


def test_rows_numbered_to_25_are_a_question_unless_spring_shows_how_they_count():
    autumn = lines("Date,HE,kWh", "{s:%F},{n},{kwh}", AUTUMN)
    with pytest.raises(AmbiguousFile, match="Hour 25 of 2026-11-01"):
        read(autumn)
    assert kwh(autumn, extra_hour="in_order") == day_of(AUTUMN)
    assert kwh(autumn + lines("", "{s:%F},{n},{kwh}", SPRING)) == day_of(SPRING) | day_of(AUTUMN)


def test_a_row_numbered_25_after_he2_is_the_repeated_hour():
    rows = [f"{s:%F},{25 if s.fold else s.hour + 1},{energy}" for s, _, energy in intervals(AUTUMN)]
    assert kwh(["Date,HE,kWh", *rows]) == day_of(AUTUMN)


def test_the_repeated_hour_may_have_a_row_or_a_ds_column_of_its_own():
    day = ",".join(["2026-11-01", *(str(load(slot)) for slot in (0, 1, *range(3, 25)))])
    assert kwh([f"Date,{HOURS}", day, f"2026-11-01,,{load(2)}"]) == day_of(AUTUMN)
    assert kwh([f"Date,{HOURS},HE2 DS", f"{day},{load(2)}"]) == day_of(AUTUMN)


def test_an_option_given_against_the_file_is_named():
    rows = lines("Start,kWh", "{s:%F %R},{kwh}")
    assert read(rows, unit="mwh", timezone="America/Chicago").overruled == {"unit"}
