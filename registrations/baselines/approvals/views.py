"""Serve the pages of special approvals."""

from typing import Any

import django_tables2 as tables
from django import forms
from django.db.models import Case, QuerySet, When
from django_filters import UUIDFilter

from core.web.filters import SearchFilterSet
from core.web.tables import StatusColumn, TimeColumn
from core.web.views import DetailPage, FormPage
from registrations.baselines.approvals.forms import ApprovalRequestForm
from registrations.baselines.certification.selectors import ranking_of
from registrations.baselines.views import CSP_AND_PJM, CaseList, CaseTable
from registrations.models import Approval

APPROVALS = ("Special approvals", "approval-list")


class ApprovalFilter(SearchFilterSet):
    searches = ["registration__name", "location__name"]
    registration = UUIDFilter(widget=forms.HiddenInput)

    class Meta:
        model = Approval
        fields = ["status", "kind", "registration"]


class ApprovalTable(CaseTable):
    registration = tables.Column(
        order_by="registration__name", linkify=lambda record: record.get_absolute_url()
    )
    csp = tables.Column(verbose_name="CSP")
    kind = tables.Column()
    request = tables.Column(orderable=False)
    created_at = TimeColumn(verbose_name="Asked", attrs={"td": {"class": "text-nowrap"}})
    status = StatusColumn()


class Approvals(CaseList):
    model = Approval
    table_class = ApprovalTable
    filterset_class = ApprovalFilter
    title = "Special approvals"
    intro = "Results with gaps, adjustment windows, generator amounts, manual methods and non-retail meters."
    buttons = [("Ask for an approval", "approval-add", CSP_AND_PJM)]
    empty = "Nothing has been asked for. A request appears here when a case needs one, or when you make one."

    def get_queryset(self) -> QuerySet[Any]:
        waiting_first = Case(When(status=Approval.Status.PENDING, then=0), default=1)
        return super().get_queryset().order_by(waiting_first, "-created_at", "id")


class ApprovalPage(DetailPage):
    template_name = "registrations/baselines/approval.html"
    model = Approval
    parent = APPROVALS

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        case = self.object
        return super().get_context_data(
            ranking=ranking_of(case.certification) if case.certification else None,
            negotiation=case.registration.cbl_proposals.exclude(waiting_for="").first(),
            **context,
        )


class ApprovalFormPage(FormPage):
    form_class = ApprovalRequestForm
    parent = APPROVALS
    title = "Ask for a special approval"
    intro = "Nothing changes until PJM grants it. Fill in only the part that its kind needs."
    button = "Send to PJM"
    done = "It is in PJM's queue."
