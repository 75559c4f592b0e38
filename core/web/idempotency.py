"""Keep a form that is sent twice from acting twice.

A `Click` row holds a digest of what was sent and the page that it led to. A double click is remembered for
seconds. A saved form is remembered for a month, so that going back and saving again adds nothing.
"""

import time
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256

from django.db import IntegrityError, InterfaceError, OperationalError, transaction
from django.http import HttpRequest, HttpResponseRedirect
from django.http.response import HttpResponseBase
from django.utils import timezone

from core.models import Click

LONGEST_WAIT = timedelta(seconds=60)
CLICK_REMEMBERED_FOR = timedelta(seconds=5)
SAVE_REMEMBERED_FOR = timedelta(days=30)
# These differ between two sendings of what a user would call the same form.
BOOKKEEPING = {"csrfmiddlewaretoken", "shown", "version"}


@dataclass(frozen=True)
class EarlierSave:
    url: str
    is_identical: bool


def respond_once(request: HttpRequest, respond: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """Call `respond`, unless this is a second click: that waits for the first, and follows its redirect."""
    # Every page masks the CSRF token anew, so two requests that are alike are one filled-in form.
    if "csrfmiddlewaretoken" not in request.POST or not request.user.is_authenticated:
        return respond()
    digest = _digest_sent((request.user.pk, request.get_full_path()), request)
    click = Click.objects.filter(pk=digest)
    while not _claim(digest):
        if first := click.exclude(led_to="").first():
            return HttpResponseRedirect(first.led_to)
        time.sleep(0.1)
    try:
        response = respond()
    except (OperationalError, InterfaceError):
        raise  # The database is out of reach, so the row is left to expire.
    except Exception:
        click.delete()
        raise
    if isinstance(response, HttpResponseRedirect):
        click.update(led_to=response.url, until=timezone.now() + CLICK_REMEMBERED_FOR)
    else:
        click.delete()
    return response


def earlier_save(request: HttpRequest) -> EarlierSave | None:
    """Find where this form led when it was saved before."""
    if not request.POST.get("form_id"):
        return None
    form, content = _save_digests(request)
    saves = Click.objects.in_bulk([form, content])
    save = saves.get(content) or saves.get(form)
    return EarlierSave(save.led_to, content in saves) if save else None


def remember_save(request: HttpRequest, url: str) -> None:
    if request.POST.get("form_id"):
        until = timezone.now() + SAVE_REMEMBERED_FOR
        saves = [Click(digest=digest, until=until, led_to=url) for digest in _save_digests(request)]
        Click.objects.bulk_create(saves, ignore_conflicts=True)


def forget_clicks(now: datetime) -> None:
    Click.objects.filter(until__lt=now).delete()


def _claim(digest: str) -> bool:
    now = timezone.now()
    Click.objects.filter(pk=digest, until__lt=now).delete()
    try:
        with transaction.atomic():
            Click.objects.create(pk=digest, until=now + LONGEST_WAIT)
    except IntegrityError:
        return False
    return True


def _save_digests(request: HttpRequest) -> tuple[str, str]:
    """Digest the form as it was opened, and the form with what it holds."""
    form = (request.user.pk, request.path, request.POST["form_id"])
    return _digest(form), _digest_sent(form, request, BOOKKEEPING)


def _digest_sent(form: object, request: HttpRequest, ignored: Collection[str] = ()) -> str:
    fields = [pair for pair in request.POST.lists() if pair[0] not in ignored]
    files = [(name, file.name, file.size) for name, sent in request.FILES.lists() for file in sent]
    return _digest((form, fields, files))


def _digest(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()
