"""Write a blank meter file for people who have no export to send."""

import csv
import io
from collections.abc import Iterable
from datetime import date

from tariff.hours import MOST_HOURS_IN_A_DAY

TEMPLATE_NAME = "meter-data-template.csv"
HEADER = ["Account", "Date", "UOM", *(f"HE{hour}" for hour in range(1, MOST_HOURS_IN_A_DAY + 1))]
ADVICE = [
    "Fill in a row for each account and day. HE1 runs from midnight to one in the morning.",
    "Leave HE3 blank when the clocks go forward. When they go back put the second HE2 under HE25.",
    "Format the first column as text to keep its leading zeros.",
]


def blank_template(accounts: Iterable[str] = (), days: Iterable[date] = ()) -> str:
    """Return CSV text, with a row ready for each account and day if any are given."""
    out = io.StringIO()
    writer = csv.writer(out)
    writer.writerows([[line] for line in ADVICE])
    writer.writerow(HEADER)
    dates = list(days)
    for account in accounts:
        # The apostrophe stops a spreadsheet from dropping zeros or running the text; the reader removes it.
        writer.writerows([f"'{account}", day, "kWh", *[""] * MOST_HOURS_IN_A_DAY] for day in dates)
    return out.getvalue()
