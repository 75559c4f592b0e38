"""Heed or refuse each query parameter that could change which rows a request finds.

The libraries pass over what they do not understand. A mistyped filter would then list every row, or act on
every case.
"""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

from django.http import HttpRequest, QueryDict
from django.urls import re_path, resolve, reverse
from drf_spectacular.generators import SchemaGenerator
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from core.actors import Actor
from core.refusals import Invalid
from core.web.forms import InputForm, ServiceForm

# The schemas of parameters that choose no rows, so that any request may carry them. A page's address has
# `sort`, a script may send `page_size` with every call, and the framework reads `format` everywhere.
HARMLESS: dict[str, Any] = {"format": {"enum": ["json"]}, "page_size": {}, "sort": {}}


def body_of(request: Request) -> Mapping[str, Any]:
    if not isinstance(request.data, Mapping):
        raise Invalid("Send a JSON object.")
    return request.data


class ApiViewSet(viewsets.GenericViewSet):
    # Every view set of the API starts from this one. A docstring here would describe them all in the schema.

    @cached_property
    def by(self) -> Actor:
        return Actor.of(self.request)

    def paged(self, rows: Any, serializer: Any = None, **context: Any) -> Response:
        """Answer with the requested page of a query or a list, by default in the view's own serializer."""
        page, write = self.paginate_queryset(rows), serializer or self.get_serializer
        shown = write(page, many=True, context={**self.get_serializer_context(), **context})
        return self.get_paginated_response(shown.data)

    def read_query(self, form_class: type[InputForm]) -> dict[str, Any]:
        return form_class(self.request.query_params, by=self.by).valid_data()

    def read_body(self, form_class: type[InputForm]) -> dict[str, Any]:
        return form_class.from_values(body_of(self.request), by=self.by).valid_data()

    def save(self, form_class: type[ServiceForm], instance: Any = None) -> Any:
        self.by.require(*form_class.roles)
        return form_class.submit(self.by, body_of(self.request), instance)

    def initialize_request(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Request:
        request.GET = request.GET.copy()  # type: ignore[assignment]  # So that `_clean` can write to it.
        return super().initialize_request(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.query_params and (match := request.resolver_match):
            method = "get" if request.method == "HEAD" else str(request.method).lower()
            if (declared := _declared(match.route, match.func).get(method)) is not None:
                _clean(request.query_params, declared, self._undeclared(method, is_list="page" in declared))

    def _undeclared(self, method: str, is_list: bool) -> dict[str, Any]:
        """Give the schemas of the parameters that a request takes besides its own."""
        if is_list:
            return HARMLESS | {"export": {}}  # A download has `type`, and would come in the wrong format.
        others: dict[str, Any] = HARMLESS | ({"page": {}} if method == "get" else {})
        if self.detail and hasattr(self, "list") and getattr(self, "filterset_class", None):
            # The framework finds one record through its list's filters, and answers 404 if they leave it out.
            listing = resolve(reverse(f"{self.basename}-list"))
            filters = _declared(listing.route, listing.func)["get"]
            others |= {name: schema for name, schema in filters.items() if name != "page"}
        return others

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """Accept any media type. A download has no renderer, so asking for its type would give a 406."""
        return super().perform_content_negotiation(request, force=True)


@cache
def _declared(route: str, view: Callable[..., Any]) -> dict[str, dict[str, Any]]:
    """Give each parameter's schema, by method and name. The whole API's schema would take seconds."""
    schema = SchemaGenerator(patterns=[re_path(route, view)]).get_schema(public=True)
    return {
        method: {
            parameter["name"]: parameter["schema"]
            for parameter in operation.get("parameters", ())
            if parameter["in"] == "query"
        }
        for operations in schema["paths"].values()
        for method, operation in operations.items()
    }


def _clean(query: QueryDict, declared: Mapping[str, Any], undeclared: Mapping[str, Any]) -> None:
    """Leave each parameter with one value that every form reads alike, or refuse the request."""
    known = f"These are known: {', '.join(declared)}." if declared else "This request takes none."
    schemas, errors = {**undeclared, **declared}, {}
    for name, values in list(query.lists()):
        if name not in schemas:
            errors[name] = [f"There is no such parameter. {known}"]
        elif schemas[name].get("type") != "array":
            try:
                query[name] = _value(values, schemas[name])
            except ValueError as fault:
                errors[name] = [str(fault)]
    if errors:
        raise Invalid(errors=errors)


def _value(values: list[str], schema: Mapping[str, Any]) -> str:
    """Refuse what a form would let through. The form itself refuses a bad day, id or number."""
    value, *others = {text for text in values if text.strip()} or {""}
    if others:
        raise ValueError("Give this only one value.")
    if not value:
        if schema.get("minLength"):
            raise ValueError("Give a value, or leave this out.")
        return value  # A page sends its unused filters empty.
    if schema.get("type") == "boolean":
        # Django's widgets disagree: a tick box reads 0 as yes, and a select reads 1 as no answer.
        try:
            return "true" if serializers.BooleanField().to_internal_value(value) else "false"
        except serializers.ValidationError:
            raise ValueError("Give true or false.") from None
    if "enum" in schema and value not in (choices := [str(choice) for choice in schema["enum"]]):
        raise ValueError(f"Choose from {', '.join(choices)}.")
    return value
