"""The pages that only a shadow installation has."""

from typing import Any

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from core.models import Organisation, Role, Zone
from core.shadow.services import add_utility, require_shadow
from core.web.forms import ServiceForm, VisibleMultipleChoiceField
from core.web.views import FormPage, Page


class ShadowPage(Page):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.user.is_authenticated:
            require_shadow(self.by)
        return super().dispatch(request, *args, **kwargs)


class UtilityForm(ServiceForm):
    roles = [Role.PJM]

    name = forms.CharField(max_length=200)
    role = forms.ChoiceField(label="Kind", choices=[(one.value, one.label) for one in (Role.EDC, Role.LSE)])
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

    def save(self) -> Organisation:
        return add_utility(self.by, **self.cleaned_data)


class UtilityPage(ShadowPage, FormPage):
    form_class = UtilityForm
    title = "Add an EDC or LSE"
    done = "Added. You can now choose it for a location."

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        known = Organisation.objects.filter(role__in=[Role.EDC, Role.LSE])
        names = ", ".join(f"{one} ({one.get_role_display()})" for one in known)
        intro = f"It gets no users: you record its decisions. {f'So far you have {names}.' if names else ''}"
        return super().get_context_data(intro=intro, **context)
