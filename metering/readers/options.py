"""List the assumptions about a meter file that a user may overrule."""

from dataclasses import dataclass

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
