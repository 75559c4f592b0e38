"""Every GET of the API answers as its schema says, for every role, on the demo."""

import pytest
from more_itertools import unique_everseen

from markets.models import Portfolio
from tests.api_schema import disagreements, served_schema
from tests.core.security.discovery import listed
from tests.world import authorization

pytestmark = pytest.mark.django_db

VALUES = {"day": "2026-07-15", "with_days": "true"}
MOST_OF_A_LIST = 2


@pytest.fixture
def schema(demo):
    with served_schema() as served:
        yield served


@pytest.fixture(autouse=True)
def no_rate_limits(settings):
    settings.RATE_LIMITS = dict.fromkeys(settings.RATE_LIMITS)


def is_needed(parameter):
    """Without it the operation would answer 400, or leave fields out."""
    return parameter.is_required or parameter.name == "with_days"


def ids_in(rows, key):
    """Rows whose empty fields differ are the likeliest to differ in their details."""
    unlike = unique_everseen(rows, lambda row: tuple(not value for value in row.values()))
    return [str(row[key]) for row in unlike if key in row][:MOST_OF_A_LIST]


def rows_in(response):
    return response.json()["results"] if response.content.startswith(b'{"results"') else None


def every_get(schema, headers):
    """Give each request with its answer. The lists come first, and supply the ids for the others."""
    operations = (result.ok() for result in schema.include(method="GET").get_all_operations())
    lists = {}
    for operation in sorted(operations, key=lambda one: "{" in one.path):
        query = {one.name: VALUES[one.name] for one in operation.query if is_needed(one)}
        rows = lists.get(operation.path.partition("{")[0]) or []
        subjects = [{}]
        for name in (one.name for one in operation.path_parameters):
            subjects = [{name: one} for one in ids_in(rows, "name" if name == "kind" else name)]
        for subject in subjects:
            case = operation.Case(path_parameters=subject, query=query)
            response = case.call(headers=headers)
            lists[operation.path] = rows_in(response)
            yield case, response


@pytest.mark.parametrize("who", ["csp", "edc", "lse", "pjm", "visitor"])
def test_every_get_agrees_with_the_schema(demo, schema, who):
    headers = {} if who == "visitor" else authorization(demo[who])
    faults, answered = {}, 0
    for case, response in every_get(schema, headers):
        faults |= dict.fromkeys(disagreements(case, response), case.path_parameters)
        answered += response.status_code == 200
    assert not faults, listed(faults)
    assert answered > (100 if headers else 3)


def test_no_parameter_that_the_schema_declares_passes_over_junk(demo, schema):
    headers, tried, passed_over = authorization(demo["pjm"]), set(), []
    for case, response in every_get(schema, headers):
        for name in (one.name for one in case.operation.query):
            if response.status_code == 200 and (case.path, name) not in tried:
                tried.add((case.path, name))
                query = case.query | {name: "qzx"}
                junk = case.operation.Case(path_parameters=case.path_parameters, query=query)
                answer = junk.call(headers=headers)
                if answer.content == response.content and rows_in(response) != []:
                    passed_over.append((case.path, name))
    assert passed_over == []
    assert len(tried) > 400


@pytest.mark.parametrize("path", ["dispatches", "settlements"])
def test_a_filter_on_what_a_role_may_not_see_is_refused(demo, client, path):
    asked = {"portfolio": Portfolio.objects.first().pk}
    answers = [
        client.get(f"/api/v1/{path}/", asked, headers=authorization(demo[who])).status_code
        for who in ("pjm", "edc", "lse")
    ]
    assert answers == [200, 400, 400]
