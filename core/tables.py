"""The base table, and columns that show text on a page and export plain values."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar

import django_tables2 as tables
from django.core.paginator import Paginator
from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django_tables2.rows import BoundRows

from core.actors import Actor
from core.models import Case
from core.paging import window
from core.templatetags.pages import deadline, status_badge
from tariff.hours import short_date
from tariff.numbers import format_dollars, format_trimmed, from_cents, from_scaled

NUMBER = {"th": {"class": "num"}, "td": {"class": "num"}}


class Table(tables.Table):
    """`only_for` maps a column's name to the roles that get it, on the page and in exports."""

    only_for: ClassVar[dict[str, Sequence[str]]] = {}

    def __init__(self, rows: Any, *, by: Actor, selectable: bool = False, **options: Any) -> None:
        self.by = by
        hidden = [name for name, roles in self.only_for.items() if by.role not in roles]
        if selectable:
            options |= {"extra_columns": [("selection", SelectColumn())], "sequence": ("selection", "...")}
        super().__init__(rows, exclude=hidden, **options)

    def arrange(self, request: HttpRequest, per_page: int) -> None:
        """Sort and turn to a page. The library would take the page's size from the address too, even -1."""
        tables.RequestConfig(request, paginate=False).configure(self)
        self.paginator = Paginator(self.rows, per_page)
        self.page = self.paginator.get_page(request.GET.get(self.prefixed_page_field))
        start = (self.page.number - 1) * per_page
        shown = window(self.data.data, start, start + per_page) if self.paginator.count else []
        self.page.object_list = BoundRows(shown, table=self)

    def as_values(self, exclude_columns: Sequence[str] | None = None) -> Iterator[list[Any]]:
        """As the library's, but numbers and dates keep their types."""
        columns = [column for column in self.columns if column.name not in (exclude_columns or ())]
        yield [str(column.header) for column in columns]
        for row in self.rows:
            yield [row.get_cell_value(column.name) for column in columns]


class SelectColumn(tables.Column):
    def __init__(self) -> None:
        box = format_html(
            '<input type="checkbox" class="form-check-input" data-tick-all aria-label="{}">', "Tick all"
        )
        super().__init__(verbose_name=box, empty_values=(), orderable=False)

    def render(self, record: Case) -> str:
        box = (
            '<input type="checkbox" class="form-check-input" name="case" value="{}:{}" aria-label="Tick {}">'
        )
        return format_html(box, record.pk, record.version, record)


class StatusColumn(tables.Column):
    def render(self, record: Case) -> str:
        return status_badge(record)

    def value(self, value: str) -> str:
        return value


class DayColumn(tables.Column):
    attrs = {"td": {"class": "text-nowrap"}}

    def render(self, value: date) -> str:
        return short_date(value)

    def value(self, value: date) -> date:
        return value


class DueColumn(DayColumn):
    def render(self, value: date, table: Table) -> str:  # type: ignore[override]
        return deadline(value, table.by.today)

    def order(self, queryset: QuerySet[Any], is_descending: bool) -> tuple[QuerySet[Any], bool]:
        direction = F("due").desc if is_descending else F("due").asc
        return queryset.order_by(direction(nulls_last=True), "pk"), True


class MoneyColumn(tables.Column):
    attrs = NUMBER

    def render(self, value: int) -> str:
        return format_dollars(value)

    def value(self, value: int) -> Decimal:
        return from_cents(value)


class ScaledColumn(tables.Column):
    attrs = NUMBER

    def __init__(self, places: int, least_places: int = 0, **options: Any) -> None:
        self.places, self.least_places = places, least_places
        super().__init__(**options)

    def render(self, value: int) -> str:
        return format_trimmed(self.value(value), self.least_places)

    def value(self, value: int) -> Decimal:
        return from_scaled(value, self.places)
