"""Validate a new API token, and an organisation's requirement of a second factor."""

from typing import Any, cast

from django import forms

from core.actors import Actor
from core.models import Organisation, Role
from core.security.factors import require_manager, set_requirement
from core.web.forms import InputForm, ServiceForm, checkbox


class TokenForm(InputForm):
    refuses_other_fields = True

    name = forms.CharField(required=False, max_length=100, help_text="What will use it.")
    expires = forms.DateTimeField(
        required=False,
        widget=forms.DateInput({"type": "date"}),
        help_text="A day means its start, Eastern time. By default, a year from now.",
        error_messages={
            "invalid": "Give the expiry as a day or a time, as in 2030-06-01 or 2030-06-01T12:00."
        },
    )
    read_only = checkbox("Read-only", "It sees what you see, and changes nothing.")

    def clean_read_only(self) -> bool:
        """Read the value strictly, since a checkbox would take a script's "0" or "no" for a tick."""
        if (sent := self.data.get("read_only", "").lower()) not in ("", "on", "true", "1", "false", "0"):
            raise forms.ValidationError("Give true or false.")
        return sent in ("on", "true", "1")


class RequirementForm(ServiceForm):
    roles = [Role.CSP, Role.EDC, Role.LSE, Role.PJM]

    requires_second_factor = checkbox(
        "Require a second factor",
        "A user who has none must set one up before doing anything else, or making an API token.",
    )

    def __init__(self, *args: Any, instance: Organisation | None = None, **options: Any) -> None:
        by = cast(Actor, options["by"])
        super().__init__(*args, instance=instance or by.organisation, **options)
        require_manager(by, self.instance)

    def save(self) -> Organisation:
        return set_requirement(self.by, self.instance, self.cleaned_data["requires_second_factor"])
