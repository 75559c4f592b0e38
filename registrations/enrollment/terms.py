"""Declare each term of a registration once.

The forms, the API, imports and exports, history, corrections, renewals and the check for completeness all
follow `TERMS`, in its order. Two pages are laid out by hand, and each needs a line for a new term:
`guided.html` and `registration.html`, in `templates/registrations/`.
"""

from dataclasses import KW_ONLY, dataclass
from enum import Enum, auto
from typing import Any

from django import forms
from django.db import models
from django.db.models import Q

from core.models import Role
from core.web.forms import DayField, ScaledField, VisibleChoiceField, VisibleMultipleChoiceField
from core.workflow.history import UTILITIES, Edit
from registrations.fields import DeliveryYearField, kilowatts
from registrations.models import Listing, Location, PeakLoad, Product, Registration

Method, Option, Program = Registration.CapacityMethod, Registration.Option, Registration.Program

# An LSE has no part in capacity, and sees only its own locations of an aggregation.
LSES = (Role.LSE,)
EACH = "Of each location, unless `{}.<location id>` gives that location's own."


class Scope(Enum):
    ALL = auto()
    EMERGENCY = auto()  # This covers both the Emergency and the Pre-Emergency program.
    EMERGENCY_ENERGY = auto()
    CAPACITY = auto()
    FSL = auto()
    GLD = auto()
    NOT_CAPACITY = auto()


@dataclass
class RegistrationTerm:
    """This declares one thing that a CSP states when it registers."""

    name: str  # Forms, the API and files use this name.
    field: forms.Field
    _: KW_ONLY
    column: str = ""  # This names the model's field, where that differs.
    model: type[models.Model] = Registration  # A term of `Listing` or `PeakLoad` is given for each location.
    scope: Scope = Scope.ALL
    needed_as: str = ""  # A draft that lacks the term cannot be submitted, and the check calls it this.
    label: str = ""  # History reports an edit under this label. Without one, it leaves the term out.
    shown_by: str = ""  # History reads this attribute in place of the value.
    unit: str = ""
    # History hides its edits from these roles, and with `UTILITIES` the API leaves it out for them too.
    # Its line in `registration.html` needs a condition of its own.
    hidden_from: tuple[str, ...] = ()
    is_correctable: bool = True  # PJM may correct it after approval.
    is_renewed: bool = True  # A renewal copies it.
    is_recorded: bool = True  # PJM's file of earlier approvals has a column for it, after the location's.

    def __post_init__(self) -> None:
        self.column = self.column or self.name
        self.unit = self.unit or getattr(self.field, "unit", "")
        self.places: int | None = getattr(self.field, "places", None)
        self._model_field: Any = self.model._meta.get_field(self.column)

    def applies(self, program: str | None, option: str | None, method: str | None = None) -> bool:
        """Say whether a registration has this term. One whose option or method is open may have it."""
        is_emergency = program != Program.ECONOMIC
        is_capacity = is_emergency and option in Registration.CAPACITY_OPTIONS
        return {
            Scope.ALL: True,
            Scope.EMERGENCY: is_emergency,
            Scope.EMERGENCY_ENERGY: is_emergency and option != Option.CAPACITY_ONLY,
            Scope.CAPACITY: is_capacity,
            Scope.FSL: is_capacity and method != Method.GLD,
            Scope.GLD: is_capacity and method != Method.FSL,
            Scope.NOT_CAPACITY: not is_capacity,
        }[self.scope]

    @property
    def blank(self) -> Any:
        """Return the value that is stored where the term is not given."""
        return self._model_field.get_default()

    def is_blank_in(self, record: models.Model) -> bool:
        return bool(self._model_field.value_from_object(record) == self.blank)

    def value_of(self, record: models.Model) -> Any:
        """Return the value as the form takes it, such as the last day in place of the stored `stop`."""
        return getattr(record, self.name if hasattr(self.model, self.name) else self.column)

    def edit(self, old: models.Model, new: models.Model) -> Edit:
        return Edit(self.label, self._shown(old), self._shown(new), self.places, self.unit, self.hidden_from)

    def _shown(self, record: models.Model) -> Any:
        if self.shown_by:
            return getattr(record, self.shown_by)
        display = getattr(record, f"get_{self.column}_display", None)
        return display() if display else self.value_of(record)


