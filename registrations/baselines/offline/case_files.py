"""Read the TOML file that describes a case to a command. This module imports no models."""

import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from datetime import UTC, date, datetime, time
from decimal import Decimal
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

from core.files.tabular.errors import AmbiguousFile, UnreadableFile, quoted
from core.refusals import Refusal
from metering.readers import ReadOptions, Series, read_meter_file
from registrations.baselines.offline.terminal import YEARS, flag_event_days
from tariff.baselines import BaselineRequest
from tariff.hours import EASTERN, Hour, day_end, hours_of
from tariff.numbers import to_millionths, to_scaled

# This maps each reader option to its key. The key "meter" names the file, so that option is "meter_id".
READER_KEYS = {field.name: field.name for field in fields(ReadOptions)} | {"meter": "meter_id"}
COMMON_KEYS = ("date", "meter", "loss_factor", "event_days", "generator", "agreed_kwh", *READER_KEYS.values())
MOST_MW = 100_000
OFFSETS = {" EDT": "-04:00", " EST": "-05:00"}


class CaseError(Refusal):
    """This error has one plain line that names the key or the hour at fault."""


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text("utf-8-sig"), parse_float=Decimal)
    except OSError as error:
        raise CaseError(f"{path} cannot be read: {error.strerror}.") from error
    except ValueError as error:
        raise CaseError(f"{path} is not a TOML file: {error}.") from error


class CaseTable:
    """This is a table of a case file. It checks each value as it is asked for."""

    common_keys: tuple[str, ...] = ()

    def __init__(self, values: dict[str, Any], subject: str = "The case") -> None:
        self.values, self.subject = values, subject

    def allow_only(self, own_keys: Sequence[str], kind: str) -> None:
        """Refuse a key that is among neither `common_keys` nor `own_keys`."""
        known = (*self.common_keys, *own_keys)
        if unknown := next((key for key in self.values if key not in known), None):
            hint = "".join(f" Did you mean {key}?" for key in get_close_matches(unknown, known, 1, 0.8))
            raise CaseError(f"{quoted(unknown)} is not a key of {kind}.{hint}")

    def get(self, key: str, default: Any = None) -> Any:
        if key not in self.values and default is None:
            raise CaseError(f"{self.subject} has no {key}.")
        return self.values.get(key, default)

    def text(self, key: str) -> str:
        value = self.get(key)
        if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).isprintable():
            raise CaseError(f"{key} must be one line of text in quotes.")
        return str(value)

    def choice(self, key: str, choices: Sequence[str], default: str | None = None) -> str:
        if (value := self.get(key, default)) not in choices:
            raise CaseError(f"{key} must be one of {', '.join(choices)}, not {quoted(str(value))}.")
        return value

    def number(self, key: str, least: Decimal | int, most: int, default: int | None = None) -> Decimal:
        return checked_number(key, self.get(key, default), least, most)

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.get(key, False), bool):
            raise CaseError(f"{key} must be true or false, without quotes.")
        return value

    def watts(self, key: str, default: int | None = None) -> int:
        """Read a value in kW as watts, or one in kWh as Wh."""
        return to_scaled(self.number(key, 0, MOST_MW * 1000, default), 3)

    def items(self, key: str, default: list[Any] | None = None) -> list[Any]:
        if not isinstance(value := self.get(key, default), list):
            raise CaseError(f"{key} must be a list in square brackets.")
        return value


