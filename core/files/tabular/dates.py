"""Parse dates, with one order of day and month for the whole file. A day is a count since 1970-01-01."""

import re
from datetime import date, timedelta
from functools import lru_cache

from core.files.tabular.errors import AmbiguousFile, Reread, quoted

DATE_ORDERS = {"mdy": "Month first", "dmy": "Day first", "ymd": "Year first"}
EPOCH = date(1970, 1, 1)
YEARS = range(1970, 2100)
MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:size]: month for month, name in enumerate(MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
FILLER = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(of|at)\b")


def to_date(day: int) -> date:
    return EPOCH + timedelta(days=int(day))


def _day(year: str, month: str | int, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return (date(number, int(month), int(day)) - EPOCH).days if number in YEARS else None
    except (ValueError, OverflowError):
        return None


@lru_cache(maxsize=4096)
def possible_days(text: str) -> dict[str, int]:
    """Return the day that the text means under each order of day, month and year that fits it."""
    text = FILLER.sub(" ", text.lower()).strip(" ,.")
    if not re.fullmatch(r"[a-z\d ,./-]{6,30}", text):
        return {}
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}" if _day(text[:4], text[4:6], text[6:]) else text
    if re.fullmatch(r"\d{6}|\d{8}", text):
        text = f"{text[:2]}/{text[2:4]}/{text[4:]}"
    fields = re.findall(r"[a-z]+|\d+", text)
    numbers = [field for field in fields if field.isdigit()]
    months = [MONTHS[field] for field in fields if field in MONTHS]
    if len(fields) != 3:
        return {}
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        days = dict.fromkeys(DATE_ORDERS, _day(year, months[0], day))
    elif len(numbers) < 3 or ("," in text):
        return {}
    elif len(numbers[0]) == 4:
        days = dict.fromkeys(DATE_ORDERS, _day(*numbers))
    else:
        first, second, third = numbers
        days = {
            "mdy": _day(third, first, second),
            "dmy": _day(third, second, first),
            "ymd": _day(first, second, third),
        }
    return {order: day for order, day in days.items() if day is not None}


class DateReader:
    """A date reader starts month first, and raises `Reread` if a date shows another order."""

    def __init__(self, order: str | None = None, given: bool = False) -> None:
        self.order = order or "mdy"
        self.given = given
        self.possible = {self.order} if given else set(DATE_ORDERS)
        self.seen: dict[str, dict[str, int]] = {}

    def day(self, text: str) -> int | None:
        days = possible_days(text)
        if len(days) < len(DATE_ORDERS) or len(set(days.values())) > 1:
            if not self.possible & days.keys():
                return None
            self.seen[text] = days
            self.possible &= days.keys()
            if self.order not in self.possible:
                raise Reread("date_order", min(self.possible))
        return days[self.order]

    def confirm(self, month_first: bool = False) -> None:
        """Confirm the order at the end of the file. If several fit, take the one in which the days follow on.

        `month_first` is for a source that always writes so: only a date that cannot be read so overrules it.
        """
        if self.given or not self.seen or (month_first and "mdy" in self.possible):
            return
        days = {order: {seen[order] for seen in self.seen.values() if order in seen} for order in DATE_ORDERS}
        runs = {order: sum(day + 1 in found for day in found) for order, found in days.items()}
        best = max(sorted(self.possible), key=lambda order: (runs[order], order == self.order))
        rivals = [
            order
            for order in DATE_ORDERS
            if days[order] != days[best]
            # One mistyped date must not turn a run of days into a scatter of months.
            and (runs[best] <= 2 * runs[order] if order in self.possible else runs[order] > 1 > runs[best])
        ]
        if rivals:
            cause = f"Dates such as {quoted(next(iter(self.seen)))} may have the day or the month first."
            choices = {order: label for order, label in DATE_ORDERS.items() if order in (best, *rivals)}
            raise AmbiguousFile(cause, "date_order", choices)
        if days[best] != days[self.order]:
            raise Reread("date_order", best)
