from django import forms
from django.contrib.auth.forms import UsernameField
from django.contrib.auth.models import AbstractUser
from django.contrib.auth.password_validation import validate_password

from core.accounts import services
from core.models import Invitation, Role, User
from core.models.people import READ_ONLY_ADMINISTRATOR
from core.web.forms import InputForm, InstanceForm, checkbox


class AccessForm(InstanceForm):
    roles = [Role.CSP, Role.EDC, Role.LSE, Role.PJM]
    service = services.set_access

    is_read_only = checkbox("Read-only", "Sees all that your organisation sees; changes nothing.")
    is_administrator = checkbox("Administrator", "Also invites, changes and removes your users.")

    def prepare(self) -> None:
        services.require_administrator(self.by, self.instance)

    def clean(self) -> None:
        if self.cleaned_data.get("is_read_only") and self.cleaned_data.get("is_administrator"):
            self.add_error("is_read_only", READ_ONLY_ADMINISTRATOR)


class InvitationForm(AccessForm):
    is_atomic = False
    refuses_other_fields = True
    field_order = ["email"]

    email = forms.EmailField(max_length=254, help_text="The link goes here, and later their notices.")

    def save(self) -> Invitation:
        return services.invite_user(self.by, **self.cleaned_data)


class JoinForm(InputForm):
    name = forms.CharField(max_length=200, label="Your name", help_text="Shown beside what you do.")
    username = UsernameField(
        max_length=150,
        label="User name",
        validators=[AbstractUser.username_validator],
        help_text="You sign in with this. Letters, digits and @ . + - _ only.",
    )
    password = forms.CharField(
        strip=False,
        max_length=1000,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="At least 8 characters, not all digits, and not a common one.",
    )

    def clean_username(self) -> str:
        username: str = self.cleaned_data["username"]
        if User.objects.filter(username__iexact=username).exists():
            raise forms.ValidationError(services.NAME_TAKEN)
        return username

    def clean_password(self) -> str:
        validate_password(self.cleaned_data["password"], User(username=self.cleaned_data.get("username", "")))
        return self.cleaned_data["password"]
