from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import UUIDFilter

from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.public import PublicPage
from core.web.tables import Column, DayColumn, DueColumn, LinkColumn, StatusColumn, Table, TextColumn
from core.web.views import DetailPage, DownloadPage, FormPage
from registrations.baselines.certification.selectors import ranking_of
from registrations.baselines.negotiation.forms import ProposalForm
from registrations.baselines.negotiation.selectors import published_methods
from registrations.baselines.negotiation.services import has_alternative
from registrations.baselines.views import CSP_AND_PJM, CaseList, method_title
from registrations.models import Approval, CblProposal, ProposalDocument
from tariff.baselines import METHODS


class ProposalFilter(SearchFilterSet):
    searches = ["registration__name"]
    registration = UUIDFilter(widget=forms.HiddenInput)

    class Meta:
        model = CblProposal
        fields = ["status", "registration"]


class ProposalTable(Table):
    registration = LinkColumn(order_by="registration__name")
    csp = Column("CSP", only_for=[Role.PJM])
    delivered_on = DayColumn("Delivered")
    method = TextColumn(method_title, "On the table")
    outcome = TextColumn(method_title, order_by="choice__method")
    status = StatusColumn()
    due = DueColumn("Deadline")


class Proposals(CaseList):
    model = CblProposal
    table_class = ProposalTable
    filterset_class = ProposalFilter
    title = "CBL proposals"
    intro = "The CSP and PJM have a set time to agree on another baseline. Failing that, PJM determines one."
    buttons = [("Propose a baseline", "cblproposal-add", CSP_AND_PJM)]
    empty = "No negotiations yet. Start from a registration's certification, which recommends a method."

    def get_queryset(self) -> QuerySet[Any]:
        CblProposal.workflow.catch_up(CblProposal.visible_to(self.user), self.by.today)
        return super().get_queryset()


class ProposalPage(DetailPage):
    template_name = "registrations/baselines/proposal.html"
    model = CblProposal
    object_title = "Baseline of {object}"

    def get_object(self, pk: Any) -> Any:
        CblProposal.workflow.catch_up(CblProposal.visible_to(self.user).filter(pk=pk), self.by.today)
        return super().get_object(pk)

    def get_extra_context(self) -> dict[str, object]:
        case, today = self.object, self.by.today

        def number(day: Any) -> int:
            return int((day - case.delivered_on).days) + 1

        is_running = case.status in CblProposal.OPEN or (
            case.status == CblProposal.Status.DETERMINED and today <= case.determine_by
        )
        last = number(case.determine_by)
        return {
            "ranking": ranking_of(case.certification) if case.certification else None,
            "has_no_alternative": is_running
            and (today <= case.determine_by or not self.by.heeds_deadlines)
            and self.by.may_write_as(Role.CSP)
            and not has_alternative(case, self.by),
            "tabled": METHODS.get(case.method),
            "outcome": METHODS.get(case.outcome),
            "clock": {
                "is_running": is_running and self.by.heeds_deadlines,
                "today": number(today),
                "agree": number(case.agree_by),
                "determine": last,
                "agree_at": f"{100 * number(case.agree_by) / last:.1f}",
                "today_at": f"{100 * min(1, number(today) / last):.1f}",
            },
            "documents": case.documents.select_related("organisation"),
            "approvals": case.registration.approvals.exclude(status=Approval.Status.WITHDRAWN).select_related(
                "location"
            ),
        }


class ProposalFormPage(FormPage):
    template_name = "registrations/baselines/propose.html"
    form_class = ProposalForm
    title = "Propose a baseline"
    intro = (
        "The latest certification is attached, the other side is told, and the time to agree starts today."
    )
    button = "Propose"
    done = "It is delivered, and the time to agree has started."


class DocumentDownload(DownloadPage):
    model = ProposalDocument


class PublishedMethods(PublicPage):
    template_name = "registrations/baselines/published.html"
    title = "Baseline methods"
    intro = (
        "Every way of measuring a reduction, and how often a negotiation has established it (3.3A.2.01(e))."
    )

    def get_extra_context(self) -> dict[str, object]:
        return {"rows": published_methods(self.by.parameters)}
