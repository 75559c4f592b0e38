"""The calendar feed, and its part of the account page."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from core.actors import Actor
from core.inbox.calendar_feed import feed_url, reset_feed, write_feed
from core.models import User
from core.refusals import NotFound


@never_cache
def calendar_feed(request: HttpRequest, key: UUID) -> HttpResponse:
    """A calendar program cannot sign in, so the address is the secret."""
    user = User.objects.filter(calendar_key=key, is_active=True).first()
    if user is None:
        raise NotFound("This calendar address no longer works. Your account page has the current one.")
    return HttpResponse(write_feed(user, timezone.now()), "text/calendar; charset=utf-8")


@require_POST
@login_required
def reset_calendar(request: HttpRequest) -> HttpResponse:
    is_on = "off" not in request.POST
    reset_feed(request.user, is_on)  # type: ignore[arg-type]
    told = "Your calendar feed has a new address. No earlier one works." if is_on else "Your feed is off."
    messages.success(request, told)
    return redirect("account")


def calendar_panel(by: Actor, subject: Any) -> dict[str, Any]:
    return {"feed_url": by.user and feed_url(by.user)}
