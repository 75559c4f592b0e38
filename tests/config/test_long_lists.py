"""Every list of the demo, with one row on a page and with all of them."""

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from rest_framework.viewsets import GenericViewSet

from benchmarks.page_walk import routes
from core.views import lists

pytestmark = pytest.mark.django_db

USERS = ("csp", "edc", "lse", "pjm")
LISTS = [
    route
    for route in routes()
    if not route.arguments and issubclass(route.view or object, lists.ListPage | GenericViewSet)
]


def visit(client, url, rows, monkeypatch):
    monkeypatch.setattr(lists, "ROWS_ON_A_PAGE", rows)
    with CaptureQueriesContext(connection) as queries:
        response = client.get(url, {"page_size": rows})
    assert response.status_code in (200, 400, 403, 404)
    return len(queries)


@pytest.fixture(scope="module")
def clients(demo):
    clients = {name: Client() for name in USERS}
    for name, client in clients.items():
        client.force_login(demo[name])
        client.get("/")  # The first request of a session writes to it.
    return clients


@pytest.mark.parametrize("route", LISTS, ids=lambda route: route.name)
def test_more_rows_take_no_more_queries(clients, route, monkeypatch):
    for name, client in clients.items():
        one, all_of_them = (visit(client, route.url(), rows, monkeypatch) for rows in (1, 100))
        assert all_of_them <= one, name
