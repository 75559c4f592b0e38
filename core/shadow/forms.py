"""Validate an EDC or LSE that a shadow installation adds."""

from typing import Any

from django import forms

from core.models import Role, Zone
from core.shadow.services import add_utility, require_shadow
from core.web.forms import ServiceForm, VisibleMultipleChoiceField


class UtilityForm(ServiceForm):
    roles = [Role.PJM]
    service = add_utility

    name = forms.CharField(max_length=200)
    role = forms.ChoiceField(
        label="Kind", choices=[(role.value, role.label) for role in (Role.EDC, Role.LSE)]
    )
    distributed_mwh = forms.IntegerField(
        label="MWh distributed in the previous fiscal year",
        min_value=0,
        max_value=10**12,
        required=False,
        help_text="Needed for an EDC. It tells a large one from a small one, which must cite its regulator.",
    )
    zones = VisibleMultipleChoiceField(
        Zone,
        required=False,
        to_field_name="code",
        help_text="An EDC's territory. With none, any zone will do.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        require_shadow(options["by"])
        super().__init__(*args, **options)