TERMS = (
    RegistrationTerm(
        "program",
        forms.ChoiceField(choices=Program.choices, initial=Program.ECONOMIC.value, widget=forms.RadioSelect),
        label="Program",
        shown_by="program_title",  # This names the option too.
    ),
    RegistrationTerm(
        "option",
        forms.ChoiceField(
            choices=Option.choices,
            required=False,
            widget=forms.RadioSelect,
            help_text="Full is paid for capacity and energy. With Energy Only, reducing is voluntary.",
        ),
        scope=Scope.EMERGENCY,
        needed_as="the option",
    ),
    RegistrationTerm(
        "locations",
        VisibleMultipleChoiceField(
            Location, Q(archived_at=None), help_text="One, or several small ones as an aggregation."
        ),
        is_correctable=False,
        is_recorded=False,
    ),
    RegistrationTerm(
        "name",
        forms.CharField(
            max_length=200,
            required=False,
            help_text="Left empty, it is the location's name. Every LSE of an aggregation reads it.",
        ),
        label="Name",
        is_recorded=False,
    ),
    RegistrationTerm(
        "first_day",
        DayField(required=False, help_text="Left empty, it is today."),
        column="start",
        scope=Scope.NOT_CAPACITY,
        label="First day",
        is_renewed=False,
    ),
    RegistrationTerm(
        "last_day",
        DayField(required=False, help_text="Left empty, it runs until it is terminated."),
        column="stop",
        scope=Scope.NOT_CAPACITY,
        label="Last day",
        is_renewed=False,
    ),
    RegistrationTerm(
        "delivery_year",
        DeliveryYearField(help_text="From 1 June to 31 May."),
        scope=Scope.CAPACITY,
        is_correctable=False,
        is_renewed=False,
        is_recorded=False,
    ),
    RegistrationTerm(
        "capacity_method",
        forms.ChoiceField(
            choices=Method.choices,
            required=False,
            widget=forms.RadioSelect,
            label="How it reduces",
            help_text="FSL reduces to a stated load. GLD reduces by a stated amount.",
        ),
        scope=Scope.CAPACITY,
        needed_as="FSL or GLD",
        label="How it reduces",
        hidden_from=LSES,
    ),
    RegistrationTerm(
        "product",
        VisibleChoiceField(Product, Q(is_offered=True), to_field_name="name", required=False),
        scope=Scope.CAPACITY,
        needed_as="the product",
        label="Product",
        hidden_from=LSES,
    ),
    RegistrationTerm(
        "lead_minutes",
        forms.IntegerField(
            required=False,
            widget=forms.Select,
            label="Lead time",
            help_text="The notice that it needs to reduce.",
        ),
        scope=Scope.CAPACITY,
        needed_as="the lead time",
        label="Lead time",
        unit="minutes",
        hidden_from=LSES,
    ),
    RegistrationTerm(
        "plc_kw",
        kilowatts("PLC", f"Left out, what is on file for the year stays. {EACH.format('plc_kw')}"),
        column="plc_watts",
        model=PeakLoad,
        scope=Scope.CAPACITY,
        is_recorded=False,
    ),
    RegistrationTerm(
        "wpl_kw",
        kilowatts("WPL", f"Left out, what is on file for the year stays. {EACH.format('wpl_kw')}"),
        column="wpl_watts",
        model=PeakLoad,
        scope=Scope.CAPACITY,
        is_recorded=False,
    ),
    RegistrationTerm(
        "firm_level_kw",
        kilowatts("Firm level", f"For FSL. {EACH.format('firm_level_kw')}"),
        column="firm_watts",
        model=Listing,
        scope=Scope.FSL,
        label="Firm level",
        hidden_from=LSES,
    ),
    RegistrationTerm(
        "winter_firm_level_kw",
        kilowatts("Winter firm level", "For FSL. Left out, it is as in summer."),
        column="winter_firm_watts",
        model=Listing,
        scope=Scope.FSL,
        label="Winter firm level",
        hidden_from=LSES,
    ),
    RegistrationTerm(
        "drop_kw",
        kilowatts("Guaranteed drop", f"For GLD. {EACH.format('drop_kw')}"),
        column="drop_watts",
        model=Listing,
        scope=Scope.GLD,
        label="Guaranteed drop",
        hidden_from=LSES,
    ),
    RegistrationTerm(
        "minimum_dispatch_price",
        ScaledField("$/MWh", required=False, help_text="Only the CSP and PJM see this."),
        column="minimum_price_millionths",
        scope=Scope.EMERGENCY_ENERGY,
        needed_as="the minimum dispatch price",
        label="Minimum dispatch price",
        hidden_from=UTILITIES,
    ),
    RegistrationTerm(
        "shutdown_cost",
        ScaledField("$", required=False, help_text="For each event. Only the CSP and PJM see this."),
        column="shutdown_cents",
        scope=Scope.EMERGENCY_ENERGY,
        label="Shutdown cost",
        hidden_from=UTILITIES,
    ),
    RegistrationTerm(
        "receives_notices",
        forms.BooleanField(required=False, label="We can receive PJM's notices for these locations"),
        label="Receives PJM's notices",
        is_correctable=False,
        is_recorded=False,
    ),
)

TERMS_BY_NAME = {term.name: term for term in TERMS}
# These are the columns of the registration's own row.
OWN_TERMS = [term for term in TERMS if term.model is Registration and term.name != "locations"]
PLEDGES = [term for term in TERMS if term.model is Listing]
# In an aggregation each location has its own copy of these form fields, named "<field>.<location id>".
PER_LOCATION = [term.name for term in TERMS if term.model is not Registration]


def pledges_of(registration: Registration) -> list[RegistrationTerm]:
    """Return what each of its locations undertakes, which is nothing until it is FSL or GLD."""
    kind = registration.program, registration.option, registration.capacity_method
    return [term for term in PLEDGES if registration.capacity_method and term.applies(*kind)]
