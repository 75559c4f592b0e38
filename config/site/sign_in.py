"""Sign users in, with one click for the demo's own users."""

from typing import Any

from allauth.account import urls as account_urls
from allauth.account.utils import get_next_redirect_url, perform_login
from allauth.account.views import LoginView
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import include, path
from django.views.decorators.http import require_POST

from config.demo.cast import USERS
from core.models import Installation, User
from core.refusals import NotFound, TooMany
from core.security.views import FACTOR_URLS

# The library's other pages serve features that are off, such as several addresses and codes by email.
IN_USE = ("account_logout", "account_inactive", "account_signup", "account_reauthenticate")
ACCOUNT_URLS = [
    *(
        pattern
        for pattern in account_urls.urlpatterns
        if "password" in pattern.name or pattern.name in IN_USE
    ),
    path("2fa/", include(FACTOR_URLS)),
]


def demo_users() -> QuerySet[User]:
    """Return the users who may sign in with one click. Outside the demo there are none."""
    users = User.objects.filter(username__in=USERS, is_active=True)
    return users if Installation.current().is_demo else users.none()


class SignIn(LoginView):
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Show the form again when a rate limit is passed, so that its link to a password reset stays."""
        try:
            return super().post(request, *args, **kwargs)
        except TooMany as refusal:
            messages.error(request, str(refusal))
            form = self.get_form_class()(request=request, initial={"login": request.POST.get("login")})
            return self.render_to_response(self.get_context_data(form=form), status=refusal.status)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        offered = {user.username: user for user in demo_users()}
        return super().get_context_data(**context) | {
            "demo_users": [
                (offered[name], member.story) for name, member in USERS.items() if name in offered
            ],
            "has_users": User.objects.exists(),
        }


@require_POST
def demo_sign_in(request: HttpRequest) -> HttpResponse:
    name = request.POST.get("username", "")
    user = demo_users().filter(username=name).first() if name in USERS else None
    if user is None:
        raise NotFound
    # The click stands for the password only: a second factor is still asked for.
    return perform_login(request, user, redirect_url=get_next_redirect_url(request))
