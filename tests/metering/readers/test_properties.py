"""Random series, written in random layouts, must read back equal."""

import csv
import io
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from tariff.hours import EASTERN, hours_of
from tests.metering.readers.reading import read, workbook, zipped

FIRST_DAYS = [date(2026, 3, 7), date(2025, 11, 1), date(2024, 2, 28), date(2025, 12, 30), date(2026, 7, 3)]
DATES = ["%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%m/%d/%y", "%d-%b-%Y", "%Y%m%d", "%b %d, %Y"]
TIMES = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
WATTS = {"Wh": 1, "kWh": 1000, "MWh": 10**6, "kW": 1000, "MW": 10**6}


class Export:
    """Three days of some accounts' Wh in each interval, and one way of writing them."""

    def __init__(self, rng):
        self.rng = rng
        self.minutes = rng.choice([5, 15, 30, 60])
        first_day = rng.choice(FIRST_DAYS)
        self.days = [first_day + timedelta(days=n) for n in range(3)]
        self.wh = {
            (f"00{account}", hour, minute): rng.randrange(1, 3_000_000)
            for account in range(rng.randint(1, 3))
            for day in self.days
            for hour in hours_of(day)
            for minute in range(0, 60, self.minutes)
        }
        self.unit, self.date_format = rng.choice(list(WATTS)), rng.choice(DATES)
        self.delimiter = rng.choice(",;\t")
        self.marks = str.maketrans(",.", ".," if self.delimiter == ";" and rng.random() < 0.5 else ",.")
        self.grouping = rng.choice(["", ","])

    def number(self, wh):
        amount = Decimal(wh) * (1 if self.unit.endswith("h") else 60 // self.minutes) / WATTS[self.unit]
        return f"{amount:{self.grouping}.6f}".translate(self.marks)

    def long_rows(self):
        rng = self.rng
        ending, offsets, split = (rng.random() < 0.5 for _ in range(3))
        time_format = rng.choice(TIMES) + (" %z" if offsets else "")
        when = ["Date"] * split + ["Interval End" if ending else "Start Time"]
        rows = []
        for (account, hour, minute), wh in self.wh.items():
            stamp = (hour.start + timedelta(minutes=minute + self.minutes * ending)).astimezone(EASTERN)
            cells = [stamp.strftime(self.date_format), stamp.strftime(time_format)]
            rows.append([account, *(cells if split else [" ".join(cells)]), self.number(wh), "$0.25"])
        if offsets:
            rows += rng.sample(rows, 5)
            rng.shuffle(rows)
        elif rng.random() < 0.5:
            rows.reverse()
        order = rng.sample(range(len(rows[0])), len(rows[0]))
        header = ["Account Number", *when, f"Usage ({self.unit})", "Cost"]
        return [[row[column] for column in order] for row in [header, *rows]]

    def wide_rows(self):
        ends = range(self.minutes, 1441, self.minutes)
        headings = [f"{end // 60:02}:{end % 60:02}" for end in ends]
        headings += [f"{heading} DST" for heading in headings[60 // self.minutes : 120 // self.minutes]]
        padding = self.rng.choice(["", "0"])
        days = {}
        for (account, hour, minute), wh in self.wh.items():
            place = ((24 if hour.repeated else hour.ending - 1) * 60 + minute) // self.minutes
            days.setdefault((account, hour.day), [padding] * len(headings))[place] = self.number(wh)
        rows = [
            [account, day.strftime(self.date_format), self.unit, *cells]
            for (account, day), cells in days.items()
        ]
        return [["Acct", "Date", "UOM", *headings], *self.rng.sample(rows, len(rows))]

    def content(self):
        rng = self.rng
        rows = self.wide_rows() if rng.random() < 0.4 else self.long_rows()
        rows.insert(rng.randrange(1, len(rows)), [])
        rows = [["Interval data"], ["Printed", "01/02/2026"], []] * rng.randint(0, 1) + rows
        if self.minutes == 60 and rng.random() < 0.4:
            return workbook({"Data": rows})
        out = io.StringIO()
        quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
        csv.writer(out, delimiter=self.delimiter, quoting=quoting).writerows(rows)
        data = out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        return zipped({"export": data}) if rng.random() < 0.2 else data


@pytest.mark.parametrize("seed", range(80))
def test_a_random_series_in_a_random_layout_reads_back_equal(seed):
    export = Export(random.Random(seed))
    expected = {}
    for (account, hour, _), wh in export.wh.items():
        key = account, int(hour.start.timestamp())
        expected[key] = expected.get(key, 0) + wh
    found = {
        (series.account, start): wh
        for series in read(export.content()).series
        for start, wh in zip(series.starts[series.complete], series.wh[series.complete], strict=True)
    }
    assert found == expected
