"""Parse arguments and print tables for the commands that calculate from files, importing no models."""

import re
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import numpy as np
from django.core.management.base import CommandError

from metering.readers import UnreadableFile
from tariff.baselines import CHOOSABLE, Method, Step
from tariff.baselines.request import Flags
from tariff.hours import Hour, days_from, hours_named
from tariff.loads import Loads

YEARS = range(1970, 2200)


def parse_day(text: str, flag: str) -> date:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        raise CommandError(f"{flag}: {text!r} is not a date such as 2026-07-22.") from None
    if day.year not in YEARS:
        raise CommandError(f"{flag}: the year must be from {YEARS[0]} to {YEARS[-1]}.")
    return day


def parse_days(text: str, flag: str) -> set[date]:
    return {parse_day(part, flag) for part in text.split(",") if part.strip()}


def parse_hours(text: str, day: date, flag: str) -> tuple[Hour, ...]:
    try:
        return hours_named(text, day)
    except ValueError as error:
        raise CommandError(f"{flag}: {error}") from None


def find_method(name: str) -> Method:

    if name not in CHOOSABLE:
        raise CommandError(f"--method: there is no method {name!r}. Choose from {', '.join(CHOOSABLE)}.")
    return CHOOSABLE[name]


@contextmanager
def refusing_unreadable(path: str) -> Iterator[None]:
    """Turn an unreadable meter file into a command error that names its path."""
    try:
        yield
    except UnreadableFile as error:
        raise CommandError(error if str(Path(path)) in str(error) else f"{path}: {error}") from None


def stack(parts: Sequence[Loads]) -> Loads:
    """Join loads that cover the same period into one batch."""

    wh, present = [part.wh for part in parts], [part.present for part in parts]
    return Loads(parts[0].first_day, np.concatenate(wh), np.concatenate(present))


def flag_event_days(loads: Loads, event_days: set[date]) -> Flags:

    flags = [day in event_days for day in days_from(loads.first_day, loads.stop_day)]
    return np.tile(flags, (len(loads.wh), 1))


def paragraph(text: str) -> str:
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, 100), break_on_hyphens=False)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Lay out a text table, with columns of figures aligned right and the others left."""
    columns = []
    for name, *cells in zip(header, *rows, strict=True):
        width = max(map(len, [name, *cells]))
        align = str.ljust if any(re.search("[A-Za-z]", cell) for cell in cells) else str.rjust
        columns.append([align(cell, width) for cell in [name, "-" * width, *cells]])
    return "\n".join(("  " + "  ".join(line)).rstrip() for line in zip(*columns, strict=True))


def numbered_step(number: int, step: Step) -> str:
    text = f"{number}. {step.title} ({step.section})\n{paragraph(step.text)}"
    return f"{text}\n\n{table(step.header, step.rows)}" if step.rows else text
