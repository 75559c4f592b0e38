"""Writing many rows fast: COPY on PostgreSQL, many rows a statement on SQLite."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any

import orjson
from django.db import DEFAULT_DB_ALIAS, connection, connections, models

# The most that every build of SQLite takes in one statement.
SQLITE_VARIABLES = 999
# Both drivers take the values of these as they are.
PLAIN_FIELDS = (models.CharField, models.TextField, models.IntegerField, models.BooleanField)


def insert_all(objects: Sequence[models.Model]) -> None:
    """As `bulk_create`, for objects of one model, but those with automatic ids do not learn them."""
    if not objects:
        return
    meta = objects[0]._meta
    fields = [field for field in meta.concrete_fields if field is not meta.auto_field]
    for field in fields:
        if isinstance(field, models.FileField):
            for one in objects:
                field.pre_save(one, add=True)
    names = [field.attname for field in fields]
    insert_values(type(objects[0]), names, map(attrgetter(*names), objects))
    for one in objects:
        one._state.adding, one._state.db = False, DEFAULT_DB_ALIAS


def insert_values(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Rows of the values that these fields hold in Python, with ids for foreign keys. No default applies."""
    if rows := list(rows):
        insert_rows(model, fields, _prepared(model, fields, rows))


def insert_rows(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Values go in as they are: use `database_value` for UUIDs, dates and instants."""
    quote = connection.ops.quote_name
    table = quote(model._meta.db_table)
    columns = ", ".join(quote(model._meta.get_field(name).column) for name in fields)  # type: ignore[union-attr,arg-type]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            marks, remaining = f"({', '.join(['%s'] * len(fields))})", iter(rows)
            while batch := list(islice(remaining, max(1, SQLITE_VARIABLES // len(fields)))):
                cursor.execute(
                    f"INSERT INTO {table} ({columns}) VALUES {', '.join([marks] * len(batch))}",
                    list(chain.from_iterable(batch)),
                )


def database_value(model: type[models.Model], field: str, value: Any) -> Any:
    return model._meta.get_field(field).get_db_prep_save(value, connection)  # type: ignore[union-attr]


def _prepared(
    model: type[models.Model], fields: Sequence[str], rows: Sequence[Sequence[Any]]
) -> Iterable[Any]:
    preparers = [_preparer(model._meta.get_field(name)) for name in fields]
    columns = [
        [None if value is None else prepare(value) for value in column] if prepare else column
        for prepare, column in zip(preparers, zip(*rows, strict=True), strict=True)
    ]
    return zip(*columns, strict=True)


def _preparer(field: Any) -> Callable[[Any], Any] | None:
    """What Django does to each value takes longer than storing it, so this does only what is needed."""
    if field.is_relation:
        return _preparer(field.target_field)
    if isinstance(field, models.JSONField) and not field.encoder:
        return lambda value: orjson.dumps(
            value, option=orjson.OPT_NON_STR_KEYS | orjson.OPT_SERIALIZE_NUMPY
        ).decode()
    is_native = connection.vendor == "postgresql" and isinstance(field, models.UUIDField | models.DateField)
    if is_native or isinstance(field, PLAIN_FIELDS):
        return None
    if isinstance(field, models.UUIDField):
        return lambda value: value.replace("-", "") if isinstance(value, str) else value.hex
    return partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS])
