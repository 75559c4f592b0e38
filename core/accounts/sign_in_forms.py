"""Make allauth's sign-in and reset forms take an email address in any letter case."""

from typing import Any

from allauth.account import forms as library
from django import forms
from django.http import HttpRequest

from core.models import User
from core.refusals import TooMany
from core.security.attempts import Attempt, allowed
from core.security.limits import client_address, count


class SignInForm(library.LoginForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["login"] = forms.CharField(
            label="Username or email",
            max_length=254,
            widget=forms.TextInput({"autocomplete": "username", "autocapitalize": "none"}),
        )


class ResetForm(library.ResetPasswordForm):
    def clean_email(self) -> str:
        """Find the users. The library would match only lower case, and also addresses no longer in use."""
        self.users = list(User.objects.with_email(self.cleaned_data["email"]))
        return str(self.cleaned_data["email"])

    def save(self, request: HttpRequest, **options: Any) -> str:
        attempts = Attempt.for_users(request, "reset", self.cleaned_data["email"], self.users)
        if not (attempts := allowed(attempts, "reset_from_address")):
            raise TooMany(
                "There were too many requests. Use a link that you have been sent, or wait a few minutes."
            )
        count("reset_from_address", client_address(request))
        self.users = [attempt.user for attempt in attempts if attempt.user]
        return str(super().save(request, **options))
