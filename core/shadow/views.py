"""Show the pages that only a shadow installation has."""

from typing import Any

from django.http import HttpRequest
from django.http.response import HttpResponseBase

from core.models import Organisation, Role
from core.shadow.forms import UtilityForm
from core.shadow.services import require_shadow
from core.web.views import FormPage, Page


class ShadowPage(Page):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.user.is_authenticated:
            require_shadow(self.by)
        return super().dispatch(request, *args, **kwargs)


class UtilityPage(ShadowPage, FormPage):
    form_class = UtilityForm
    title = "Add an EDC or LSE"
    done = "Added. You can now choose it for a location."

    def get_extra_context(self) -> dict[str, object]:
        known = Organisation.objects.filter(role__in=[Role.EDC, Role.LSE])
        names = ", ".join(f"{utility} ({utility.get_role_display()})" for utility in known)
        intro = f"It gets no users: you record its decisions. {f'So far you have {names}.' if names else ''}"
        return {"intro": intro}
