"""Time each page by turns in the demo and in the grown installation, which are schemas of one database."""

import gc
import logging
import re
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from django.db import connection
from django.db.models import Count
from django.test import Client
from django.utils import timezone
from psycopg import ClientCursor

from benchmarks.page_growth import grow
from benchmarks.page_walk import routes
from benchmarks.scale.bulk.timing import cpu_clock
from config.demo import build_demo
from core.db.schema import migrate
from core.models import HistoryEntry, Notice, User, WorkItem
from core.refusals import Refusal
from registrations.models import Location, Registration
from settlements.models import LedgerEntry, Settlement

DEMO, GROWN = "demo", "public"
MOST_TIMES = 10
ROUNDS, LONG_SECONDS, SLOW_QUERY_SECONDS = 12, 1, 0.008
# A word in many names, and the account number of one location.
COMMON_WORD = "mill"
FEW_ROWS = 8


@dataclass
class Visit:
    status: int
    seconds: float
    queries: list[tuple[float, str]]
    is_file: bool


def build(locations: int) -> None:
    """Build the demo, set a copy of it aside, and grow the original."""
    migrate()
    build_demo(timezone.now())
    _run(f"CREATE SCHEMA {DEMO}")
    for table in connection.introspection.table_names():
        _run(f"CREATE TABLE {DEMO}.{table} (LIKE {table} INCLUDING ALL)")
        _run(f"INSERT INTO {DEMO}.{table} SELECT * FROM {table}")
    grow(locations)


def report(usernames: Sequence[str], only: str, wall: bool, explain: bool) -> int:
    """Print a line for each page and user, and return the number of misses."""
    if not _run("SELECT 1 FROM pg_namespace WHERE nspname = %s", DEMO):
        raise Refusal("DATABASE_URL does not name a database that --keep has kept.")
    logging.disable(logging.WARNING)
    clock = None if wall else cpu_clock()
    if clock:
        _run("SET max_parallel_workers_per_gather = 0")  # Parallel workers would escape the count.
    sizes = (Location, Registration, Settlement, LedgerEntry, HistoryEntry, WorkItem, Notice)
    print(", ".join(f"{model.objects.count():,} {model._meta.verbose_name_plural}" for model in sizes))
    print("CPU time of the application and the database" if clock else "Wall-clock time")
    print(f"{'Page':58}{'User':10}{'Queries':>9}{'Demo ms':>9}{'Grown ms':>9}{'Ratio':>7}")
    ratios, misses = [], 0
    gc.freeze()
    for username in usernames:
        user, clients = User.objects.get(username=username), {}
        for schema in (GROWN, DEMO):
            _use(schema)
            clients[schema] = Client(SERVER_NAME="localhost", raise_request_exception=False)
            clients[schema].force_login(user)
        for name, url in [page for page in _pages(user) if re.search(only, page[0])]:
            if visits := _compare(clients, url, clock or time.perf_counter):
                demo, grown = visits
                ratios.append(ratio := grown.seconds / demo.seconds)
                fault = f"status {grown.status}" if (demo.status, grown.status) != (200, 200) else ""
                fault = fault or ("queries" if len(grown.queries) > len(demo.queries) else "")
                fault = fault or ("time" if ratio > MOST_TIMES else "")
                misses += bool(fault)
                print(
                    f"{name:58}{username:10}{len(demo.queries):4}{len(grown.queries):5}"
                    f"{demo.seconds * 1000:9.1f}{grown.seconds * 1000:9.1f}{ratio:7.1f}"
                    f"{fault and '  MISS: '}{fault}",
                    flush=True,
                )
                for seconds, sql in grown.queries if explain else ():
                    if seconds > SLOW_QUERY_SECONDS:
                        print(f"    {seconds * 1000:.0f} ms: {sql}")
    if not ratios:
        raise Refusal("No page has such a name.")
    print(
        f"{len(ratios) - misses} of {len(ratios)} meet the target. The median ratio is {median(ratios):.1f}."
    )
    return misses


def _pages(user: User) -> Iterator[tuple[str, str]]:
    """Yield each page's name and URL. A row's page is tried on every row if there are few, else the first."""
    account = Location.objects.filter(registrations__settlements__approved__isnull=False)[0].account_number
    for route in routes():
        if not route.arguments:
            yield route.name, route.url()
            if route.is_searched:
                yield f"{route.name}?q=word", f"{route.url()}?q={COMMON_WORD}"
                yield f"{route.name}?q=account", f"{route.url()}?q={account}"
        elif route.arguments == {"pk"} and hasattr(model := getattr(route.view, "model", None), "visible_to"):
            rows = model.visible_to(user)
            chosen = list(rows[: FEW_ROWS if rows.count() <= FEW_ROWS else 1])
            if model in (Registration, Settlement):
                listed = "locations" if model is Registration else "registration__locations"
                chosen += rows.annotate(size=Count(listed)).order_by("-size", *model._meta.ordering)[:1]
            for number, row in enumerate(chosen, 1):
                yield f"{route.name} {number}", route.url(getattr(row, "public_id", row.pk))


def _compare(clients: dict[str, Client], url: str, clock: Callable[[], float]) -> tuple[Visit, Visit] | None:
    """Return each schema's quickest visit after a warm-up, or None for a download or another role's page."""
    first = _visit(clients, DEMO, url, clock)
    if 300 <= first.status < 500 or first.is_file:
        return None
    demo, grown = [], []
    while len(grown) < ROUNDS:
        demo.append(_visit(clients, DEMO, url, clock))
        grown.append(_visit(clients, GROWN, url, clock))
        best = min(demo, key=lambda visit: visit.seconds), min(grown, key=lambda visit: visit.seconds)
        is_clear = len(grown) > 1 and best[1].seconds < best[0].seconds * MOST_TIMES / 2
        if is_clear or best[1].seconds > LONG_SECONDS:
            break
    return best


def _visit(clients: dict[str, Client], schema: str, url: str, clock: Callable[[], float]) -> Visit:
    queries = []
    spare = ClientCursor(connection.connection)  # Filling in a query on its own cursor would lose its rows.

    def note(execute: Any, sql: str, parameters: Any, many: bool, context: Any) -> Any:
        began = clock()
        try:
            return execute(sql, parameters, many, context)
        finally:
            queries.append((clock() - began, spare.mogrify(sql, parameters)))

    _use(schema)
    with connection.execute_wrapper(note):
        began = clock()
        response = clients[schema].get(url)
        return Visit(response.status_code, clock() - began, queries, "Content-Disposition" in response)


def _use(schema: str) -> None:
    _run(f"SET search_path = {schema}")


def _run(statement: str, *parameters: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters or None)
        return cursor.fetchall() if cursor.description else []
