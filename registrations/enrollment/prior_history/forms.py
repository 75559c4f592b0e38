"""Validate the rows of PJM's files of earlier approvals and event days, without running a query."""

from collections.abc import Iterator
from typing import Any

from django import forms

from core.models import Role
from core.web.forms import DayField, ServiceForm, VisibleChoiceField, checkbox, party_field
from registrations.enrollment.forms import ROW_HELP_TEXTS, RegistrationRowForm
from registrations.enrollment.terms import TERMS
from registrations.locations.forms import LocationRowForm
from registrations.models import Location
from tariff.baselines import CHOOSABLE, STANDARD
from tariff.calendars import delivery_year
from tariff.slips import price_slip

# A row of earlier approvals has these fields of its registration, beside those of its location.
RECORDED_TERMS = ("aggregation", *(term.name for term in TERMS if term.is_recorded))


class ApprovedRegistrationRowForm(LocationRowForm):
    roles = [Role.PJM]
    field_order = ["csp"]

    csp = party_field(Role.CSP)
    registration_name = forms.CharField(
        max_length=200, required=False, help_text="Left empty, it is the location's name."
    )
    cbl_method = forms.ChoiceField(
        choices=[(name, method.title) for name, method in CHOOSABLE.items()],
        initial=STANDARD,
        label="CBL method",
    )

    def prepare(self) -> None:
        super().prepare()
        self.fields["delivery_year"].initial = delivery_year(self.by.today)
        self.fields["delivery_year"].help_text = "Left empty, it is the present one."
        for name in ("firm_level_kw", "drop_kw"):
            self.fields[name].help_text = ROW_HELP_TEXTS[name]
        self.fields["first_day"].help_text = "Needed, unless it is a capacity registration."

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        yield from super().find_warnings()
        if price := self.cleaned_data.get("minimum_dispatch_price"):
            yield "minimum_dispatch_price", price_slip("The dispatch price", price, self.by.parameters)

    def valid_data(self) -> dict[str, Any]:
        """Split the row's values. The registration's form cleans its terms once the location is stored."""
        cleaned = ServiceForm.valid_data(self)
        terms = {
            name: cleaned.pop(name) for name in ("csp", "cbl_method", "registration_name", *RECORDED_TERMS)
        }
        return terms | {"location": self.values(), "customer": cleaned["customer"]}


ApprovedRegistrationRowForm.base_fields |= {
    name: RegistrationRowForm.base_fields[name] for name in RECORDED_TERMS
}


class EventDayRowForm(ServiceForm):
    roles = [Role.PJM]

    location = VisibleChoiceField(Location, label="Account number")
    day = DayField(
        help_text="One on which it had an economic settlement, or reduced in an emergency or test."
    )
    is_event_day = checkbox("Is an event day", "No removes one recorded by mistake.", initial=True)

    def clean_day(self) -> Any:
        if self.cleaned_data["day"] >= self.by.today:
            raise forms.ValidationError("Only a past day can be recorded.")
        return self.cleaned_data["day"]
