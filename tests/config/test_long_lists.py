"""Every list of the demo, with one row on a page and with all of them."""

import re
from collections import Counter

import pytest
from django.db import connection
from django.test import Client
from rest_framework.viewsets import GenericViewSet

from benchmarks.page_walk import routes
from compliance.models import Commitment, ShavingCall
from core.files.imports.kinds import importers
from core.web import lists

pytestmark = pytest.mark.django_db

USERS = ("csp", "edc", "lse", "pjm")
LISTS = [
    route
    for route in routes()
    if not route.arguments and issubclass(route.view or object, lists.ListPage | GenericViewSet)
]


def statements(client, url, rows, monkeypatch):
    """How often each is run, whatever its values."""
    seen = Counter()

    def count(execute, sql, *rest):
        seen[re.sub(r"%s(, %s)*|\d+", "?", sql)] += 1
        return execute(sql, *rest)

    monkeypatch.setattr(lists, "ROWS_ON_A_PAGE", rows)
    with connection.execute_wrapper(count):
        assert client.get(url, {"page_size": rows}).status_code in (200, 400, 403, 404)
    return seen


def times_allowed(name):
    """What a lone row did not need, as a relation that it lacks, may be fetched once."""
    if "shaving" in name:
        return ShavingCall.objects.values("day").distinct().count()  # A rating reads each called day.
    if "commitment" in name or "exposure" in name:
        # Each Delivery Year's terms are read once, and for exposure each season's parameters.
        years = Commitment.objects.values("delivery_year").order_by().distinct().count()
        return years * (2 if "exposure" in name else 1)
    if "import-kinds" in name:
        return len(importers())  # The kinds are fixed in the code, and each builds its own form.
    return 2 if "earning" in name else 1  # To list the earnings, and then to split those on the page.


@pytest.fixture(scope="module")
def clients(demo):
    clients = {name: Client() for name in USERS}
    for name, client in clients.items():
        client.force_login(demo[name])
        client.get("/")  # The first request of a session writes to it.
    return clients


@pytest.mark.parametrize("route", LISTS, ids=lambda route: route.name)
def test_no_query_is_repeated_for_more_rows(clients, route, monkeypatch):
    allowed = times_allowed(route.name)
    for name, client in clients.items():
        one, many = (statements(client, route.url(), rows, monkeypatch) for rows in (1, 100))
        assert [sql for sql, times in many.items() if times > max(one[sql], allowed)] == [], name
