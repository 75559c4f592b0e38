"""Let PJM's administrators add any organisation's users, and restore their access, in the admin."""

from typing import Any

from django.contrib import admin, messages
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminPasswordChangeForm, UserChangeForm
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from core.accounts import services
from core.actors import Actor
from core.models import User
from core.refusals import Conflict, Refusal
from core.security import access, factors
from core.web.admin_bases import EditingAdmin, unless_taken
from core.workflow.history import Edit, edit_entries, history_entry


class UserForm(UserChangeForm):
    def clean_username(self) -> str:
        return unless_taken(self, "username")

    def clean(self) -> None:
        """Refuse to leave an organisation with no administrator. `instance` still holds the stored user."""
        super().clean()
        staying = {"is_active": True, "is_administrator": True, "organisation": self.instance.organisation}
        if any(self.cleaned_data.get(name, value) != value for name, value in staying.items()):
            try:
                services.require_another_administrator(self.instance)
            except Conflict as refusal:
                self.add_error(None, str(refusal))


class PasswordForm(AdminPasswordChangeForm):
    user: Any

    def __init__(self, *args: Any, **options: Any) -> None:
        """Drop Django's option to disable the password, since a reset link would set another."""
        super().__init__(*args, **options)
        self.fields.pop("usable_password", None)

    @transaction.atomic
    def save(self, commit: bool = True) -> User:
        """Save only the password. Writing every field would undo a change of access made meanwhile."""
        super().save(commit=False)
        self.user.save(update_fields=["password"])
        access.end_access_after_reset(self.user, timezone.now())
        return self.user


def _record_edit(by: Actor, before: User | None, user: User) -> None:
    """Add the edit to the organisation's history, so that its administrators learn what PJM did."""
    rights = services.describe_access(user)
    if before and before.organisation == user.organisation:
        edits = [
            Edit("User name", before.username, user.username),
            Edit("Name", before.name, user.name),
            Edit("Email", before.email, user.email),
            Edit("Access", services.describe_access(before), rights),
            Edit("Active", before.is_active, user.is_active),
        ]
        entries = edit_entries(by, user.organisation, edits, f"Edited {before.username}.")
    else:
        entries = [history_entry(by, user.organisation, "add_user", f"Added {user.username} ({rights}).")]
        if before:
            text = f"Moved {before.username} to another organisation."
            entries.append(history_entry(by, before.organisation, "remove", text))
    for entry in entries:
        entry.save()


class UserAdmin(EditingAdmin, auth_admin.UserAdmin):
    PROFILE = ("name", "email", "organisation", "is_read_only", "is_administrator")

    form = UserForm
    change_password_form = PasswordForm
    change_user_password_template = "admin/core/user/set_password.html"
    list_display = [
        "username",
        "name",
        "email",
        "organisation",
        "is_active",
        "is_administrator",
        "is_read_only",
        "second_factor",
    ]
    actions = ["reset_second_factor"]
    list_filter = ["organisation__role", "is_active", "is_administrator", "is_read_only"]
    search_fields = ["username", "name", "email", "organisation__name"]
    filter_horizontal = []
    fieldsets = [(None, {"fields": ("username", "password", *PROFILE, "is_active")})]
    add_fieldsets = [(None, {"fields": ("username", *PROFILE, "password1", "password2")})]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return (
            super()
            .get_queryset(request)
            .annotate(has_factor=Exists(access.authenticator_apps().filter(user=OuterRef("pk"))))
        )

    @admin.display(boolean=True)
    def second_factor(self, user: Any) -> bool:
        return bool(user.has_factor)

    @admin.action(permissions=["change"], description="Reset the second factor")
    def reset_second_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            try:
                factors.reset_factor(Actor.of(request), user)
            except Refusal as refusal:
                self.message_user(request, str(refusal), messages.WARNING)
            else:
                self.message_user(request, f"{user.username} can sign in with their password alone.")

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj and not self.has_change_permission(request, obj):
            return [(None, {"fields": ("username", *self.PROFILE, "is_active")})]
        return super().get_fieldsets(request, obj)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Keep users from locking themselves out, so that somebody is always left to undo a mistake."""
        return (
            ["organisation", "is_read_only", "is_administrator", "is_active"] if obj == request.user else []
        )

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        """Record the edit, and end the tokens and invitations that were made for another organisation."""
        before = User.objects.get(pk=obj.pk) if change else None
        super().save_model(request, obj, form, change)
        _record_edit(Actor.of(request), before, obj)
        has_moved = change and "organisation" in form.changed_data
        if has_moved:
            access.end_access(obj)
        if has_moved or not services.administers(obj):
            access.close_invitations(obj, Actor.of(request).now)

    def log_change(self, request: HttpRequest, obj: User, message: Any) -> Any:
        """Record a new password in the history. Django calls this after setting one, too."""
        if request.resolver_match and request.resolver_match.url_name == "auth_user_password_change":
            text = f"Set the password of {obj.username}."
            history_entry(Actor.of(request), obj.organisation, "set_password", text).save()
        return super().log_change(request, obj, message)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False
