"""Admin classes for rows that only services may write."""

from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from core.actors import Actor
from core.models import Case, HistoryEntry, Role
from core.views.acts import confirmation_page


class ReadOnlyAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class CaseAdmin(ReadOnlyAdmin):
    """Its actions are PJM's rows of the workflow, confirmed on the same page as everywhere else."""

    list_display = ["__str__", "reference", "status", "due"]
    list_filter = ["status"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["reference", "status", "due", "case_history"]

    @admin.display(description="History")
    def case_history(self, case: Case) -> str:
        entries = HistoryEntry.objects.filter(subject_id=case.pk).select_related("user", "organisation")
        return render_to_string("core/history.html", {"history": entries})

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        if not Actor.of(request).may_write_as(Role.PJM):
            return {}
        rows = [row for row in self.model.workflow.transitions if Role.PJM in row.roles]
        return {row.act: (CaseAdmin.act, row.act, row.label) for row in rows}

    def act(self, request: HttpRequest, selected: QuerySet[Any]) -> HttpResponse | None:
        act = request.POST.getlist("action")[0]
        page = confirmation_page(request, self.model.workflow, act, selected, {}, request.get_full_path())
        if page is None:
            self.message_user(request, "None of those is ready for that.", messages.WARNING)
        return page
