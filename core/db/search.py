"""Find rows by words in their text, and create the indexes that make that quick on PostgreSQL.

A model may have `ACCOUNTS`, the path to the account numbers that find it; `with_reference(word)`, the
condition for a reference; and `searchable_by(user)`, the rows whose text a user may search through others.
"""

import logging
import re
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any

from django.apps import apps
from django.db import DatabaseError, connection, transaction
from django.db.models import CharField, Q, QuerySet, Transform
from more_itertools import map_reduce

from core.models import Case, Organisation, User, WorkItem, Zone

logger = logging.getLogger(__name__)

MOST_WORDS = 30  # Each is a subquery. A list refuses more.
# Many rows point to each of these. Only with the matches' ids can the planner tell how many.
FEW_ROWS = (Organisation, Zone)
ACCOUNT, MARKS = "account_number", "-./ "
TYPED_MARKS = MARKS + "‐‑–—"


@CharField.register_lookup
class Bare(Transform):
    """This lookup strips the spaces, dashes, dots and slashes that people may put in an account number."""

    lookup_name = "bare"
    template = reduce(lambda text, mark: f"REPLACE({text}, '{mark}', '')", MARKS, "UPPER(%(expressions)s)")


def search(rows: QuerySet[Any], fields: Sequence[str], text: str, user: User | None = None) -> QuerySet[Any]:
    """Keep the rows that have each word in one of the fields, in an account number, or as their reference."""
    model, words = rows.model, text.split()
    for word in ([typed for typed in words if typed.strip(TYPED_MARKS)] or words)[:MOST_WORDS]:
        # A short number beside words, as in "store 3", would match most account numbers.
        is_number = any(map(str.isdigit, word)) and (len(word) > 2 or not any(map(str.isalpha, text)))
        ways = _conditions(
            model, [*fields, *_accounts(model, fields)] if is_number else fields, word, user, True
        )
        if is_number and model is WorkItem:
            ways += _of_cases_with_account(word, user)
        if hasattr(model, "with_reference") and (reference := model.with_reference(word)):
            ways.append(reference)
        rows = rows.filter(_any(model, ways))
    return rows


def search_hint(model: Any, fields: Sequence[str]) -> str:
    has_accounts = model is WorkItem or _names_account([*fields, *_accounts(model, fields)])
    *others, last = ["Name", *["account"] * has_accounts, *["reference"] * hasattr(model, "with_reference")]
    return f"{', '.join(others)} or {last}" if others else ""


def _names_account(fields: Sequence[str]) -> bool:
    return any(name.endswith(ACCOUNT) for name in fields)


def _accounts(model: Any, fields: Sequence[str]) -> list[str]:
    """List the paths to the account numbers of whatever `fields` name, unless they include one already."""
    paths = set()
    for name in () if _names_account(fields) else fields:
        steps, owner = name.split("__")[:-1], model
        for step in steps:
            owner = owner._meta.get_field(step).related_model
        if hasattr(owner, "ACCOUNTS"):
            paths.add("__".join([*steps, owner.ACCOUNTS]))
    return sorted(paths)


def _of_cases_with_account(word: str, user: User | None) -> list[Q]:
    ways = []
    for kind in (model for model in apps.get_models() if issubclass(model, Case)):
        related = {field.name for field in kind._meta.fields if field.is_relation}
        names = ["id", *(f"{name}__id" for name in sorted(related & {"registration", "location"}))]
        for way in _conditions(kind, _accounts(kind, names), word, user):
            ways.append(Q(subject_id__in=_keys(kind, way)))
    return ways


def _contains(field: str, word: str) -> Q:
    if field == ACCOUNT and any(map(str.isdigit, word)):
        return Q(**{f"{field}__bare__contains": re.sub(f"[{TYPED_MARKS}]", "", word).upper()})
    return Q(**{f"{field}__icontains": word})


def _conditions(
    model: Any, fields: Sequence[str], word: str, user: User | None, is_list: bool = False
) -> list[Q]:
    """Build a condition for each table, so that its text is read once, not for each row that points to it."""
    ways = []
    if in_columns := [_contains(name, word) for name in fields if "__" not in name]:
        ways.append(reduce(or_, in_columns))
    paths = (name.split("__", 1) for name in fields if "__" in name)
    for name, further in map_reduce(paths, lambda path: path[0], lambda path: path[1]).items():
        relation = model._meta.get_field(name)
        other = relation.related_model
        allowed = other.searchable_by(user) if user and hasattr(other, "searchable_by") else Q()
        conditions = [way & allowed for way in _conditions(other, further, word, user)]
        keys: Any = _union(other, conditions)
        if other in FEW_ROWS:
            keys = [row["pk"] for row in keys]
        elif is_list and len(conditions) == 1:
            # Like UNION, it has the matches found first. Otherwise the list may be tried row by row.
            keys = keys.distinct()
        found = Q(**{f"{name}__in": keys})
        # A join to many would repeat rows.
        ways.append(found if relation.many_to_one or relation.one_to_one else Q(pk__in=_keys(model, found)))
    return ways


def _any(model: Any, ways: Sequence[Q]) -> Q:
    return Q(*ways) if len(ways) < 2 else Q(pk__in=_union(model, ways))


def _union(model: Any, ways: Sequence[Q]) -> QuerySet[Any]:
    """Combine the conditions' keys with UNION, since an OR over several tables could use no index."""
    first, *others = (_keys(model, way) for way in ways)
    return first.union(*others) if others else first


def _keys(model: Any, condition: Q) -> QuerySet[Any]:
    return model._default_manager.filter(condition).order_by().values("pk")


def install_search_indexes(**signal: Any) -> None:
    """Create trigram indexes on each model's `SEARCH_INDEXED` fields. Search also works without them."""
    if connection.vendor != "postgresql":
        return
    quote, tables = connection.ops.quote_name, connection.introspection.table_names()
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            for model in apps.get_models():
                table = model._meta.db_table
                for name, text in _indexes(model).items() if table in tables else ():
                    # Even with IF NOT EXISTS, making an index waits for the table's writers.
                    cursor.execute("SELECT to_regclass(%s)", [name])
                    if cursor.fetchone()[0] is None:
                        cursor.execute(
                            f"CREATE INDEX {quote(name)} ON {quote(table)} USING gin ({text} gin_trgm_ops)"
                        )
    except DatabaseError as error:
        logger.warning("Search has no indexes, as the extension pg_trgm cannot be used: %s", error)


def _indexes(model: Any) -> dict[str, str]:
    table, columns = model._meta.db_table, getattr(model, "SEARCH_INDEXED", ())
    indexes = {
        f"search_{table}_{column}": f"UPPER({connection.ops.quote_name(column)}::text)" for column in columns
    }
    if ACCOUNT in columns:
        indexes[f"search_{table}_bare"] = Bare.template % {"expressions": ACCOUNT}
    return indexes
