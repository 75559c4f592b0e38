import io
import random
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from core.files.tabular import limits
from metering.management.commands.read import Command
from metering.readers import AmbiguousFile, UnreadableFile, read_meter_file
from tests.metering.readers.reading import SUMMER, accounts, at, day_of, kwh, lines, read, workbook, zipped

PLAIN = lines("Time,kWh", "{s:%F %R},{kwh}")
ONE_ACCOUNT = lines("Account,Meter,Time,kWh", "7,A1,{s:%F %R},{kwh}\n7,B2,{s:%F %R},5")
QUESTIONS = {
    "unit": (lines("Time,Value", "{s:%F %R},{kw}", minutes=15), "kw", day_of(SUMMER)),
    "date_order": (lines("Time,kWh", "03/07/2026 {s:%R},{kwh}"), "dmy", day_of(date(2026, 7, 3))),
    "decimal": (lines("Time;kWh", "{s:%F %R};{kwh},000"), "comma", day_of(SUMMER)),
    "column": (lines("Time,Channel 1 kWh,Channel 2 kWh", "{s:%F %R},1,{kwh}"), "C", day_of(SUMMER)),
    "channel": (lines("Time,Channel,kWh", "{s:%F %R},1,{kwh}\n{s:%F %R},2,5"), "1", day_of(SUMMER)),
    "meter": (lines("Meter,Time,kWh", "A,{s:%F %R},{kwh}\nB,{s:%F %R},5"), "A", day_of(SUMMER)),
    "shared_account": (ONE_ACCOUNT, "sum", day_of(SUMMER, plus=5)),
    "sheet": (zipped({"a.csv": PLAIN, "b.csv": lines("Time,kWh", "{s:%F %R},5")}), "a.csv", day_of(SUMMER)),
}


@pytest.mark.parametrize("option", QUESTIONS)
def test_an_ambiguous_file_asks_and_the_answer_settles_it(option):
    content, answer, expected = QUESTIONS[option]
    with pytest.raises(AmbiguousFile) as question:
        kwh(content)
    assert question.value.option == option
    assert kwh(content, **{option: answer}) == expected


def test_days_that_follow_each_other_settle_the_date_order():
    days = [date(2026, 7, 3), date(2026, 7, 4)]
    rows = ["Time,kWh", *(row for day in days for row in lines("", "{s:%d/%m/%Y %R},{kwh}", day))]
    assert kwh(rows) == day_of(days[0]) | day_of(days[1])


def test_a_summed_hour_is_incomplete_where_one_meter_lacks_it():
    rows = [*ONE_ACCOUNT[:-1], ONE_ACCOUNT[-1].splitlines()[0]]
    assert kwh(rows, shared_account="sum") == day_of(SUMMER, plus=5) | {at("2026-07-13 23:00-04:00"): None}
    assert list(accounts(rows, shared_account="apart")) == ["A1", "B2"]


def with_row(text):
    return [*PLAIN[:5], text, *PLAIN[6:]]


