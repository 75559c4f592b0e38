"""Name many rows in a query, and store readings and results faster than the ORM does.

Other rows are stored with Django's `bulk_create`, `bulk_update` and `update`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import cache, partial
from itertools import chain
from operator import attrgetter
from typing import Any
from uuid import UUID

import orjson
from django.db import DEFAULT_DB_ALIAS, connection, connections, models
from django.db.models.expressions import RawSQL
from more_itertools import chunked

# The most that every build of SQLite takes in one statement.
SQLITE_VARIABLES = 999
FEW_IDS = 20
MANY_ROWS = 200
ROWS_AT_ONCE = 5000
PLAIN_TYPES: Mapping[type, type] = {
    models.CharField: str,
    models.TextField: str,
    models.IntegerField: int,
    models.BooleanField: bool,
    models.BinaryField: bytes,
}
# JSON and PostgreSQL write these alike, but for the quotes, and with no comma.
LITERAL_TYPES = {int, bool, UUID, date, datetime}
COPY_NULL = "\\N"


def among(ids: Iterable[UUID] | Iterable[int]) -> Any:
    """Wrap ids for an `__in` lookup. Many go as one value, which Django and the planner leave whole."""
    types = set(map(type, given := list(ids)))
    if len(given) <= FEW_IDS or types not in ({UUID}, {int}):
        return given
    if connection.vendor == "postgresql":
        return RawSQL(f"SELECT {_unnest(given)}", [_array(given)])
    # SQLite keeps a UUID without its dashes.
    listed = _json(given).replace("-", "") if types == {UUID} else _json(given)
    return RawSQL("SELECT value FROM json_each(%s)", [listed])


def on_day(day: date, field: str, ids: Iterable[UUID] | Iterable[int]) -> models.Q:
    """Match the rows that have this `day`, and one of these ids in the field.

    PostgreSQL's statistics never know the newest day, so it would read all the day's rows to find a few.
    Given pairs, it looks each one up.
    """
    given: list[Any] = list(ids)
    if connection.vendor != "postgresql" or len(given) <= FEW_IDS:
        return models.Q(day=day, **{f"{field}__in": among(given)})
    pair = models.Func(models.F(field), models.F("day"), function="ROW", output_field=models.Field())
    pairs = RawSQL(
        f"SELECT {_unnest(given)}, unnest(array_fill(%s::date, ARRAY[%s]))",
        [_array(given), day, len(given)],
    )
    is_paired = models.Func(
        pair, pairs, template="%(expressions)s", arg_joiner=" IN ", output_field=models.BooleanField()
    )
    return models.Q(is_paired)


def insert_all(objects: Sequence[models.Model]) -> None:
    """Pass objects of one model to `insert_values`. Those with automatic ids do not learn them."""
    if not objects:
        return
    meta = objects[0]._meta
    names = [field.attname for field in meta.concrete_fields if field is not meta.auto_field]
    insert_values(type(objects[0]), names, map(attrgetter(*names), objects))
    for row in objects:
        row._state.adding, row._state.db = False, DEFAULT_DB_ALIAS


def insert_values(model: type[models.Model], fields: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert rows of these fields' Python values, by COPY on PostgreSQL. No default applies."""
    insert, count = _copy if connection.vendor == "postgresql" else _insert, 0
    for batch in chunked(rows, ROWS_AT_ONCE):
        insert(_target(model, fields), _prepared(model, fields, batch))
        count += len(batch)
    if count >= MANY_ROWS and connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            # A foreign key's check keeps its plan. One made while this table was small reads all of it.
            cursor.execute("DISCARD PLANS")


def update_all(objects: Sequence[models.Model], fields: Sequence[str]) -> None:
    """Update locked rows of one model, in fields that hold numbers, text, ids, dates or JSON.

    `bulk_update` builds an expression for each value, which takes longer than calculating a settlement.
    """
    if not objects:
        return
    model, names = type(objects[0]), [*fields, "id"]
    table, columns = connection.ops.quote_name(model._meta.db_table), _columns(model, fields)
    stored: list[Any] = [model._meta.get_field(name) for name in names]
    rows = list(map(attrgetter(*(field.attname for field in stored)), objects))
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            keys = [field.column for field in stored]
            cursor.execute(
                f"UPDATE {table} SET {', '.join(f'{column} = given.{column}' for column in columns)} "
                f"FROM json_populate_recordset(NULL::{table}, %s) AS given WHERE {table}.id = given.id",
                [_json([dict(zip(keys, row, strict=True)) for row in rows])],
            )
        else:
            statement = (
                f"UPDATE {table} SET {', '.join(f'{column} = %s' for column in columns)} WHERE id = %s"
            )
            cursor.executemany(statement, list(zip(*_prepared(model, names, rows), strict=True)))