class CaseFile(CaseTable):
    """This describes one location's day. `notes` gathers the meter readers' remarks."""

    common_keys = COMMON_KEYS
    # These keys name files from the site's own meter, to which the reader's options apply.
    meter_keys: tuple[str, ...] = ("meter",)

    def __init__(self, path: Path) -> None:
        super().__init__(read_toml(path))
        self.folder = path.parent
        self.notes: list[str] = []
        self._series: dict[str, Series] = {}

    @cached_property
    def day(self) -> date:
        return checked_day("date", self.get("date"))

    def loss_factor(self) -> int:
        return to_millionths(self.number("loss_factor", Decimal("0.5"), 2))

    def hours_named(self, key: str, name: object) -> list[Hour]:
        """Return the hours with this label. When clocks go back, 2 is both HE2s and "2*" the second."""
        label = "HE" + str(name).upper().removeprefix("HE").lstrip("0")
        hours = [hour for hour in hours_of(self.day) if label in (hour.label, f"HE{hour.ending}")]
        if not hours:
            raise CaseError(f"{key} names hour {quoted(str(name))}, but {self.day} has no such hour ending.")
        return hours

    def hours(self, key: str) -> tuple[Hour, ...]:
        return tuple(sorted({hour for name in self.items(key) for hour in self.hours_named(key, name)}))

    def days(self, key: str) -> list[date]:
        return [checked_day(key, value) for value in self.items(key, [])]

    @contextmanager
    def file(self, key: str) -> Iterator[Path]:
        """Yield the path that the key names, and turn a failure to read it into a `CaseError`."""
        path = self.folder / self.text(key)
        try:
            yield path
        except OSError as error:
            raise CaseError(f"{key}: {path} cannot be read: {error.strerror}.") from error
        except AmbiguousFile as error:
            setting, choices = READER_KEYS.get(error.option, error.option), ", ".join([*error.choices][:8])
            advice = f"Set {setting} to one of: {choices}."
            if key not in self.meter_keys:
                advice = "Convert it first with `negawatt read`, which can be told."
            raise CaseError(f"{key}: {error.cause} {advice}") from error
        except UnreadableFile as error:
            raise CaseError(f"{key}: {error}") from error

    def series(self, key: str) -> Series:
        if key not in self._series:
            given = {option: self.text(name) for option, name in READER_KEYS.items() if name in self.values}
            options = ReadOptions(**given) if key in self.meter_keys else ReadOptions()
            with self.file(key) as path:
                meter_file = read_meter_file(path, options)
                self.notes += [f"{key}: {note}" for note in meter_file.notes]
                self._series[key] = meter_file.only_series()
        return self._series[key]

    def request(
        self, hours: tuple[Hour, ...], first_day: date, stop_day: date, generates: bool
    ) -> BaselineRequest:
        """Build the request for these hours, with readings from `first_day` until before `stop_day`."""
        event_days = set(self.days("event_days"))
        loads = self.series("meter").loads(first_day, stop_day)
        return BaselineRequest(
            self.day,
            hours,
            loads,
            flag_event_days(loads, event_days),
            generator=self.series("generator").loads(first_day, stop_day) if generates else None,
            agreed_wh=self.watts("agreed_kwh", default=0),
        )


def checked_number(key: str, value: object, least: Decimal | int, most: int) -> Decimal:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise CaseError(f"{key} must be a number, without quotes.")
    if not Decimal(value).is_finite() or not least <= value <= most:
        raise CaseError(f"{key} must be from {least:,} to {most:,}, not {value}.")
    return Decimal(value)


def checked_day(key: str, value: object) -> date:
    try:
        day = date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        day = None
    if not isinstance(day, date) or isinstance(day, datetime) or day.year not in YEARS:
        raise CaseError(f"{key} must be written as in 2026-06-11, not {quoted(str(value))}.")
    return day


def checked_moment(key: str, given: object, day: date) -> datetime:
    """Read a time: by default on this day, in Eastern time, and a repeated hour's first."""
    if (value := given) == "24:00":
        return day_end(day)
    if isinstance(value, str) and ":" in value:
        text = "0" * (value.index(":") == 1) + value
        if offset := OFFSETS.get(text[-4:]):
            text = text[:-4] + offset
        with suppress(ValueError):
            value = time.fromisoformat(text) if text.index(":") == 2 else datetime.fromisoformat(text)
    if isinstance(value, time):
        value = datetime.combine(day, value)
    if not isinstance(value, datetime) or value.year not in YEARS:
        raise CaseError(f'{key} must be written as "12:30" or "2026-07-21 12:30", not {quoted(str(given))}.')
    if value.tzinfo:
        return value.astimezone(UTC)
    moment = value.replace(tzinfo=EASTERN).astimezone(UTC)
    if moment.astimezone(EASTERN).replace(tzinfo=None) != value:
        raise CaseError(f"{key}: {value.date()} has no {value:%H:%M}, because the clocks go forward.")
    return moment
