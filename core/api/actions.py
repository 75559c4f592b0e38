"""Declare a resource's extra routes, each with its part of the OpenAPI schema.

The decorated method takes only `self`, and its docstring describes the route. A route is under one record
unless it has `detail=False`, and takes the list's filters only with `filters=True`.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.serializers import JobSerializer

Decorator = Callable[[Callable[[Any], Any]], Any]


def get_action(responses: Any, **options: Any) -> Decorator:
    """Route a GET to a method that returns its own response, such as a download."""
    return _route("get", responses=responses, **options)


def post_action(body: Any, responses: Any, **options: Any) -> Decorator:
    """Route a POST to a method that returns its own response."""
    return _route("post", request=body, responses=responses, **options)


def list_action(serializer: Any, **options: Any) -> Decorator:
    """Route a GET to a method that returns rows, and answer with a page of them."""
    shown = serializer(many=True)
    return get_action(shown, answer=lambda view, rows: view.paged(rows, serializer), **options)


def record_action(body: Any = None, **options: Any) -> Decorator:
    """Route a POST to a method that returns a record of its resource, and answer with that record."""
    return _route("post", request=body, answer=lambda view, record: view.show(record), **options)


def job_action(body: Any = None, **options: Any) -> Decorator:
    """Route a POST on the whole list to a method that returns a job, and answer 202 with that job."""

    def answer(view: Any, job: Any) -> Response:
        return Response(JobSerializer(job).data, 202)

    return post_action(body, {202: JobSerializer}, detail=False, answer=answer, **options)


def _route(
    verb: Any,
    answer: Callable[[Any, Any], Any] = lambda view, response: response,
    detail: bool = True,
    url_path: str | None = None,
    url_name: str | None = None,
    filters: bool = False,
    **schema: Any,
) -> Decorator:
    def decorate(method: Callable[[Any], Any]) -> Any:
        @wraps(method)
        def handle(view: Any, request: Request, **path: str) -> Any:
            return answer(view, method(view))

        routed: Any = action([verb], detail, url_path, url_name)
        return extend_schema(filters=filters, **schema)(routed(handle))

    return decorate
