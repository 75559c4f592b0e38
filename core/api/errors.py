"""Turn refusals into API responses, and describe those in the OpenAPI schema."""

from typing import Any

from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework.response import Response
from rest_framework.views import exception_handler

from core.db.locks import Busy
from core.refusals import Invalid, Refusal

DETAIL = {"type": "object", "required": ["detail"], "properties": {"detail": {"type": "string"}}}
FIELD_ERRORS = {"type": "object", "additionalProperties": {}, "example": {"day": ["Enter a valid date."]}}
# By status: the name in the schema, the meaning and the body.
REFUSALS = {
    "400": ("Invalid", "Bad input: messages by field or parameter, or a `detail`.", FIELD_ERRORS),
    "401": ("Unauthenticated", "No valid token.", DETAIL),
    "403": ("Forbidden", "The wrong role, a read-only user or token, or a missing second factor.", DETAIL),
    "404": ("NotFound", "The record or page does not exist, or is not yours to see.", DETAIL),
    "409": ("Conflict", "The wrong state, a stale `version`, a passed deadline, or busy records.", DETAIL),
    "415": ("UnsupportedMediaType", "The body is not JSON, a form or multipart.", DETAIL),
    "429": ("TooManyRequests", "Past a rate limit: wait for `Retry-After` seconds.", DETAIL),
    "503": ("Unavailable", "The database or the storage is out of reach.", DETAIL),
    "507": ("NotStored", "The file could not be stored. Nothing was saved.", DETAIL),
}


def declare_refusals(result: dict[str, Any], **hook_arguments: Any) -> dict[str, Any]:
    """Add the error responses to the finished schema. They come from shared code, so no view lists them."""
    result["components"]["responses"] = {
        name: {"description": meaning, "content": {"application/json": {"schema": body}}}
        for name, meaning, body in REFUSALS.values()
    }
    for operations in result["paths"].values():
        for method, operation in operations.items():
            impossible = ["415", "507"] if method == "get" else []
            if not any(operation.get("security", ())):
                impossible += ["401", "403"]
            for status, (name, _, _) in REFUSALS.items():
                if status not in impossible:
                    operation["responses"][status] = {"$ref": f"#/components/responses/{name}"}
    return result


def explain_refusal(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Invalid):
        by_field = {name or "non_field_errors": texts for name, texts in error.errors.items()}
        return Response(by_field, error.status)
    if isinstance(error, Refusal):
        headers = {"Retry-After": str(error.retry_seconds)} if isinstance(error, Busy) else None
        return Response({"detail": str(error)}, error.status, headers=headers)
    return exception_handler(error, context)


@csrf_exempt
def no_such_route(request: HttpRequest, route: str) -> JsonResponse:
    return JsonResponse({"detail": "The API has no such route. See /api/v1/docs/."}, status=404)
