"""Provide what the baseline features' list pages share."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet

from core.models import Role
from core.web.lists import ListPage
from core.web.tables import Table
from tariff.baselines import METHODS

CSP_AND_PJM = [Role.CSP, Role.PJM]


class MethodColumn(tables.Column):
    def render(self, value: str) -> str:
        return METHODS[value].title


class CaseTable(Table):
    only_for = {"csp": [Role.PJM]}


class CaseList(ListPage):
    template_name = "registrations/baselines/list.html"
    roles = CSP_AND_PJM

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().select_related("csp", *self.model.workflow.related)
