"""Small meter files for tests, and what they read as."""

import io
import re
import zipfile
from datetime import date, datetime, timedelta

import openpyxl

from metering.readers import ReadOptions, read_meter_file
from tariff.hours import EASTERN, hours_of

SUMMER = date(2026, 7, 13)
SPRING = date(2026, 3, 8)
AUTUMN = date(2026, 11, 1)


def read(content, **options):
    if isinstance(content, list):
        content = "\n".join(content)
    data = content.encode() if isinstance(content, str) else content
    return read_meter_file(io.BytesIO(data), ReadOptions(**options))


def kwh_by_start(series):
    hours = zip(series.starts.tolist(), series.wh.tolist(), series.complete, strict=True)
    return {start: wh / 1000 if complete else None for start, wh, complete in hours}


def kwh(content, **options):
    return kwh_by_start(read(content, **options).only_series())


def accounts(content, **options):
    return {series.account: kwh_by_start(series) for series in read(content, **options).series}


def load(slot):
    """An uneven load, so that a shift by one hour shows. It divides by 12."""
    return 120 + slot * 7 % 26 * 12


def day_of(day, times=1, plus=0):
    """What a file of `load` should read as."""
    return {int(hour.start.timestamp()): load(hour.slot) * times + plus for hour in hours_of(day)}


def intervals(day, minutes=60):
    """Each interval's start and end on the Eastern clock, and its share of `load`."""
    for hour in hours_of(day):
        for minute in range(0, 60, minutes):
            start = hour.start + timedelta(minutes=minute)
            end = start + timedelta(minutes=minutes)
            yield start.astimezone(EASTERN), end.astimezone(EASTERN), load(hour.slot) * minutes // 60


def lines(header, template, day=SUMMER, minutes=60):
    """A row for each interval. The template may use s (start), e (end), n (from 1), kwh and kw."""
    rows = [
        template.format(s=start, e=end, n=number, kwh=energy, kw=energy * 60 // minutes)
        for number, (start, end, energy) in enumerate(intervals(day, minutes), 1)
    ]
    return [*header.splitlines(), *rows]


def at(text):
    return int(datetime.fromisoformat(text).timestamp())


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def zipped(files):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, "\n".join(content) if isinstance(content, list) else content)
    return out.getvalue()


def as_workbook(rows):
    """The same lines, as a spreadsheet would save them."""
    cells = (re.split("[,;]", line) for row in rows for line in row.splitlines())
    return workbook({"Data": [[int(cell) if cell.isdigit() else cell for cell in row] for row in cells]})
