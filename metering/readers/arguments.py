"""Define the flags of every command that reads a meter file."""

from argparse import ArgumentParser
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from metering.readers.options import CHOICES, ReadOptions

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
