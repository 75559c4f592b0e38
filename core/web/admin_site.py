"""Set up the admin site for PJM's staff."""

from typing import Any

from django.apps import apps
from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from core.refusals import Forbidden

# Their pages would let staff make a user's API token, read their codes or redirect their reset, unseen.
LIBRARIES = ("account", "auth", "knox", "mfa")


class StaffAdminSite(admin.AdminSite):
    site_header = site_title = "Negawatt administration"
    index_title = "For PJM staff"

    def finish_registering(self) -> None:
        """Drop the libraries' pages, and add each case that PJM acts on. Run it after all registration."""
        from core.models import Role
        from core.web.admin_bases import CaseAdmin
        from core.workflow import WORKFLOWS

        theirs = (model for model in apps.get_models() if model._meta.app_label in LIBRARIES)
        self.unregister([model for model in theirs if self.is_registered(model)])
        for workflow in WORKFLOWS.values():
            is_for_pjm = any(Role.PJM in row.roles for row in workflow.transitions)
            if is_for_pjm and not self.is_registered(workflow.model):
                self.register(workflow.model, CaseAdmin, list_select_related=workflow.related)

    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """Redirect to the one sign-in page, so that its rate limits hold here too."""
        if request.user.is_authenticated and not self.has_permission(request):
            raise Forbidden("The admin is for PJM staff.")
        return redirect_to_login(request.GET.get("next") or reverse("admin:index"))

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        """Redirect to our page. Django's would let a stolen session guess the old password without limit."""
        return redirect("account_change_password")
