from typing import Any

from django.http import HttpRequest, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from rest_framework.response import Response
from rest_framework.views import exception_handler

from core.locks import Busy
from core.refusals import Invalid, Refusal


def explain_refusal(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Invalid):
        return Response(
            {name or "non_field_errors": texts for name, texts in error.errors.items()}, error.status
        )
    if isinstance(error, Busy):
        return Response(
            {"detail": str(error)}, error.status, headers={"Retry-After": str(error.retry_seconds)}
        )
    if isinstance(error, Refusal):
        return Response({"detail": str(error)}, error.status)
    return exception_handler(error, context)


@csrf_exempt
def no_such_route(request: HttpRequest, route: str) -> JsonResponse:
    return JsonResponse({"detail": "The API has no such route. See /api/v1/docs/."}, status=404)
