"""Validate a parameter's new value in the admin."""

from django import forms

from core.actors import Actor
from core.consequences import Scope, consequences_of
from core.models import ParameterValue
from core.reference.services import check_parameter
from core.refusals import Invalid
from core.terms.kinds import kind_of
from core.terms.services import describe_days
from core.web.confirmation import Confirmation
from core.web.forms import DayField
from tariff.parameters import catalogue


class ParameterForm(forms.ModelForm):
    by: Actor

    name = forms.ChoiceField(
        choices=lambda: (
            [("", "Choose one")]
            + [(name, f"{name} ({definition.unit})") for name, definition in sorted(catalogue().items())]
        )
    )
    value = forms.DecimalField(decimal_places=6)
    valid_from = DayField(help_text="Settlements from then on are recalculated, if the day has passed.")
    valid_to = DayField(
        required=False,
        help_text="The first day on which it no longer holds. Left empty, it holds until the next change.",
    )
    source = forms.CharField(max_length=200, help_text="The tariff section, or “our choice”.")

    def clean(self) -> None:
        super().clean()
        if {"name", "value"} <= self.cleaned_data.keys():
            try:
                check_parameter(self.cleaned_data["name"], self.cleaned_data["value"])
            except Invalid as refusal:
                self.add_error("value", str(refusal))
        if not self.errors:
            self._refuse_if_overtaken()
            self._show_consequences()

    def _refuse_if_overtaken(self) -> None:
        """Name the entries made since the form was opened, which include its own after Back."""
        seen = self.data.get("newest_entry", "")
        if not (seen.isascii() and seen.isdigit() and len(seen) < 19):
            return
        for row in ParameterValue.standing().filter(name=self.cleaned_data["name"], id__gt=int(seen)):
            entered = f"{kind_of(row).describe(row)} {describe_days(row.valid_from, row.valid_to)}"
            self.add_error(
                None,
                f"Not saved yet: {row.recorded_by or 'an upgrade'} entered {entered} "
                "after you opened the form. To enter yours as well, save again.",
            )

    def _show_consequences(self) -> None:
        scope = Scope(self.cleaned_data["valid_from"], self.cleaned_data["valid_to"], deficiency=True)
        outcome = "These are recalculated with the new value, and any whose amount moves is reviewed again."
        self.confirmation = Confirmation([], consequences_of(self.by, scope, outcome), {}, self.data)
        if not self.confirmation.consequences_were_seen:
            self.add_error(
                None, "Not saved yet: this touches money. Look at the amounts below, and save again."
            )
