from collections.abc import Iterable
from typing import Any

from django.urls import reverse
from django.utils.html import format_html

from core.models import Role
from core.web.lists import ListPage
from core.web.tables import Column, Table
from core.web.views import ButtonPage


class YearlyListPage(ListPage):
    def years(self) -> Iterable[int]:
        rows = self.get_queryset().order_by("-delivery_year")
        return rows.values_list("delivery_year", flat=True).distinct()

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        self.filterset.offer_years(self.years())
        return super().get_context_data(**context)


class RemovalColumn(Column):
    """This column gives PJM's staff a link to remove the row. Exports leave it empty."""

    def __init__(self, url_name: str, label: str) -> None:
        self.url_name, self.label = url_name, label
        super().__init__("", empty_values=(), orderable=False)

    def render(self, record: Any, table: Table) -> str:
        if not table.by.may_write_as(Role.PJM):
            return ""
        return format_html('<a href="{}">{}</a>', reverse(self.url_name, args=[record.pk]), self.label)

    def value(self) -> None:
        return None


class RemovalPage(ButtonPage):
    template_name = "compliance/peaks/removal.html"
    button: str

    def get_title(self) -> str:
        return f"{self.button}: {self.object}"