def _columns(model: type[models.Model], fields: Sequence[str]) -> list[str]:
    return [connection.ops.quote_name(model._meta.get_field(name).column) for name in fields]  # type: ignore[union-attr,arg-type]


def _target(model: type[models.Model], fields: Sequence[str]) -> str:
    return f"{connection.ops.quote_name(model._meta.db_table)} ({', '.join(_columns(model, fields))})"


def _insert(target: str, columns: Sequence[Sequence[Any]]) -> None:
    marks = f"({', '.join(['%s'] * len(columns))})"
    with connection.cursor() as cursor:
        for rows in chunked(zip(*columns, strict=True), max(1, SQLITE_VARIABLES // len(columns))):
            cursor.execute(f"INSERT INTO {target} VALUES {', '.join([marks] * len(rows))}", [*chain(*rows)])


def _copy(target: str, columns: Sequence[Sequence[Any]]) -> None:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.copy(f"COPY {target} FROM STDIN") as copy,
    ):
        if text := _copy_text(columns):
            copy.write(text)
        else:
            for row in zip(*columns, strict=True):
                copy.write_row(row)


def _copy_text(columns: Sequence[Sequence[Any]]) -> str | None:
    """Write COPY's text format, several times faster than the driver. Return None if a value needs it."""
    cells = []
    for column in columns:
        types = set(map(type, column)) - {type(None)}
        if types <= LITERAL_TYPES:
            cells.append(_json(column)[1:-1].replace('"', "").replace("null", COPY_NULL).split(","))
        elif types == {str} and "\0" not in (whole := "".join(filter(None, column))):
            escape = _escaped if any(mark in whole for mark in "\\\t\n\r") else str
            cells.append([COPY_NULL if text is None else escape(text) for text in column])
        else:
            return None
    return "\n".join(map("\t".join, zip(*cells, strict=True))) + "\n"


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n").replace("\r", "\\r")


def _json(value: Any) -> str:
    return orjson.dumps(value, option=orjson.OPT_NON_STR_KEYS | orjson.OPT_SERIALIZE_NUMPY).decode()


def _unnest(ids: Sequence[object]) -> str:
    return f"unnest(%s::{'uuid' if isinstance(ids[0], UUID) else 'bigint'}[])"


def _array(ids: Sequence[object]) -> str:
    return "{" + _json(ids)[1:-1] + "}"


def _prepared(
    model: type[models.Model], fields: Sequence[str], rows: Sequence[Sequence[Any]]
) -> list[Sequence[Any]]:
    """Turn rows of Python values into columns of database values."""
    preparers = [_preparer(model._meta.get_field(name)) for name in fields]
    return [
        [None if value is None else prepare(value) for value in column] if prepare else column
        for prepare, column in zip(preparers, zip(*rows, strict=True), strict=True)
    ]


def _preparer(field: Any) -> Callable[[Any], Any] | None:
    """Return the least conversion that the field needs, since Django's takes longer than storing a value."""
    if field.is_relation:
        return _preparer(field.target_field)
    if plain := next((python for kind, python in PLAIN_TYPES.items() if isinstance(field, kind)), None):
        return plain
    if isinstance(field, models.JSONField) and not field.encoder:
        return _json
    if isinstance(field, models.DateField | models.UUIDField) and connection.vendor == "postgresql":
        return None
    prepare = partial(field.get_db_prep_save, connection=connections[DEFAULT_DB_ALIAS])
    # Days and ids repeat from row to row. Instants are not cached, as the two of a repeated hour are equal.
    return cache(prepare) if type(field) in (models.DateField, models.UUIDField) else prepare
