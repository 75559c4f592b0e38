"""A double-clicked button acts once, and both clicks lead to the same page.

A form's CSRF token is masked anew on every page, so two requests that are alike are one filled-in form.
"""

import time
from collections.abc import Callable
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any

from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone

from core.models import Click
from core.web.views import Page

LONGEST_WAIT = timedelta(seconds=60)
REMEMBERED_FOR = timedelta(seconds=5)


class OneClickMiddleware:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.respond(request)
        if digest := getattr(request, "click", None):
            click = Click.objects.filter(pk=digest)
            if isinstance(response, HttpResponseRedirect):
                click.update(led_to=response.url, until=timezone.now() + REMEMBERED_FOR)
            elif response.status_code != 503:  # The database is out of reach, and the row runs out.
                click.delete()
        return response

    def process_view(self, request: HttpRequest, view: Any, *arguments: Any) -> HttpResponse | None:
        if request.method != "POST" or not issubclass(getattr(view, "view_class", object), Page):
            return None
        if "csrfmiddlewaretoken" not in request.POST or not request.user.is_authenticated:
            return None
        digest = _digest(request)
        while not _claim(digest):
            if first := Click.objects.filter(pk=digest).exclude(led_to="").first():
                return HttpResponseRedirect(first.led_to)
            time.sleep(0.1)
        request.click = digest  # type: ignore[attr-defined]
        return None


def _digest(request: HttpRequest) -> str:
    files = [(field, one.name, one.size) for field, sent in request.FILES.lists() for one in sent]
    form = (request.user.pk, request.get_full_path(), list(request.POST.lists()), files)
    return sha256(ascii(form).encode()).hexdigest()


def _claim(digest: str) -> bool:
    now = timezone.now()
    Click.objects.filter(pk=digest, until__lt=now).delete()
    try:
        with transaction.atomic():
            Click.objects.create(pk=digest, until=now + LONGEST_WAIT)
    except IntegrityError:
        return False
    return True


def forget_clicks(now: datetime) -> None:
    Click.objects.filter(until__lt=now).delete()
