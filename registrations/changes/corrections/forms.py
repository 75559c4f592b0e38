from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from more_itertools import map_reduce

from core.consequences import Consequences, Scope, consequences_of
from core.models import Role
from core.refusals import Invalid
from core.web.forms import comment_field
from registrations.changes.corrections.services import Correction, correct_registrations, require_correctable
from registrations.enrollment.forms import RegistrationForm
from registrations.enrollment.selectors import methods_on
from registrations.enrollment.terms import PER_LOCATION, TERMS, TERMS_BY_NAME
from registrations.locations.selectors import peak_loads_on
from registrations.models import Location, PeakLoad, Product, Registration
from tariff.baselines import METHODS
from tariff.slips import correction_slip

HELP = {
    "firm_level_kw": "For FSL, as metered.",
    "winter_firm_level_kw": "For FSL. Left empty, it is as in summer.",
    "drop_kw": "For GLD, as metered.",
    "plc_kw": "As of its first day. A later approved change stands.",
    "wpl_kw": "As of its first day. A later approved change stands.",
}


class CorrectionForm(RegistrationForm):
    roles = [Role.PJM]

    cbl_method = forms.ChoiceField(
        choices=[(name, method.title) for name, method in METHODS.items()],
        required=False,
        label="CBL method",
        help_text="Only for a recorded registration whose method was never negotiated here.",
    )
    comment = comment_field(required=True)

    def prepare(self) -> None:
        super().prepare()
        case = self.instance
        self.fields["comment"].label = "What was wrong"
        self.fields["comment"].help_text = "Whoever may see all of the corrected values reads this."
        for name in ("name", "first_day", "option"):
            self.fields[name].help_text = ""
        self.fields["first_day"].required = not case.is_capacity
        self.fields["locations"].queryset = Location.visible_to(self.by.user)  # type: ignore[attr-defined]
        self.fields["product"].queryset = Product.objects.all()  # type: ignore[attr-defined]
        if case.lead_minutes and case.lead_minutes not in self.lead_times:
            self.lead_times.append(case.lead_minutes)
            self.fields["lead_minutes"].widget.choices.append(
                (case.lead_minutes, f"{case.lead_minutes} minutes")
            )
        self._describe_locations()
        self._hide_what_is_fixed()

    def check_editable(self) -> None:
        require_correctable(self.instance)

    def initial_from(self, instance: Registration) -> dict[str, Any]:
        method = methods_on([instance.pk], self.by.today)[instance.pk]
        return super().initial_from(instance) | {"cbl_method": method}

    def _describe_locations(self) -> None:
        locations = list(self.instance.locations.filter(pk__in=self.location_ids))
        peaks = peak_loads_on(self.location_ids, self.instance.start) if self.instance.is_capacity else {}
        for location in locations:
            for name in PER_LOCATION:
                field = self.fields[field_name := self.field_for(name, location.pk)]
                field.help_text = HELP.get(name, field.help_text)
                if field_name != name:
                    field.label = f"{field.label} at {location.name}"
                if (term := TERMS_BY_NAME[name]).model is PeakLoad and location.pk in peaks:
                    self.initial[field_name] = term.value_of(peaks[location.pk])

    def _hide_what_is_fixed(self) -> None:
        case = self.instance
        # Capacity Only can be corrected to Full, so it is offered the terms of both.
        option = Registration.Option.FULL if case.is_capacity else case.option
        shown = {term.name for term in TERMS if term.is_correctable and term.applies(case.program, option)}
        # Another family of programs, or capacity in place of Energy Only, would be another registration.
        shown -= {"program"} if case.is_economic else set()
        shown -= set() if case.is_capacity else {"option"}
        shown |= {"comment", "cbl_method"} if case.is_recorded else {"comment"}
        for name, field in self.fields.items():
            is_for_all = name in PER_LOCATION and len(self.location_ids) > 1
            if name.partition(".")[0] not in shown or is_for_all:
                field.widget = forms.MultipleHiddenInput() if name == "locations" else forms.HiddenInput()
        self.fields["locations"].widget.allow_multiple_selected = True
        for name, left_out in (
            ("program", Registration.Program.ECONOMIC),
            ("option", Registration.Option.ENERGY_ONLY),
        ):
            if name in shown:
                widget = self.fields[name].widget
                widget.choices = [choice for choice in widget.choices if choice[0] != left_out]

    def grouped(self) -> list[tuple[str, list[forms.BoundField]]]:
        """Put each location's figures under its own heading."""
        headings = {"comment": "Reason"} | {
            self.field_for(name, location.pk): str(location)
            for location in self.instance.locations.all()
            for name in PER_LOCATION
        }
        fields = sorted(self.visible_fields(), key=lambda field: field.name == "comment")
        return list(map_reduce(fields, lambda field: headings.get(field.name, "")).items())

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data.get("locations")
        if given is not None and set(given) != set(self.instance.locations.all()):
            self.add_error(None, "Locations join and leave through a change, which the EDC reviews.")

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        """Warn of figures that look mistyped, since no qualification or review follows a correction."""
        yield from super().find_warnings()
        for field_name in (self.field_for(name, pk) for pk in self.location_ids for name in PER_LOCATION):
            new, old = self.cleaned_data.get(field_name) or 0, self.initial.get(field_name) or 0
            yield field_name, correction_slip(str(self[field_name].label), new, old, self.by.parameters)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        scope = Scope(registrations=[self.instance.pk], deficiency=True)
        return consequences_of(
            self.by, scope, "They are worked out again, and any difference is reviewed as usual."
        )

    def save(self) -> Registration:
        correction = Correction(self.draft(), self.cleaned_data["cbl_method"])
        corrected = correct_registrations(self.by, [correction], self.cleaned_data["comment"])
        if not corrected:
            raise Invalid("Nothing differs from what is on file.")
        return corrected[0]
