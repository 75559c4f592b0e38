from typing import Any
from uuid import UUID

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.html import format_html
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from core.actors import Actor
from core.inbox.calendar_feed import feed_url, reset_feed, write_feed
from core.inbox.notices import mark_read
from core.models import Notice, User, WorkItem
from core.refusals import NotFound
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column, DueColumn, Table, TimeColumn
from tariff.calendars import add_business_days

SOON_BUSINESS_DAYS = 3


class WorkTable(Table):
    due = DueColumn("Deadline")
    title = Column("Case", linkify=lambda record: record.url)
    task = Column("What to do")
    silence = Column("If nobody acts", attrs={"td": {"class": "text-secondary"}})


class WorkFilter(SearchFilterSet):
    searches = ["title", "task"]


class Home(ListPage):
    template_name = "core/home.html"
    model = WorkItem
    table_class = WorkTable
    filterset_class = WorkFilter
    title = "Work queue"
    intro = (
        "What needs you, soonest deadline first. A deadline includes the whole of its last day, Eastern time."
    )
    empty = "Nothing needs you right now. New work appears here, and you get a notice."

    def get_extra_context(self) -> dict[str, object]:
        today = self.by.today
        soon = add_business_days(today, SOON_BUSINESS_DAYS, self.by.holidays)
        counts = self.get_queryset().aggregate(
            waiting=Count("pk"),
            overdue=Count("pk", filter=Q(due__lt=today)),
            soon=Count("pk", filter=Q(due__range=(today, soon))),
        )
        return {"counts": counts}


class NoticeTable(Table):
    at = TimeColumn(verbose_name="When", attrs=NO_WRAP)
    text = Column("Notice", orderable=False)

    def render_text(self, record: Notice) -> str:
        new = "" if record.read_at else format_html('<span class="badge text-bg-primary">{}</span> ', "New")
        return format_html('{}<a class="plain" href="{}">{}</a>', new, record.url, record.text)

    def value_text(self, value: str) -> str:
        return value


class Notices(ListPage):
    template_name = "core/notices.html"
    model = Notice
    table_class = NoticeTable
    title = "Notices"
    intro = "What happened to your cases. These also reach you by email, as digests."
    empty = "No notices yet. You get one whenever somebody acts on a case of yours."

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        mark_read(self.user, self.by.now)
        return redirect("notice-list")


@never_cache
def calendar_feed(request: HttpRequest, key: UUID) -> HttpResponse:
    """Serve the feed. A calendar program cannot sign in, so the address is the secret."""
    user = User.objects.filter(calendar_key=key, is_active=True).first()
    if user is None:
        raise NotFound("This calendar address no longer works. Your account page has the current one.")
    return HttpResponse(write_feed(user, timezone.now()), "text/calendar; charset=utf-8")


@require_POST
@login_required
def reset_calendar(request: HttpRequest) -> HttpResponse:
    is_on = "off" not in request.POST
    reset_feed(request.user, is_on)  # type: ignore[arg-type]
    message = "Your calendar feed has a new address. No earlier one works." if is_on else "Your feed is off."
    messages.success(request, message)
    return redirect("account")


def calendar_panel(by: Actor, subject: Any) -> dict[str, Any]:
    return {"feed_url": by.user and feed_url(by.user)}
