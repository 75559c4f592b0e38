"""The input of each act on an event."""

from collections.abc import Mapping
from typing import Any, Self

from django import forms
from django.db.models import Q

from core.forms import ActForm, ExplainedForm, VisibleMultipleChoiceField, comment_field
from core.refusals import Invalid
from markets.events.fields import MomentField, zones_field
from registrations.models import Registration

PUBLIC = "Every user can read this, so name no customer or CSP."


def _comment(help_text: str, required: bool = False) -> forms.CharField:
    """Declared on the class, since the API's schema is made from that."""
    field = comment_field(required)
    field.help_text = help_text
    return field


class ZonesForm(ActForm):
    comment = _comment(PUBLIC)
    zones = zones_field(required=False, help_text="With none ticked, it is all that are still running.")

    @classmethod
    def from_values(cls, values: Mapping[str, Any], **options: Any) -> Self:
        """Naming no zones means all of them, so a misspelt field must not pass for that."""
        for name in values:
            if name != "zones" and name.lower().startswith("zone"):
                raise Invalid("There is no such field. Name the zones in “zones”.", name)
        return super().from_values(values, **options)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.cases:
            zones: Any = self.fields["zones"]
            zones.queryset = zones.queryset.filter(code__in={c for one in self.cases for c in one.zone_codes})
            if len(self.cases) == 1:
                spans = {one.zone_id: one.span_text for one in self.cases[0].zones.all()}
                zones.label_from_instance = lambda zone: f"{zone}: {spans[zone.pk]}"


class ExtendForm(ZonesForm):
    end = MomentField(label="New end", help_text="Eastern time.")


class ReleaseForm(ZonesForm):
    at = MomentField(required=False, label="Release at", help_text="Eastern time. Left empty, it is now.")


class CorrectForm(ZonesForm):
    comment = _comment(PUBLIC, required=True)
    zones = zones_field(required=False, help_text="With none ticked, it is all of them.")
    notified_at = MomentField(required=False, label="CSPs were told at", help_text="Left empty, it stays.")
    start = MomentField(required=False, help_text="Left empty, it stays.")
    end = MomentField(required=False, help_text="Left empty, it stays.")
    leave_out = VisibleMultipleChoiceField(
        Registration,
        ~Q(program=Registration.Program.ECONOMIC),
        required=False,
        widget=forms.SelectMultiple({"size": 8}),
        help_text="Registrations that should not have been dispatched.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.cases:
            field: Any = self.fields["leave_out"]
            dispatched = Q(event_dispatches__event__in=self.cases, event_dispatches__voided_at=None)
            field.queryset = field.queryset.filter(dispatched).distinct().order_by("name")


class CancelForm(ExplainedForm):
    comment = _comment(PUBLIC, required=True)


class AcknowledgeForm(ActForm):
    comment = _comment("Only your colleagues and PJM can read this.")
