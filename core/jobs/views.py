from typing import Any

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django_htmx.http import HttpResponseClientRefresh

from core.models import Job, Role
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column, Table, TimeColumn
from core.web.views import Page


class JobTable(Table):
    created_at = TimeColumn(verbose_name="Started", attrs=NO_WRAP)
    title = Column("Job", linkify=True)
    status = Column()
    message = Column("Outcome", orderable=False)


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

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not request.htmx:  # type: ignore[attr-defined]
            return super().get(request, *args, **kwargs)
        if self.object.is_finished:
            return HttpResponseClientRefresh()
        return HttpResponse(render_to_string("core/job_progress.html", {"job": self.object}))