CLIMBING = [f"2026-07-13 {hour}:00,{hour * 50 + hour * hour % 7}" for hour in range(24)]
REFUSALS = {
    r"row 6, column B \(kWh\): “lots”": with_row("2026-07-13 04:00,lots"),
    r"row 6, column B \(kWh\): “inf”": with_row("2026-07-13 04:00,inf"),
    r"row 6, column A \(Time\): “2026-07-33 04:00”": with_row("2026-07-33 04:00,5"),
    "row 6, column C: there are more cells": with_row("2026-07-13 04:00,1,234.5"),
    "Row 6 has a quotation mark": with_row('2026-07-13 04:00,"5'),
    "row 6.*within one clock hour": with_row("2026-07-13 04:07,5"),
    "two different values for “2026-07-13 4:00 AM”.*row 6.*row 26": [*PLAIN, "2026-07-13 4:00 AM,1"],
    "values only climb: they are cumulative": ["Time,kWh", *CLIMBING],
    "only climb": ["Time,kWh", *CLIMBING[:9], "2026-07-13 9:00,390", *CLIMBING[10:]],
    "holds cumulative": lines("Time,Cumulative kWh", "{s:%F %R},{kwh}"),
    "Daily or monthly": ["Date,kWh", "2026-07-13,5", "2026-07-14,6"],
    "over an hour apart": ["Time,kWh", *(f"2026-07-{day} 00:00,{day % 3}" for day in range(13, 20))],
    "gas": lines("Time,Usage,Units", "{s:%F %R},{kwh},therms"),
    "only energy sent to the grid": lines("Time,kWh received", "{s:%F %R},{kwh}"),
    "rounded the number": lines("Account,Time,kWh", "1.23457E+11,{s:%F %R},{kwh}"),
    "No rows with a date": ["Dear customer,", "thank you"],
    "empty": b"",
    "not a CSV": b"%PDF-1.7 ...",
    "damaged": workbook({"Data": [["Time", "kWh"]]})[:-40],
    "another zip": zipped({"inner.zip": zipped({"a.csv": PLAIN})}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_bad_file_is_refused_with_its_place_and_cause(message):
    with pytest.raises(UnreadableFile, match=message):
        read(REFUSALS[message])


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("FILE_BYTES", 100, PLAIN),
        ("UNPACKED_BYTES", 100, zipped({"a.csv": PLAIN})),
        ("PACKED_FILES", 1, zipped({"a.csv": PLAIN, "b.csv": PLAIN})),
        ("ROWS", 24, PLAIN),
        ("READINGS", 23, PLAIN),
        ("SERIES", 1, ONE_ACCOUNT),
        ("COLUMNS", 1, PLAIN),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(UnreadableFile, match="over the limit"):
        read(content)


@pytest.mark.parametrize("seed", range(4))
def test_a_mangled_file_is_read_or_refused_but_never_crashes(seed):
    rng = random.Random(seed)
    hours = ",".join(f"HE{hour}" for hour in range(1, 26))
    samples = [
        "\n".join(lines("Account,7\nDate,Start,End,Usage,Units", "{s:%D},{s:%R},{e:%R},{kwh},kWh")),
        "\n".join(lines("Meter,Date,Hour,kW", "A,{s:%F},{n},{kw}", date(2026, 11, 1))),
        "\n".join(lines("Date        Time   AM/PM  kWh", "{s:%F}  {s:%I:%M}  {s:%p}     {kwh}")),
        "\n".join(lines("Time,DST,kWh,Usage", "{s:%F %R},{s.fold},9{n:03},{kwh}", date(2026, 11, 1))),
        f"Date,{hours}\n11/01/2026{',7' * 25}\n03/08/2026,1,2,{',3' * 21},\n07/13/2026{',5' * 24},",
    ]
    refused = 0
    for _ in range(60):
        text = rng.choice(samples)
        for _ in range(rng.randint(1, 4)):
            cut = rng.randrange(len(text) // rng.choice([1, 6]))
            text = (
                text[:cut]
                + rng.choice([*',\n"-:/90 ;', "", "Total", "24:00"])
                + text[cut + rng.choice([0, 1, 9]) :]
            )
        try:
            assert all(len(series.starts) for series in read(text).series)
        except UnreadableFile as error:
            refused += 1
            assert "\n" not in str(error)
    assert 0 < refused < 60


def test_assumptions_say_whether_they_were_given_stated_or_guessed():
    found = {one.option: (one.value, one.origin) for one in read(PLAIN, timezone="UTC").assumptions}
    assert found == {
        "timezone": ("UTC", "given"),
        "unit": ("kwh", "stated"),
        "stamps": ("beginning", "guessed"),
    }


def test_progress_only_rises_and_ends_at_one():
    shares = []
    read_meter_file(io.BytesIO(zipped({"a.csv": PLAIN, "b.csv": PLAIN})), progress=shares.append)
    assert len(shares) > 2 and shares == sorted(set(shares)) and shares[-1] == 1


def test_the_command_prints_hours_and_leaves_an_incomplete_one_empty(tmp_path):
    path = tmp_path / "meter.csv"
    path.write_text("Time,kW\n2026-07-13 00:00,1.0005\n2026-07-13 00:30,2\n2026-07-13 01:00,3\n")
    out, remarks = io.StringIO(), io.StringIO()
    call_command(Command(), str(path), stdout=out, stderr=remarks)
    assert out.getvalue() == "timestamp,kwh\n2026-07-13T00:00:00-04:00,1.50025\n2026-07-13T01:00:00-04:00,\n"
    assert "--unit kw (stated)" in remarks.getvalue()


@pytest.mark.parametrize(
    ("flags", "message"), [([], "Cannot open"), (["--timezone", "Mars"], "not a time zone")]
)
def test_the_command_refuses_in_plain_words(tmp_path, flags, message):
    with pytest.raises(CommandError, match=message):
        call_command(Command(), str(tmp_path / "absent.csv"), *flags)
