"""Remember which forms were saved, so that going back to one and saving again adds nothing twice."""

from dataclasses import dataclass
from datetime import timedelta
from hashlib import sha256

from django.http import HttpRequest
from django.utils import timezone

from core.models import Click

REMEMBERED_FOR = timedelta(days=30)
# These differ between two sendings of what a user would call the same form.
BOOKKEEPING = {"csrfmiddlewaretoken", "shown", "version"}


@dataclass(frozen=True)
class EarlierSave:
    url: str
    is_identical: bool


def earlier_save(request: HttpRequest) -> EarlierSave | None:
    """Find where this form led when it was saved before."""
    if not request.POST.get("form_id"):
        return None
    form, content = _keys(request)
    saves = Click.objects.in_bulk([form, content])
    save = saves.get(content) or saves.get(form)
    return EarlierSave(save.led_to, content in saves) if save else None


def remember_save(request: HttpRequest, url: str) -> None:
    if request.POST.get("form_id"):
        until = timezone.now() + REMEMBERED_FOR
        saves = [Click(digest=key, until=until, led_to=url) for key in _keys(request)]
        Click.objects.bulk_create(saves, ignore_conflicts=True)


def _keys(request: HttpRequest) -> tuple[str, str]:
    """Name the form as it was opened, and the form with what it holds."""
    form = (request.user.pk, request.path, request.POST["form_id"])
    fields = [pair for pair in request.POST.lists() if pair[0] not in BOOKKEEPING]
    files = [(name, file.name, file.size) for name, sent in request.FILES.lists() for file in sent]
    return _digest(form), _digest((form, fields, files))


def _digest(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()
