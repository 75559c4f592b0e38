"""List the assumptions about a meter file that a user may overrule, and the commands' flags for them."""

from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from core.files.tabular.dates import DATE_ORDERS
from core.files.tabular.numbers import DECIMAL_MARKS

TIMEZONES = {
    "America/New_York": "Eastern, with daylight saving",
    "America/Chicago": "Central, with daylight saving",
    "America/Denver": "Mountain, with daylight saving",
    "America/Los_Angeles": "Pacific, with daylight saving",
    "Etc/GMT+5": "Eastern Standard Time all year",
    "Etc/GMT+6": "Central Standard Time all year",
    "UTC": "UTC",
}
UNITS = {"kwh": "kWh", "kw": "kW", "wh": "Wh", "w": "W", "mwh": "MWh", "mw": "MW"}
STAMPS = {"beginning": "The start of each interval", "ending": "The end of each interval"}
EXTRA_HOUR = {
    "repeated": "Readings past the day's end are the repeated hour: HE25 is the second HE2",
    "in_order": "Readings run in order: the third hour is the second HE2, and the 25th is HE24",
}
SINGLE_HOUR = {
    "first": "It is the first HE2, and the second is missing",
    "both": "It is both: split it evenly",
}
SHARED_ACCOUNT = {"sum": "Add the account's meters together", "apart": "Keep each meter under its own number"}

CHOICES = {
    "timezone": TIMEZONES,
    "unit": UNITS,
    "stamps": STAMPS,
    "date_order": DATE_ORDERS,
    "decimal": DECIMAL_MARKS,
    "extra_hour": EXTRA_HOUR,
    "single_hour": SINGLE_HOUR,
    "shared_account": SHARED_ACCOUNT,
}

HELP = {
    "timezone": "the zone of times that have no offset, such as America/Chicago (default: Eastern)",
    "unit": "the unit of the readings",
    "stamps": "which end of its interval a time marks",
    "meter": "the account or meter to read, in a file of several",
    "date_order": "the order in dates such as 01/02/2026",
    "decimal": "the decimal mark, for numbers such as 1,234",
    "column": "the heading or letter of the column of readings",
    "channel": "the channel that is the load, where channels are only numbered",
    "sheet": "the one sheet, or file in a zip, to read",
    "extra_hour": "whether the long autumn day's last readings are the repeated hour, or run in order",
    "single_hour": "whether an autumn HE2 that is given once is the first HE2, or both added together",
    "shared_account": "whether to add up the meters of one account",
}


@dataclass(frozen=True)
class ReadOptions:
    """These are the user's choices. One that is None is worked out from the file. See `CHOICES`."""

    timezone: str | None = None
    unit: str | None = None
    stamps: str | None = None
    meter: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    column: str | None = None
    channel: str | None = None
    sheet: str | None = None
    extra_hour: str | None = None
    single_hour: str | None = None
    shared_account: str | None = None


def add_read_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading the meter file (each is worked out from the file by default)")
    for option, explanation in HELP.items():
        flag = f"--{option.replace('_', '-')}"
        if option in CHOICES and option != "timezone":
            group.add_argument(flag, type=str.lower, choices=CHOICES[option], help=explanation)
        else:
            group.add_argument(flag, help=explanation)


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    """Build the options from a command's parsed arguments, leaving out blank values."""
    return ReadOptions(**{field.name: options.get(field.name) or None for field in fields(ReadOptions)})
