"""Give the base table, and columns that show text on a page and export plain values."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db.models import F, QuerySet
from django.http import HttpRequest
from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.timezone import localtime
from django_tables2.rows import BoundRows
from more_itertools import chunked

from core.actors import Actor
from core.models import Case
from core.templatetags.pages import deadline, status_badge, to_three_places
from core.web.paging import PAGE_NUMBER, counted_page, uncounted_page
from tariff.hours import short_date
from tariff.numbers import format_dollars, format_trimmed, from_cents, from_scaled

NUMBER = {"th": {"class": "num"}, "td": {"class": "num"}}
NO_WRAP = {"td": {"class": "text-nowrap"}}
ROWS_PREPARED_AT_ONCE = 2000


class Column(tables.Column):
    """With `only_for`, only those roles get this column, on the page and in exports."""

    def __init__(self, *args: Any, only_for: Sequence[str] = (), **options: Any) -> None:
        self.only_for = only_for
        super().__init__(*args, **options)


class Table(tables.Table):
    counts_rows = True  # False where counting would cost as much as the page.
    is_dense = False  # True where the columns would not otherwise fit a laptop's screen.
    exported_only: Sequence[str] = ()  # Columns with `visible=False` that an export has all the same.

    def __init__(self, rows: Any, *, by: Actor, selectable: bool = False, **options: Any) -> None:
        self.by = by
        if selectable:
            options |= {"extra_columns": [("selection", SelectColumn())], "sequence": ("selection", "...")}
        super().__init__(rows, exclude=self.hidden_columns(), **options)

    def hidden_columns(self) -> list[str]:
        limits = {name: getattr(column, "only_for", ()) for name, column in self.base_columns.items()}
        return [name for name, roles in limits.items() if roles and self.by.role not in roles]

    def prepare(self, records: Sequence[Any]) -> None:
        """Fetch or restate at once whatever the columns need of the records about to be shown or exported."""

    def arrange(self, request: HttpRequest, per_page: int, count: int | None = None) -> None:
        """Sort and turn to a page. The library would take the page's size from the address too, even -1."""
        tables.RequestConfig(request, paginate=False).configure(self)
        records, asked = self.data.data, request.GET.get(self.prefixed_page_field, "")
        page = None
        if not self.counts_rows:
            page = uncounted_page(records, per_page, asked if PAGE_NUMBER.fullmatch(asked) else "1")
        if page is None:
            page = counted_page(records, per_page, asked, count)
        self.prepare(list(page))
        page.object_list = BoundRows(page.object_list, table=self)
        self.page, self.paginator = page, page.paginator

    def as_values(self, exclude_columns: Sequence[str] | None = None) -> Iterator[list[Any]]:
        """Yield the headings and then every row. Unlike the library's, numbers and dates keep their types."""
        for name in self.exported_only:
            self.columns.show(name)
        columns = [column for column in self.columns if column.name not in (exclude_columns or ())]
        yield [str(column.header) for column in columns]
        for rows in chunked(self.rows, ROWS_PREPARED_AT_ONCE):
            self.prepare([row.record for row in rows])
            for row in rows:
                yield [row.get_cell_value(column.name) for column in columns]


class SelectColumn(Column):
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


class LinkColumn(Column):
    """This column links to the row's page, where `linkify=True` would link to that of the cell's value."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, linkify=lambda record: record.get_absolute_url(), **options)


class TextColumn(Column):
    """This column shows and exports the text that `describe` gives for the cell's value."""

    def __init__(self, describe: Callable[[Any], object], *args: Any, **options: Any) -> None:
        self.describe = describe
        super().__init__(*args, **options)

    def render(self, value: Any) -> object:
        return self.describe(value)


class StatusColumn(Column):
    def render(self, record: Case) -> str:
        return status_badge(record)

    def value(self, value: str) -> str:
        return value


class DayColumn(Column):
    attrs = NO_WRAP

    def render(self, value: date) -> str:
        return short_date(value)

    def value(self, value: date) -> date:
        return value


class TimeColumn(Column):
    """This column replaces the library's, which compiles a template for every cell."""

    def __init__(self, format: str = "SHORT_DATETIME_FORMAT", **options: Any) -> None:
        self.format = format
        super().__init__(**options)

    def render(self, value: datetime) -> str:
        return date_format(localtime(value), self.format)

    def value(self, value: datetime) -> str:
        """Export the time in UTC with its offset, as programs that read these exports expect."""
        return str(value)


class DueColumn(DayColumn):
    def render(self, value: date, table: Table) -> str:  # type: ignore[override]
        return deadline(value, table.by.today)

    def order(self, queryset: QuerySet[Any], is_descending: bool) -> tuple[QuerySet[Any], bool]:
        direction = F("due").desc if is_descending else F("due").asc
        return queryset.order_by(direction(nulls_last=True), "pk"), True


class MoneyColumn(Column):
    attrs = NUMBER

    def render(self, value: int) -> str:
        return format_dollars(value)

    def value(self, value: int) -> Decimal:
        return from_cents(value)


class ScaledColumn(Column):
    attrs = NUMBER

    def __init__(self, places: int, least_places: int = 0, **options: Any) -> None:
        self.places, self.least_places = places, least_places
        super().__init__(**options)

    def render(self, value: int) -> str:
        return format_trimmed(self.value(value), self.least_places)

    def value(self, value: int) -> Decimal:
        return from_scaled(value, self.places)


class MegawattColumn(ScaledColumn):
    """This column shows watts as MW to the nearest kW, and exports every digit."""

    def __init__(self, verbose_name: str, accessor: str, **options: Any) -> None:
        super().__init__(6, verbose_name=verbose_name, accessor=accessor, **options)

    def render(self, value: int) -> str:
        return to_three_places(value)
