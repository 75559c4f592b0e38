"""Read one page of many rows, at a cost that depends little on how many there are."""

import re
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

PAGE_NUMBER = re.compile("[1-9][0-9]{0,8}")


def window(rows: Any, start: int, stop: int) -> list[Any]:
    """Return `rows[start:stop]`. A query finds the keys first, so that only those rows are joined to others.

    A query must give model instances. Wrap one that gives values or a union in a sequence of its own.
    """
    if not isinstance(rows, QuerySet):
        return list(rows[start:stop])
    # Rows that tie could stand on two pages, or on none. Django has no method that adds to an ordering.
    ordering = rows.query.order_by or (rows.model._meta.ordering if rows.ordered else ())
    if not {"pk", "id", "-pk", "-id"}.intersection(name for name in ordering if isinstance(name, str)):
        rows = rows.order_by(*ordering, "pk")
    keys = list(rows.values_list("pk", flat=True)[start:stop])
    found = list(rows.filter(pk__in=keys))
    # A row that changed between the two queries must not make a full page look like the last.
    return found if len(found) == len(keys) else list(rows[start:stop])


def counted_page(rows: Any, size: int, asked: str | None, count: int | None = None) -> Page:
    """Return the page with the number that was asked for, or the nearest one that exists."""
    if count is None:
        count = rows.count() if isinstance(rows, QuerySet) else len(rows)
    page = Paginator(range(count), size).get_page(asked)
    page.object_list = window(rows, page.start_index() - 1, page.end_index()) if count else []
    return page


def uncounted_page(rows: Any, size: int, asked: str | None) -> Page | None:
    """Return a page, or None if there is none. One extra row, not a count, says whether another follows."""
    if not PAGE_NUMBER.fullmatch(asked := asked or "1"):
        return None
    start = (int(asked) - 1) * size
    found = window(rows, start, start + size + 1)
    if start and not found:
        return None
    return Page(found[:size], int(asked), Paginator(range(start + len(found)), size))
