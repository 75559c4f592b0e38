"""Give the bases of pages that need no sign-in. Everyone gets the same rows, so none may be private."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone
from django.views import View

from core.actors import Actor
from core.web.idempotency import respond_once
from core.web.lists import ListPage
from core.web.views import Page


class PublicPage(Page):
    """This page's `by` has no user, whoever asks, and serves only for the date and the parameters."""

    http_method_names = ["get", "head"]

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        return respond_once(request, lambda: View.dispatch(self, request, *args, **kwargs))

    @cached_property
    def by(self) -> Actor:
        return Actor(None, timezone.now())


class PublicListPage(PublicPage, ListPage):
    def get_queryset(self) -> QuerySet[Any]:
        raise NotImplementedError("A public list names its own rows.")

    @cached_property
    def bulk_acts(self) -> dict[str, str]:
        return {}
