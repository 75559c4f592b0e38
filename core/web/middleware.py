import logging
import sys
from typing import Any

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.common import CommonMiddleware
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from django.views import defaults

from core.refusals import Refusal

logger = logging.getLogger(__name__)

NO_NUL = "An address cannot hold a null character."
AWAY = (
    "The database is out of reach, busy or full. Check whether your last step was saved before you repeat it."
)


class HostMiddleware(CommonMiddleware):
    """A load balancer asks each machine for its health by its own address, which no setting lists."""

    def process_request(self, request: HttpRequest) -> Any:
        return None if request.path in ("/healthz", "/healthz/all") else super().process_request(request)


class RefusalMiddleware(MiddlewareMixin):
    """A refusal that no form caught becomes a page with its message."""

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        """PostgreSQL cannot even compare with a NUL, and not every part of an address meets a form."""
        names = [name for name, values in request.GET.lists() if "\0" in name + "".join(values)]
        if not names and "\0" not in request.path:
            return None
        if request.path.startswith("/api/"):
            return JsonResponse({name: [NO_NUL] for name in names or ["non_field_errors"]}, status=400)
        return render(request, "core/refusal.html", {"message": NO_NUL}, status=400)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        if isinstance(exception, Refusal):
            return render(request, "core/refusal.html", {"message": exception}, status=exception.status)
        if isinstance(exception, OperationalError | InterfaceError):
            return database_is_away(request, exception)
        return None


def server_error(request: HttpRequest) -> HttpResponse:
    """`process_exception` is not asked about middleware, which reads the session from the database."""
    if isinstance(error := sys.exception(), OperationalError | InterfaceError):
        return database_is_away(request, error)
    return defaults.server_error(request)


def database_is_away(request: HttpRequest, error: Exception) -> HttpResponse:
    """Drawn without the database."""
    logger.error("The database could not be used", exc_info=error)
    headers = {"Retry-After": "5"}
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": AWAY}, status=503, headers=headers)
    return HttpResponse(render_to_string("503.html", {"message": AWAY}), status=503, headers=headers)
