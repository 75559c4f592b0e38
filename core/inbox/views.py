"""The pages that every user has: the work queue, notices and jobs."""

from typing import Any

import django_tables2 as tables
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.html import format_html
from django_htmx.http import HttpResponseClientRefresh

from core.inbox.notices import mark_read
from core.models import Job, Notice, Role, WorkItem
from core.ops.views import health as health
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import DueColumn, Table, TimeColumn
from core.web.views import Page
from tariff.calendars import add_business_days

SOON_BUSINESS_DAYS = 3


class WorkTable(Table):
    due = DueColumn(verbose_name="Deadline")
    title = tables.Column(verbose_name="Case", linkify=lambda record: record.url)
    task = tables.Column(verbose_name="What to do")
    silence = tables.Column(verbose_name="If nobody acts", attrs={"td": {"class": "text-secondary"}})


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

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        today = self.by.today
        soon = add_business_days(today, SOON_BUSINESS_DAYS, self.by.holidays)
        counts = self.get_queryset().aggregate(
            waiting=Count("pk"),
            overdue=Count("pk", filter=Q(due__lt=today)),
            soon=Count("pk", filter=Q(due__range=(today, soon))),
        )
        return super().get_context_data(counts=counts, **context)


class NoticeTable(Table):
    at = TimeColumn(verbose_name="When", attrs={"td": {"class": "text-nowrap"}})
    text = tables.Column(verbose_name="Notice", orderable=False)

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


class JobTable(Table):
    created_at = TimeColumn(verbose_name="Started", attrs={"td": {"class": "text-nowrap"}})
    title = tables.Column(verbose_name="Job", linkify=True)
    status = tables.Column()
    message = tables.Column(verbose_name="Outcome", orderable=False)


class JobFilter(SearchFilterSet):
    searches = ["title"]

    class Meta:
        model = Job
        fields = ["status"]


class Jobs(ListPage):
    model = Job
    table_class = JobTable
    filterset_class = JobFilter
    title = "Jobs"
    intro = "Imports and calculations run in the background, and carry on if you close the page."
    buttons = [("System health", "health-page", (Role.PJM,))]
    empty = "No jobs yet. Uploading a file starts one."


class JobPage(Page):
    template_name = "core/job.html"
    model = Job
    parent = ("Jobs", "job-list")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not request.htmx:  # type: ignore[attr-defined]
            return super().get(request, *args, **kwargs)
        if self.object.is_finished:
            return HttpResponseClientRefresh()
        return HttpResponse(render_to_string("core/job_progress.html", {"job": self.object}))
