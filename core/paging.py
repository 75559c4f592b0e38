"""One page of many rows, at a cost that depends little on how many there are."""

from typing import Any

from django.db.models import QuerySet
from django.db.models.query import ModelIterable


def window(rows: Any, start: int, stop: int) -> list[Any]:
    """As `rows[start:stop]`, but only the rows in it are joined to others and annotated."""
    if not _has_keys(rows):
        return list(rows[start:stop])
    ordering = rows.query.order_by or (rows.model._meta.ordering if rows.ordered else ())
    if not {"pk", "id", "-pk", "-id"}.intersection(name for name in ordering if isinstance(name, str)):
        rows = rows.order_by(*ordering, "pk")  # Rows that tie could stand on two pages, or on none.
    if not (rows.query.select_related or rows.query.annotations):
        return list(rows[start:stop])
    keys = list(rows.values_list("pk", flat=True)[start:stop])
    found = {row.pk: row for row in rows.filter(pk__in=keys).order_by()}
    return [found[key] for key in keys if key in found]


def _has_keys(rows: Any) -> bool:
    if not isinstance(rows, QuerySet) or rows._iterable_class is not ModelIterable:
        return False
    return not (rows.query.is_sliced or rows.query.combinator or rows.query.distinct)
