"""Read each kind of form field from a cell, and write it to one.

`clean` takes a cell's text and `from_stored` a form's initial value. Both give the same plain types, so that
a row can be compared with its record, and `render` turns those into a cell again.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import cached_property
from typing import Any

from django import forms

from core.files.exports import FORMULA_STARTS
from core.files.tabular.cleaning import plain
from core.files.tabular.dates import possible_days, to_date
from core.files.tabular.errors import quoted
from core.files.tabular.numbers import NumberReader, is_blank
from core.web.forms import MonthField

YES = {"yes", "y", "true", "t", "1", "1.0", "x", "on", "✓", "✔", "checked"}
NO = {"no", "n", "false", "f", "0", "0.0", "off", "unchecked"}
TIME_OF_DAY = re.compile(r"[ T]+(at )?\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]\.?m\.?)? ?(z|[-+]\d\d:?\d\d)?$", re.I)
EXCEL_DAY = re.compile(r"([3-7]\d{4})(\.0+)?")
EXCEL_1970 = 25_569
NAMING_ATTRIBUTES = ("code", "name", "reference", "account_number", "pnode_id")
CHOICES_NAMED = 12


def simplified(text: object) -> str:
    """Strip the case, spacing and punctuation in which two spellings of one name differ."""
    return "".join(filter(str.isalnum, plain(str(text)).casefold()))


@dataclass
class Style:
    """A style says how one file writes its dates and numbers."""

    date_order: str = "mdy"
    numbers: NumberReader = field(default_factory=NumberReader)
    delimiter: str = ","


class Cell:
    """This cell holds text, which is kept as it was typed."""

    expects = "Text"
    number_format = "@"
    choices: Sequence[str] = ()

    def __init__(self, field: forms.Field) -> None:
        self.field = field

    def clean(self, text: str, style: Style) -> Any:
        """Return the cell's value, or None if it is empty. Raise ValueError with a message for the user."""
        try:
            return self.read(text, style) if plain(text) else None
        except forms.ValidationError as error:
            raise ValueError(error.messages[0]) from None

    def read(self, text: str, style: Style) -> Any:
        text = text.replace("\xa0", " ").replace("\u200b", "").strip()
        if text.startswith('="') and text.endswith('"'):
            return text[2:-1].strip() or None
        is_escaped = text.startswith("'") and (text[1:].startswith(FORMULA_STARTS) or text[1:].isdigit())
        return text[1:] if is_escaped else text

    def from_stored(self, value: Any) -> Any:
        value = self.field.prepare_value(value)
        return None if value in (None, "") else str(value).replace("\xa0", " ").replace("\r\n", "\n")

    def render(self, value: Any) -> Any:
        return value


class NumberCell(Cell):
    expects = "A number"
    number_format = "General"

    def read(self, text: str, style: Style) -> Decimal | None:
        unit = getattr(self.field, "unit", "")
        number = style.numbers.parse(
            plain(text).removesuffix(unit or "%").strip(), style.delimiter, unit.lower()
        )
        if not unit and plain(text).endswith("%"):  # A ratio, such as a loss factor of 105%.
            number /= 100
        if math.isinf(number):
            raise ValueError(f"{quoted(text)} is not a number{f' of {unit}' if unit else ''}.")
        if math.isnan(number):
            return _no_value(text)
        return Decimal(f"{Decimal(f'{number:.15g}'):f}")

    def from_stored(self, value: Any) -> Decimal | None:
        try:
            return Decimal(str(self.field.prepare_value(value)))
        except InvalidOperation:
            return None


def _no_value(text: str) -> Any:
    if text.strip().startswith("#"):
        raise ValueError(f"{quoted(text)} is a spreadsheet's error. Put the value there, or empty the cell.")
    return None


class DayCell(Cell):
    expects = "A date, best as 2027-06-01"
    number_format = "yyyy-mm-dd"

    @staticmethod
    def readings(text: str) -> dict[str, int]:
        """Return the day that the text means under each order of day and month."""
        text = plain(text)[:60]
        if serial := EXCEL_DAY.fullmatch(text):
            return dict.fromkeys(("mdy", "dmy", "ymd"), int(serial[1]) - EXCEL_1970)
        return possible_days(TIME_OF_DAY.sub("", text))

    def read(self, text: str, style: Style) -> date | None:
        if is_blank(text):
            return _no_value(text)
        days = self.readings(text)
        if style.date_order in days:
            return to_date(days[style.date_order])
        if days:
            raise ValueError(f"{quoted(text)} has its day and month in another order than the other dates.")
        raise ValueError(f"{quoted(text)} is not a date. Write it as 2027-06-01.")

    def from_stored(self, value: Any) -> Any:
        return value or None


class MonthCell(DayCell):
    expects = "A month, best as 2027-06"
    number_format = "yyyy-mm"

    def read(self, text: str, style: Style) -> date | None:
        day = super().read(text, style) if self.readings(text) else self.field.to_python(plain(text))
        return day and day.replace(day=1)


class YesNoCell(Cell):
    expects = "Yes or No"
    choices = ("Yes", "No")

    def read(self, text: str, style: Style) -> bool | None:
        word = plain(text).lower()
        if word in YES | NO:
            return word in YES
        if is_blank(text):
            return _no_value(text)
        raise ValueError(f"{quoted(text)} is neither Yes nor No.")

    def from_stored(self, value: Any) -> bool | None:
        return value if isinstance(self.field, forms.NullBooleanField) else bool(value)

    def render(self, value: Any) -> str | None:
        return None if value is None else "Yes" if value else "No"


