"""Turn refusals and database outages into pages, and let health checks use any host name."""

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
DATABASE_UNAVAILABLE = (
    "The database is out of reach, busy or full. Check whether your last step was saved before you repeat it."
)


class HostMiddleware(CommonMiddleware):
    """This exempts health checks, which a load balancer sends to an address that no setting lists."""

    def process_request(self, request: HttpRequest) -> Any:
        return None if request.path in ("/healthz", "/healthz/all") else super().process_request(request)


class RefusalMiddleware(MiddlewareMixin):
    """This turns a refusal that no form caught into a page with its message."""

    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        """Refuse a NUL in the address. PostgreSQL cannot compare with one, and not all of it meets a form."""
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
            return database_unavailable(request, exception)
        return None


def server_error(request: HttpRequest) -> HttpResponse:
    """Handle errors that `process_exception` never sees, as when middleware reads the session."""
    if isinstance(error := sys.exception(), OperationalError | InterfaceError):
        return database_unavailable(request, error)
    return defaults.server_error(request)


def database_unavailable(request: HttpRequest, error: Exception) -> HttpResponse:
    """Answer with a 503 that is drawn without the database."""
    logger.error("The database could not be used", exc_info=error)
    headers = {"Retry-After": "5"}
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": DATABASE_UNAVAILABLE}, status=503, headers=headers)
    return HttpResponse(
        render_to_string("503.html", {"message": DATABASE_UNAVAILABLE}), status=503, headers=headers
    )
