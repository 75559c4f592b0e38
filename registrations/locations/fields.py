"""Declare each field of a location once: its names, how history shows it, and who may edit it when."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from typing import Any

from core.models import Role
from core.refusals import Invalid
from core.workflow.history import UTILITIES, Edit
from registrations.models import Location, LocationTerm

Name = LocationTerm.Name
# This one has no column on `Location`. `LossFactor` holds its values.
LOSS_FACTOR = "loss_factor"
NO_LSE = "The EDC itself"


class Editing(Enum):
    """This says who may edit a field once the location is in a submitted registration."""

    FREE = auto()  # The CSP edits it without anybody's review.
    REVIEWED = auto()  # It changes only through a change that the EDC reviews, until the registration ends.
    EQUIPMENT = auto()  # It describes the meter or the generator, which only PJM corrects until then.
    SETTLED = auto()  # It stays fixed, because past settlements go on relying on it.


@dataclass
class LocationField:
    column: str
    label: str
    editing: Editing
    _: KW_ONLY
    name: str = ""  # Forms, the API and files use this name, where it differs from the column's.
    is_dated: bool = False
    places: int | None = None
    unit: str = ""
    hidden_from: tuple[str, ...] = ()  # These roles do not read its edits in history.

    def __post_init__(self) -> None:
        self.name = self.name or self.column

    def edit(self, old: Any, new: Any) -> Edit:
        return Edit(self.label, self._shown(old), self._shown(new), self.places, self.unit, self.hidden_from)

    def _shown(self, value: Any) -> Any:
        if self.is_dated:
            return (value or NO_LSE) if self.column == Name.LSE else value
        choices = Location._meta.get_field(self.column).choices  # type: ignore[union-attr]
        return dict(choices or ()).get(value, value)


# `edits_since_termination` finds stored history by these labels, so rewording one hides its earlier edits.
_FIELDS = (
    LocationField("customer", Name.CUSTOMER.label, Editing.FREE, is_dated=True, hidden_from=UTILITIES),
    LocationField("name", "Name", Editing.FREE),
    LocationField("address", "Address", Editing.FREE),
    LocationField("edc", "EDC", Editing.SETTLED, hidden_from=UTILITIES),
    LocationField("account_number", "Account number", Editing.SETTLED),
    LocationField("zone", "Zone", Editing.SETTLED),
    LocationField("lse", Name.LSE.label, Editing.REVIEWED, is_dated=True, hidden_from=(Role.LSE,)),
    LocationField("node", Name.NODE.label, Editing.REVIEWED, name="pricing_point", is_dated=True),
    LocationField(
        "reduction_watts",
        Name.REDUCTION.label,
        Editing.REVIEWED,
        name="reduction_kw",
        is_dated=True,
        places=3,
        unit="kW",
    ),
    LocationField(LOSS_FACTOR, "Loss factor", Editing.REVIEWED, is_dated=True, places=6),
    LocationField("meter_type", "Meter type", Editing.EQUIPMENT),
    LocationField("meter_owner", "Meter owner", Editing.EQUIPMENT),
    LocationField(
        "meter_error_millionths",
        "Largest error",
        Editing.EQUIPMENT,
        name="meter_error_percent",
        places=6,
        unit="%",
    ),
    LocationField(
        "generator_watts", "Generator size", Editing.EQUIPMENT, name="generator_kw", places=3, unit="kW"
    ),
    LocationField("generator_has_permits", "Generator's permits stated", Editing.EQUIPMENT),
    LocationField("generator_is_capacity_resource", "Generator is a Capacity Resource", Editing.EQUIPMENT),
)

FIELDS = {field.column: field for field in _FIELDS}
STORED_AS = {field.name: field.column for field in _FIELDS if field.name != field.column}
DATED = {field.column: field for field in _FIELDS if field.is_dated}


def columns_with(editing: Editing) -> dict[str, str]:
    """Return the columns of the fields that are edited in this way, by the names that forms use."""
    return {field.name: field.column for field in _FIELDS if field.editing is editing}


@contextmanager
def errors_by_form_names() -> Iterator[None]:
    """Move a service's errors from the model's columns to the form's fields."""
    try:
        yield
    except Invalid as refusal:
        errors = {FIELDS[key].name if key in FIELDS else key: texts for key, texts in refusal.errors.items()}
        raise Invalid(errors=errors) from None
