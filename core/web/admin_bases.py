"""Give admin classes for rows that staff edit, and for those that only services may write."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.utils import unquote
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from core.actors import Actor
from core.db.locks import lock
from core.models import Case, HistoryEntry, Role
from core.web import stale_forms
from core.workflow.views import confirmation_page

STALE = (
    "Not saved yet: this was changed after you opened the form. "
    "The form now holds those changes together with what you typed. Check it, and save again."
)


def unless_taken(form: forms.ModelForm, field: str, **among: Any) -> str:
    """Return the field's value, unless another row has it in any letter case."""
    value: str = form.cleaned_data[field]
    others = type(form.instance).objects.filter(**among).exclude(pk=form.instance.pk)
    if taken := others.filter(**{f"{field}__iexact": value}).first():
        raise forms.ValidationError(f"“{getattr(taken, field)}” already exists.")
    return value


class EditingAdmin(admin.ModelAdmin):
    """This admin shows a stale form again with what has changed, as every other page does."""

    @transaction.atomic
    def change_view(self, request: Any, object_id: str, form_url: str = "", extra_context: Any = None) -> Any:
        if request.method == "POST":
            lock(f"edit {self.opts.label} {object_id}")
        row, context = self.get_object(request, unquote(object_id)), dict(extra_context or {})
        if row is not None and self.has_change_permission(request, row):
            stored = self.get_form(request, row, change=True)(instance=row)
            # A user's password hash is such a field, and what is sealed can be read.
            stored.fields = {name: field for name, field in stored.fields.items() if not field.disabled}
            context["shown"] = stale_forms.seal(stale_forms.stored_values(stored))
            shown = stale_forms.unseal(request.POST.get("shown", ""))
            if shown is not None and (merge := stale_forms.merge(shown, stored, request.POST)).notes:
                request.POST, request.edits_since = merge.data, merge.notes
        return super().change_view(request, object_id, form_url, context)

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        form: Any = super().get_form(request, obj, change=change, **options)
        notes: list[str] = getattr(request, "edits_since", [])
        if not notes:
            return form

        class StaleForm(form):
            def clean(self) -> None:
                super().clean()
                raise forms.ValidationError([STALE, *notes])

        return StaleForm

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Name no dependent row, since PJM may not see some, such as prospects and an EDC's account list."""
        _, counts, permissions, protected = super().get_deleted_objects(objs, request)
        return list(map(str, objs)), counts, permissions, ["Other records depend on it."] if protected else []


class ReadOnlyAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class CaseAdmin(ReadOnlyAdmin):
    """This admin offers PJM's acts of the workflow as actions, confirmed on the usual page."""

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
