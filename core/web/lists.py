"""Give the list page, which filters, sorts, exports and acts in bulk."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

from django.contrib import messages
from django.db.models import QuerySet
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import urlencode
from django.utils.text import slugify
from django_filters import FilterSet

from core.files.exports import spreadsheet_response
from core.files.imports.kinds import importers_for
from core.models import Case
from core.web.tables import Table
from core.web.views import Page
from core.workflow.views import confirmation_page, parse_selection

ROWS_ON_A_PAGE = 50


class ListPage(Page):
    """This page lists rows. `buttons` are (label, URL name, roles), and `empty` says what to do next."""

    template_name = "core/list.html"
    related: ClassVar[Sequence[str]] = ()  # The relations that the table's columns read.
    deferred: ClassVar[Sequence[str]] = ()  # The large fields that they do not read.
    table_class: type[Table]
    filterset_class: type[FilterSet] | None = None
    buttons: ClassVar[Sequence[tuple[str, str, Sequence[str]]]] = ()
    imports: ClassVar[Sequence[str]] = ()  # The names of the importers to link to.
    empty = "Nothing here yet."

    def get_queryset(self) -> QuerySet[Any]:
        rows = self.model.visible_to(self.user).defer(*self.deferred)
        return rows.select_related(*self.related) if self.related else rows

    @cached_property
    def filterset(self) -> Any:
        if self.filterset_class is None:
            return None
        return self.filterset_class(self.request.GET, self.get_queryset(), request=self.request)

    @cached_property
    def rows(self) -> QuerySet[Any]:
        return self.get_queryset() if self.filterset is None else self.filterset.qs

    @cached_property
    def bulk_acts(self) -> dict[str, str]:
        lists_cases = self.object is None and issubclass(self.model, Case)
        transitions = self.model.workflow.transitions if lists_cases else ()
        acts: dict[str, str] = {}
        for row in transitions:
            if self.by.may_write_as(*row.roles) and row.in_bulk and not row.reverses:
                acts.setdefault(row.act, row.label)
        return acts

    def known_count(self) -> int | None:
        """Return the number of rows, if the page counts them anyway as it sums them."""
        return None

    def get_table(self) -> Table:
        table = self.table_class(self.rows, by=self.by, selectable=bool(self.bulk_acts))
        table.arrange(self.request, ROWS_ON_A_PAGE, self.known_count())
        return table

    def export(self, extension: str) -> HttpResponse:
        rows = self.get_table().as_values(exclude_columns=["selection"])
        return spreadsheet_response(rows, slugify(self.get_title()), extension)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Ask to confirm an act on the ticked rows, or on all that match the filter."""
        act = request.POST.get("act", "")
        if act not in self.bulk_acts:
            return self.http_method_not_allowed(request)
        ticked = parse_selection(request.POST.getlist("case"))
        rows = self.rows if request.POST.get("all") else self.rows.filter(pk__in=list(ticked))
        page = confirmation_page(request, self.model.workflow, act, rows, ticked, request.get_full_path())
        if page is None:
            messages.warning(request, f"Tick at least one row that is ready for “{self.bulk_acts[act]}”.")
        return page or redirect(request.get_full_path())

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        form, given = self.filterset.form if self.filterset else Form(), self.request.GET
        opened_for = {
            field.name: given[field.name] for field in form.hidden_fields() if given.get(field.name)
        }
        is_narrowed = any(given.get(field.name) for field in form.visible_fields())
        return super().get_context_data(
            table=self.get_table(),
            filter=self.filterset,
            is_filtered=is_narrowed or bool(opened_for),
            clear=("Clear", f"?{urlencode(opened_for)}") if is_narrowed else ("Show all", self.request.path),
            buttons=[(label, name) for label, name, roles in self.buttons if self.by.may_write_as(*roles)],
            imports=[
                (kind.title, kind.name)
                for kind in importers_for(self.by)
                if kind.name in self.imports and self.by.may_write_as(*kind.roles())
            ],
            bulk_acts=self.bulk_acts,
            **context,
        )
