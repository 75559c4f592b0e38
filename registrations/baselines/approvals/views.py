from typing import Any

from django import forms
from django.db.models import Case, QuerySet, When
from django_filters import UUIDFilter

from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.tables import NO_WRAP, Column, LinkColumn, StatusColumn, Table, TimeColumn
from core.web.views import DetailPage, FormPage
from registrations.baselines.approvals.forms import ApprovalRequestForm
from registrations.baselines.certification.selectors import ranking_of
from registrations.baselines.views import CSP_AND_PJM, CaseList
from registrations.models import Approval


class ApprovalFilter(SearchFilterSet):
    searches = ["registration__name", "location__name"]
    registration = UUIDFilter(widget=forms.HiddenInput)

    class Meta:
        model = Approval
        fields = ["status", "kind", "registration"]


class ApprovalTable(Table):
    registration = LinkColumn(order_by="registration__name")
    csp = Column("CSP", only_for=[Role.PJM])
    kind = Column()
    request = Column(orderable=False)
    created_at = TimeColumn(verbose_name="Asked", attrs=NO_WRAP)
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

    def get_extra_context(self) -> dict[str, object]:
        case = self.object
        return {
            "ranking": ranking_of(case.certification) if case.certification else None,
            "negotiation": case.registration.cbl_proposals.exclude(waiting_for="").first(),
        }


class ApprovalFormPage(FormPage):
    form_class = ApprovalRequestForm
    title = "Ask for a special approval"
    intro = "Nothing changes until PJM grants it. Fill in only the part that its kind needs."
    button = "Send to PJM"
    done = "It is in PJM's queue."
