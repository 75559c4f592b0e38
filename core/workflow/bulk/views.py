"""List the cases that a bulk act left out."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet

from core.models import ChosenCase, Job
from core.web.lists import ListPage
from core.web.tables import Table
from core.web.views import get_visible


class LeftOutTable(Table):
    title = tables.Column(verbose_name="Case", linkify=lambda record: record.url or None)
    refusal = tables.Column(verbose_name="Why it was left out")


class LeftOut(ListPage):
    model = ChosenCase
    table_class = LeftOutTable
    parent = ("Jobs", "job-list")
    intro = "The job did nothing to these. Their deadlines still run."
    empty = "This job has left nothing out."

    def get_object(self, pk: Any) -> Job:
        return get_visible(Job, self.user, pk)

    def get_title(self) -> str:
        return f"Left out of “{self.object}”"

    def get_queryset(self) -> QuerySet[ChosenCase]:
        return ChosenCase.left_out_of(self.object, self.user)
