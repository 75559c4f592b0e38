"""Register the admin's pages for organisations, reference data, installation settings and jobs."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Max, OuterRef, QuerySet, Subquery
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from core.accounts.admin import UserAdmin
from core.actors import Actor
from core.invalidation.changes import record_changes
from core.models import (
    Holiday,
    InputChange,
    Installation,
    Job,
    Organisation,
    ParameterValue,
    PricingNode,
    Term,
    User,
    Zone,
)
from core.reference.forms import ParameterForm
from core.reference.services import set_parameter
from core.security import factors
from core.shadow.services import become_shadow, obstacle_to_shadow
from core.terms.kinds import kind_of, timeline_url
from core.web.admin_bases import EditingAdmin, ReadOnlyAdmin, unless_taken
from core.web.forms import DayField
from tariff.parameters import OUR_CHOICE, catalogue

admin.site.register(User, UserAdmin)


class OrganisationForm(forms.ModelForm):
    def clean_name(self) -> str:
        return unless_taken(self, "name", role=self.instance.role or self["role"].data)


@admin.register(Organisation)
class OrganisationAdmin(EditingAdmin):
    form = OrganisationForm
    list_display = ["name", "role", "membership", "distributed_mwh", "requires_second_factor"]
    list_filter = ["role"]
    search_fields = ["name"]
    filter_horizontal = ["zones"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """Fix the role, and PJM's own second factor rule, which its administrators set on the Users page."""
        is_own = obj == Actor.of(request).organisation
        return ["role", *(["requires_second_factor"] if is_own else [])] if obj else []

    def save_model(self, request: HttpRequest, obj: Organisation, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if "requires_second_factor" in form.changed_data:
            factors.record_requirement(Actor.of(request), obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return obj != Organisation.pjm() and super().has_delete_permission(request, obj)


class ZoneForm(forms.ModelForm):
    def clean_code(self) -> str:
        return unless_taken(self, "code").upper()


@admin.register(Zone)
class ZoneAdmin(EditingAdmin):
    form = ZoneForm
    list_display = ["code", "name", "load_code", "node"]
    list_select_related = ["node"]
    search_fields = ["code", "name"]
    autocomplete_fields = ["node"]

    def save_model(self, request: HttpRequest, obj: Zone, form: Any, change: bool) -> None:
        """Record a change of node, whose prices decide whether the zone's load shares in the costs."""
        super().save_model(request, obj, form, change)
        if obj.node_id and "node" in form.changed_data:
            always = {obj.node_id: (Term.BEGINNING, None)}
            record_changes(Actor.of(request), InputChange.Kind.NODE, always, "A zone's pricing node was set")


@admin.register(PricingNode)
class PricingNodeAdmin(EditingAdmin):
    list_display = ["pnode_id", "name", "kind", "zone"]
    list_select_related = ["zone"]
    list_filter = ["kind", "zone"]
    search_fields = ["name", "pnode_id"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["pnode_id"] if obj else []


class HolidayForm(forms.ModelForm):
    day = DayField(help_text="It counts in deadlines that start from now on. Running ones keep their day.")


@admin.register(Holiday)
class HolidayAdmin(EditingAdmin):
    form = HolidayForm
    list_display = ["day", "name"]
    date_hierarchy = "day"
    search_fields = ["name"]


@admin.register(ParameterValue)
class ParameterAdmin(ReadOnlyAdmin):
    """A value is never edited: a new one takes over from its first day, or an entry is withdrawn."""

    list_display = [
        "name",
        "amount",
        "holds_today",
        "valid_from",
        "valid_to",
        "withdrawn_from",
        "source",
        "meaning",
        "change",
    ]
    search_fields = ["name", "source"]
    ordering = ["name", "-id"]
    list_per_page = 200

    def get_queryset(self, request: HttpRequest) -> QuerySet[ParameterValue]:
        holding = ParameterValue.covering(Actor.of(request).today).filter(name=OuterRef("name")).reverse()
        entries = ParameterValue.entries_among(super().get_queryset(request))
        return entries.annotate(holding_id=Subquery(holding.values("id")[:1]))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return admin.ModelAdmin.has_add_permission(self, request)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        if obj:
            return [*self.list_display, "recorded_at", "recorded_by"]
        return ["name", "value", "valid_from", "valid_to", "source"]

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **options: Any) -> Any:
        form: Any = super().get_form(
            request, obj, change, **options | ({} if obj else {"form": ParameterForm})
        )
        form.by = Actor.of(request)  # Each request gets a class of its own.
        return form

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> Any:
        return super().add_view(request, form_url, ParameterValue.objects.aggregate(newest_entry=Max("id")))

    def save_model(self, request: HttpRequest, obj: ParameterValue, form: Any, change: bool) -> None:
        obj.pk = set_parameter(Actor.of(request), **form.cleaned_data).pk

    @admin.display(description="Value")
    def amount(self, row: ParameterValue) -> str:
        return kind_of(row).describe(row)

    def withdrawn_from(self, row: Any) -> date | None:
        return row.withdrawn_from

    @admin.display(boolean=True)
    def holds_today(self, row: Any) -> bool:
        return bool(row.id == row.holding_id)

    def change(self, row: ParameterValue) -> str:
        url = reverse("admin:core_parametervalue_add", query={"name": row.name, "source": OUR_CHOICE})
        return format_html(
            '<a href="{}">New&nbsp;value</a><br><a href="{}">Timeline</a>', url, timeline_url(row)
        )

    def meaning(self, row: ParameterValue) -> str:
        return catalogue()[row.name].meaning if row.name in catalogue() else ""


class InstallationForm(forms.ModelForm):
    def clean_shadow_of(self) -> Organisation | None:
        csp: Organisation | None = self.cleaned_data["shadow_of"]
        if csp and (why := obstacle_to_shadow(csp)):
            raise forms.ValidationError(why)
        return csp


@admin.register(Installation)
class InstallationAdmin(ReadOnlyAdmin):
    form = InstallationForm

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["deadlines_ran_at", *(["shadow_of"] if Installation.current().shadow_of_id else [])]

    def save_model(self, request: HttpRequest, obj: Installation, form: Any, change: bool) -> None:
        if "shadow_of" in form.changed_data and obj.shadow_of:
            become_shadow(obj.shadow_of)
        super().save_model(request, obj, form, change)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return admin.ModelAdmin.has_change_permission(self, request, obj)


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["created_at", "title", "organisation", "status", "attempts"]
    list_select_related = ["organisation"]
    list_filter = ["status", "kind"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Job]:
        return Job.visible_to(Actor.of(request).user)