class ChoiceCell(Cell):
    """This cell names a choice by its label, its name in the API, or words that begin only one label."""

    def __init__(self, field: forms.ChoiceField, other_names: Mapping[str, Sequence[str]]) -> None:
        super().__init__(field)
        choices: Any = field.choices
        self.labels = {str(key): str(label) for key, label in choices if key not in ("", None)}
        self.choices = list(self.labels.values())
        more = "; …" if len(self.labels) > CHOICES_NAMED else ""
        self.expects = f"One of: {'; '.join(self.choices[:CHOICES_NAMED])}{more}"
        by_label = {simplified(label): key for key, label in self.labels.items()}
        others = {simplified(name): key for key, names in other_names.items() for name in names}
        self.keys = others | by_label | {simplified(key): key for key in self.labels}

    def read(self, text: str, style: Style) -> Any:
        wanted = simplified(plain(text).removesuffix(".0"))
        if wanted in self.keys:
            return self.keys[wanted]
        if is_blank(text):
            return _no_value(text)
        begun = {
            key
            for name, key in self.keys.items()
            if len(wanted) > 3 and name.removeprefix("the").startswith(wanted.removeprefix("the"))
        }
        if len(begun) != 1:
            raise ValueError(f"{quoted(text)} is not a choice here. {self.expects}.")
        return begun.pop()

    def render(self, value: Any) -> Any:
        return self.labels.get(value, value)


def usual_names(record: Any) -> list[Any]:
    return [getattr(record, name) for name in NAMING_ATTRIBUTES if hasattr(record, name)] or [record]


class RecordCell(Cell):
    """This cell names a record that the user may see, by any of its names or its id. All are fetched once."""

    def __init__(
        self,
        field: forms.ModelChoiceField,
        records: Iterable[Any],
        names: Callable[[Any], Iterable[Any]] = usual_names,
    ) -> None:
        super().__init__(field)
        self.records, self.names = records, names
        self.expects = "One that is on file"

    @cached_property
    def known(self) -> dict[str, Any]:
        """Map the value that a page's form would send to its record."""
        return {str(self.field.prepare_value(record)): record for record in self.records}

    @cached_property
    def named(self) -> dict[str, dict[Any, None]]:
        named: dict[str, dict[Any, None]] = defaultdict(dict)
        for record in self.known.values():
            for name in filter(None, (*self.names(record), record.pk)):
                named[f"={name}"][record] = named[simplified(name)][record] = None
        return named

    def find(self, name: object) -> list[Any]:
        return list(self.named.get(f"={name}") or self.named.get(simplified(name) or "=") or ())

    def read(self, text: str, style: Style) -> Any:
        name = super().read(text, style) or ""
        found = self.find(name) or self.find(name.removesuffix(".0"))
        if len(found) > 1:
            others = ", ".join(str(self.render(record)) for record in found[:3])
            raise ValueError(f"{quoted(name)} could mean {len(found)} records. Name one of them: {others}.")
        if not found and is_blank(text):
            return _no_value(text)
        if not found:
            few = 0 < len(self.known) <= CHOICES_NAMED
            choices = "; ".join(str(self.render(record)) for record in self.known.values()) if few else ""
            raise ValueError(f"{quoted(name)} is not on file for you.{f' There is: {choices}.' * few}")
        return found[0]

    def from_stored(self, value: Any) -> Any:
        return value if value is None or hasattr(value, "pk") else self.known.get(str(value))

    def render(self, value: Any) -> str | None:
        if value is None:
            return None
        names = (name for name in self.names(value) if name and self.find(name) in ([value], []))
        return str(next(names, value.pk))


class ListCell(Cell):
    """This cell holds several choices or records."""

    def __init__(self, item_cell: Cell) -> None:
        super().__init__(item_cell.field)
        self.item_cell = item_cell
        self.expects = f"{item_cell.expects}. Separate several with semicolons"

    def read(self, text: str, style: Style) -> frozenset[Any] | None:
        try:
            items = [self.item_cell.read(text, style)] if not re.search(r"[;|\n]", text) else None
        except ValueError:
            if "," not in text:
                raise
            items = None
        if items is None:
            parts = re.split(r"[;|\n]" if re.search(r"[;|\n]", text) else ",", text)
            items = [self.item_cell.clean(part, style=style) for part in parts]
        return frozenset(item for item in items if item is not None) or None

    def from_stored(self, value: Any) -> frozenset[Any] | None:
        items = value.all() if hasattr(value, "all") else value or ()
        return frozenset(map(self.item_cell.from_stored, items)) or None

    def render(self, value: Any) -> str | None:
        return "; ".join(sorted(str(self.item_cell.render(item)) for item in value)) if value else None


def cell_for(field: forms.Field, choice_names: Mapping[str, Sequence[str]]) -> Cell:
    """Pick the kind of cell for any field but a choice of records."""
    if isinstance(field, forms.MultipleChoiceField):
        return ListCell(ChoiceCell(field, choice_names))
    if isinstance(field, forms.ChoiceField):
        return ChoiceCell(field, choice_names)
    for kinds, cell in (
        (MonthField, MonthCell),
        (forms.DateField, DayCell),
        (forms.BooleanField, YesNoCell),
        (forms.IntegerField, NumberCell),  # Decimal and float fields are among its subclasses.
    ):
        if isinstance(field, kinds):
            return cell(field)
    return Cell(field)
