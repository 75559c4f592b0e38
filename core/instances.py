"""Model instances, several times faster than through their constructor, for paths that make thousands.

They are filled in as unpickling fills them, so no signal is sent.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS
from django.db.models import Model, QuerySet
from django.db.models.base import ModelState

M = TypeVar("M", bound=Model)


def make(model: type[M], **values: Any) -> M:
    """As `model(**values)`, with foreign keys given by id."""
    fixed, factories = _defaults(model)
    if unknown := values.keys() - fixed.keys():
        raise TypeError(f"{model.__name__} has no column {', '.join(sorted(unknown))}.")
    one = object.__new__(model)
    one.__dict__ = fixed | {name: new() for name, new in factories if name not in values} | values
    one._state = ModelState()
    return one


def load(rows: QuerySet[M]) -> list[M]:
    """As `list(rows)`, for a query without annotations or related rows."""
    return [restore(rows.model, values) for values in rows.values_list(*columns_of(rows.model))]


def restore(model: type[M], values: Iterable[Any]) -> M:
    """A stored row, from the values of its `columns_of`."""
    return from_db(model, DEFAULT_DB_ALIAS, columns_of(model), values)


def from_db(model: type[M], db: str | None, columns: Iterable[str], values: Iterable[Any]) -> M:
    """As `Model.from_db`. The other columns are deferred."""
    one = object.__new__(model)
    one.__dict__ = dict(zip(columns, values, strict=True))
    one._state = state = ModelState()
    state.adding, state.db = False, db
    return one


@cache
def columns_of(model: type[Model]) -> tuple[str, ...]:
    return tuple(field.attname for field in model._meta.concrete_fields)


@cache
def _defaults(model: type[Model]) -> tuple[dict[str, Any], list[tuple[str, Callable[[], Any]]]]:
    fields: Any = model._meta.concrete_fields
    factories = [
        (field.attname, field.default) for field in fields if field.has_default() and callable(field.default)
    ]
    return {field.attname: field.get_default() for field in fields}, factories
