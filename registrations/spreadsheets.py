"""Define the headings, record names and cells that imports of locations and registrations share."""

import re
from collections.abc import Container, Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

from django import forms

from core.files.imports import Importer, Row
from core.files.imports.cells import Cell, NumberCell, RecordCell, Style
from core.files.tabular.cleaning import plain
from core.models import Case, Zone
from registrations.fields import DeliveryYearField
from registrations.locations.forms import AccountNumberField
from registrations.models import Evidence, Location, Site
from tariff.delivery_years import year_label

DURATION = re.compile(r"([\d.,]+)[ -]?(?:m|mins?|minutes?|(h|hrs?|hours?))\.?", re.I)
ALIASES = {
    "account_number": ["Account", "Account no", "Acct", "Acct no", "Acct number", "EDC account number"],
    "customer": ["Customer name"],
    "edc": ["Utility", "EDC name"],
    "lse": ["Supplier", "LSE name"],
    "zone": ["Transmission zone", "PJM zone"],
    "pricing_point": ["Pnode", "Pnode ID", "Node", "Pricing node"],
    "reduction_kw": ["Reduction", "Load reduction"],
    "loss_factor": ["Line loss factor", "Loss multiplier"],
    "plc_kw": ["PLC", "Peak load contribution", "Capacity tag"],
    "wpl_kw": ["WPL", "Winter peak load"],
    "delivery_year": ["DY"],
    "first_day": ["Start", "Start date", "Effective date"],
    "last_day": ["End", "End date"],
    "capacity_method": ["Method", "FSL or GLD"],
    "firm_level_kw": ["Firm service level", "FSL"],
    "drop_kw": ["Guaranteed load drop", "GLD"],
    "lead_minutes": ["Lead time (minutes)", "Lead time (min)"],
}
HEADINGS = {
    "plc_kw": "PLC",
    "wpl_kw": "WPL",
    "generator_has_permits": "Generator has its permits",
    "generator_is_capacity_resource": "Generator is a Capacity Resource",
    "receives_notices": "Receives PJM's notices",
}


def account_key(text: str | None) -> str:
    return Site.key_of(text or "")


def customer_key(name: str | None) -> str:
    """Normalize a customer's name, ignoring case and a word processor's curled quotes and long dashes."""
    return plain(name or "").lower()


def zone_names(zone: Zone) -> list[Any]:
    return [zone.code, zone.name, zone.load_code]


def case_names(case: Case) -> list[Any]:
    return [case.reference]


def evidence_names(evidence: Evidence) -> list[Any]:
    return [evidence.reference, f"{evidence.rerra}, {evidence.reference}", evidence]


def location_names(location: Location) -> list[Any]:
    """List what a cell may call a location. Longer names tell apart accounts that share a number."""
    at_edc = f"{location.edc}: {location.account_number}"
    return [location.account_number, at_edc, f"{location.csp}, {at_edc}", location.name]


def drop_empty_cells(row: Row, names: Container[str]) -> None:
    """Forget the named cells where they are empty, so that the stored values stay."""
    row.values = {name: value for name, value in row.values.items() if value is not None or name not in names}


def zeros_lost(number: str, stored: str) -> str:
    """Explain that an account number differs from a stored one only in its leading zeros."""
    return f"{number} is on file as {stored}. A spreadsheet may have dropped leading zeros: use text."


class YearCell(Cell):
    expects = "A Delivery Year, as 2027/28"

    def read(self, text: str, style: Style) -> int | None:
        return self.field.clean(plain(text).upper().removeprefix("DY").strip())

    def from_stored(self, value: Any) -> Any:
        return value

    def render(self, value: Any) -> str | None:
        return value and year_label(value)


class AccountCell(Cell):
    def read(self, text: str, style: Style) -> str:
        number: str = AccountNumberField().clean(plain(text))
        # A data tool may have turned a column of account numbers into floats.
        return number[:-2] if number.endswith(".0") and number[:-2].isdigit() else number


class MinutesCell(NumberCell):
    """This cell reads minutes from a number, or from words such as "30 minutes" and "2 hours"."""

    expects = "A number of minutes"

    def read(self, text: str, style: Style) -> Decimal | None:
        if written := DURATION.fullmatch(plain(text)):
            number = super().read(written[1], style)
            return number and number * (60 if written[2] else 1)
        return super().read(text, style)


class LocationCell(RecordCell):
    def __init__(self, field: forms.ModelChoiceField, locations: Iterable[Location]) -> None:
        super().__init__(field, locations, location_names)
        self.expects = "The account number of a location that is on file"

    @cached_property
    def without_zeros(self) -> dict[str, str]:
        numbers = (location.account_number for location in self.known.values())
        return {account_key(number).lstrip("0"): number for number in numbers}

    def read(self, text: str, style: Style) -> Any:
        if not self.find(text):
            text = AccountCell(self.field).read(text, style) if len(text) <= 40 else text
            if not self.find(text) and (stored := self.without_zeros.get(account_key(text))):
                raise ValueError(zeros_lost(text, stored))
        return super().read(text, style)


class PortfolioImporter(Importer):
    """This is the base of the imports whose rows name locations, registrations or Delivery Years."""

    headings = HEADINGS
    aliases = ALIASES
    record_names = {
        "zone": zone_names,
        "registration": case_names,
        "change": case_names,
        "evidence": evidence_names,
    }

    def cell(self, name: str, field: forms.Field) -> Cell:
        if isinstance(field, DeliveryYearField):
            return YearCell(field)
        if name == "lead_minutes":
            return MinutesCell(field)
        if isinstance(field, AccountNumberField):
            return AccountCell(field)
        if getattr(field, "model", None) is Location and isinstance(field, forms.ModelChoiceField):
            return LocationCell(
                field, Location.visible_to(self.by.user).prefetch_related("csp", "edc", "zone")
            )
        return super().cell(name, field)
