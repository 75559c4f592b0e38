"""Show our own pages for the second factor. Those that set one up and take a code are allauth's."""

from collections.abc import Callable
from typing import Any

from allauth.mfa import urls as mfa_urls
from allauth.mfa.base.views import AuthenticateView
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes import urls as recovery_urls
from allauth.mfa.totp.views import deactivate_totp
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect
from django.urls import path
from django.views.generic import RedirectView

from core.actors import Actor
from core.models import User
from core.security import factors
from core.security.access import has_factor
from core.security.forms import RequirementForm
from core.web.views import ButtonPage, FormPage


class CodePage(AuthenticateView):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        """Redirect a post without a code, which the library takes for a security key's. Those are off."""
        if request.method == "POST" and "code" not in request.POST:
            return redirect("mfa_authenticate")
        return super().dispatch(request, *args, **kwargs)


def _with_factor(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
    """Send a user who has no factor to their account page, since the view means nothing to them."""

    def guarded(request: HttpRequest) -> HttpResponseBase:
        if isinstance(request.user, User) and not has_factor(request.user):
            return redirect("account")
        return view(request)

    return guarded


class RequirementPage(FormPage):
    form_class = RequirementForm
    title = "Second factor"
    intro = "A code from an app on their phone, which each user gives after their password."
    done = "The change applies at once."

    def get_success_url(self, saved: Any) -> str:
        return self.parent_url


class ResetPage(ButtonPage):
    template_name = "core/factor_reset.html"
    model = User
    object_title = "Reset the second factor of {object}"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        factors.check_reset(self.by, self.object)
        return super().get(request, *args, **kwargs)

    def act(self) -> str:
        factors.reset_factor(self.by, self.object)
        return f"{self.object} is signed out, and can sign in with their password alone."


def factor_panel(by: Actor, subject: Any) -> dict[str, Any]:
    codes = Authenticator.objects.filter(user=by.user, type=Authenticator.Type.RECOVERY_CODES).first()
    return {
        "has_factor": by.user and has_factor(by.user),
        "codes_left": len(codes.wrap().get_unused_codes()) if codes else 0,
    }


# Ours come first, in the place of the library's at the same paths.
FACTOR_URLS = [
    path("", login_required(RedirectView.as_view(pattern_name="account")), name="mfa_index"),
    path("authenticate/", CodePage.as_view(), name="mfa_authenticate"),
    path("totp/deactivate/", _with_factor(deactivate_totp), name="mfa_deactivate_totp"),
    *(
        path(f"recovery-codes/{route.pattern}", _with_factor(route.callback), name=route.name)
        for route in recovery_urls.urlpatterns
    ),
    *mfa_urls.urlpatterns,
]
