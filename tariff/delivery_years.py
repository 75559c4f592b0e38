"""Give the dates that bind a capacity registration (Emergency Load Response Program, Registration 1).

A Delivery Year is named by the calendar year in which it begins.
"""

import re
from collections.abc import Container
from datetime import date

from tariff.calendars import add_business_days, delivery_year_start
from tariff.hours import ONE_DAY
from tariff.parameters import Parameters


def year_label(year: int) -> str:
    return f"{year}/{(year + 1) % 100:02}"


def year_labeled(text: str) -> int | None:
    """Read 2027/28 or 2027/2028 as 2027, or return None if the text is no such label."""
    span = re.fullmatch(r"\s*(\d{4})\s*[/–-]\s*(\d\d|\d{4})\s*", text)
    return int(span[1]) if span and str(int(span[1]) + 1).endswith(span[2]) else None


def year_period(year: int) -> tuple[date, date]:
    return delivery_year_start(year), delivery_year_start(year + 1)


def cut_off(year: int) -> date:
    """Return 31 May. A registration that is not approved by the end of that day is rejected."""
    return delivery_year_start(year) - ONE_DAY


def submission_date(year: int, holidays: Container[date], parameters: Parameters) -> date:
    """Return the day before the tenth business day preceding the Delivery Year."""
    count = parameters.whole("submission_days")
    return add_business_days(delivery_year_start(year), -count, holidays) - ONE_DAY
