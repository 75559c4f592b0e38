"""Finding rows by words in their text, and the indexes that make that quick on PostgreSQL."""

import logging
from collections.abc import Sequence
from typing import Any

from django.apps import apps
from django.db import DatabaseError, connection, transaction
from django.db.models import Q, QuerySet
from more_itertools import map_reduce

from core.models import Case, Organisation, Zone

logger = logging.getLogger(__name__)

MOST_WORDS = 10
# Many rows point to each of these. Only with the matches' ids can the planner tell how many.
FEW_ROWS = (Organisation, Zone)


def search(rows: QuerySet[Any], fields: Sequence[str], text: str) -> QuerySet[Any]:
    """Those that have each word in one of the fields, or as the start of a case's reference."""
    for word in text.split()[:MOST_WORDS]:
        ways = _ways(rows.model, fields, word, is_list=True)
        if issubclass(rows.model, Case) and word.upper().startswith(f"{rows.model.PREFIX}-"):
            ways.append(Q(id__istartswith=word.partition("-")[2]))
        rows = rows.filter(_any(rows.model, ways))
    return rows


def _ways(model: Any, fields: Sequence[str], word: str, is_list: bool = False) -> list[Q]:
    """A condition for each table, so that its text is read once and not for each row that points to it."""
    ways = []
    if own := [(f"{name}__icontains", word) for name in fields if "__" not in name]:
        ways.append(Q(*own, _connector=Q.OR))
    paths = (name.split("__", 1) for name in fields if "__" in name)
    for name, further in map_reduce(paths, lambda path: path[0], lambda path: path[1]).items():
        relation = model._meta.get_field(name)
        other = relation.related_model
        keys: Any = _union(other, _ways(other, further, word))
        if other in FEW_ROWS:
            keys = [row["pk"] for row in keys]
        elif is_list and not keys.query.combinator:
            # Like UNION, it has the matches found first. Otherwise the list may be tried row by row.
            keys = keys.distinct()
        found = Q(**{f"{name}__in": keys})
        # A join to many would repeat rows.
        ways.append(found if relation.many_to_one or relation.one_to_one else Q(pk__in=_keys(model, found)))
    return ways


def _any(model: Any, ways: Sequence[Q]) -> Q:
    return Q(*ways) if len(ways) < 2 else Q(pk__in=_union(model, ways))


def _union(model: Any, ways: Sequence[Q]) -> QuerySet[Any]:
    """An OR over several tables could use no index."""
    first, *others = (_keys(model, way) for way in ways)
    return first.union(*others) if others else first


def _keys(model: Any, condition: Q) -> QuerySet[Any]:
    return model._default_manager.filter(condition).order_by().values("pk")


def install_search_indexes(**signal: Any) -> None:
    """Trigram indexes on the fields that a model names in `SEARCH_INDEXED`. Search works without them."""
    if connection.vendor != "postgresql":
        return
    quote, tables = connection.ops.quote_name, connection.introspection.table_names()
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
            for model in apps.get_models():
                table = model._meta.db_table
                for column in getattr(model, "SEARCH_INDEXED", ()) if table in tables else ():
                    # Even with IF NOT EXISTS, making an index waits for the table's writers.
                    cursor.execute("SELECT to_regclass(%s)", [name := f"search_{table}_{column}"])
                    if cursor.fetchone()[0] is None:
                        cursor.execute(
                            f"CREATE INDEX {quote(name)} ON {quote(table)} "
                            f"USING gin (UPPER({quote(column)}::text) gin_trgm_ops)"
                        )
    except DatabaseError as error:
        logger.warning("Search has no indexes, as the extension pg_trgm cannot be used: %s", error)
