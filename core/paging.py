"""One page of many rows, at a cost that depends little on how many there are."""

from typing import Any

from django.core.paginator import Page
from django.db import connection
from django.db.models import QuerySet
from django.db.models.query import ModelIterable
from django.db.models.sql.where import WhereNode

from core.bulk import among


def window(rows: Any, start: int, stop: int) -> list[Any]:
    """As `rows[start:stop]`, but only the rows in it are joined to others and annotated."""
    if not _has_keys(rows):
        return list(rows[start:stop])
    ordering = rows.query.order_by or (rows.model._meta.ordering if rows.ordered else ())
    if not {"pk", "id", "-pk", "-id"}.intersection(name for name in ordering if isinstance(name, str)):
        rows = rows.order_by(*ordering, "pk")  # Rows that tie could stand on two pages, or on none.
    if not (rows.query.select_related or rows.query.annotations or len(rows.query.alias_map) > 1):
        return list(rows[start:stop])
    keys = list(rows.values_list("pk", flat=True)[start:stop])
    # `among` adds a join, and past eight of those PostgreSQL may join whole tables before it picks the keys.
    listed = keys if connection.vendor == "postgresql" else among(keys)
    found = {row.pk: row for row in _unfiltered(rows).filter(pk__in=listed)}
    return [found[key] for key in keys if key in found]


def rows_of(page: Page, rows: QuerySet[Any]) -> list[Any]:
    return window(rows, page.start_index() - 1, page.end_index()) if page.paginator.count else []


def _unfiltered(rows: QuerySet[Any]) -> QuerySet[Any]:
    """So that a search is not done again. A condition on a join to many may shape a figure, so that stays."""
    rows = rows.order_by()
    joins = (getattr(join, "join_field", None) for join in rows.query.alias_map.values())
    if not any(field and field.one_to_many for field in joins):
        rows.query.where = WhereNode()
    return rows


def _has_keys(rows: Any) -> bool:
    if not isinstance(rows, QuerySet) or rows._iterable_class is not ModelIterable:
        return False
    return not (rows.query.is_sliced or rows.query.combinator or rows.query.distinct)
