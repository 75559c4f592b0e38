"""The pages of CBL proposals, special approvals and changes of operations."""

from typing import Any

import django_tables2 as tables
from django.db.models import Case, QuerySet, When

from core.models import Role
from core.web.charts import Series, chart
from core.web.lists import ListPage
from core.web.tables import DayColumn, DueColumn, StatusColumn, Table, TimeColumn
from core.web.views import DetailPage, DownloadPage, FormPage
from registrations.baselines.certification.selectors import ranking_of
from registrations.baselines.certification.views import SIDES, MethodColumn
from registrations.baselines.filters import ApprovalFilter, OperationsChangeFilter, ProposalFilter
from registrations.baselines.forms import ApprovalRequestForm, OperationsChangeForm
from registrations.baselines.negotiation.forms import ProposalForm
from registrations.baselines.negotiation.services import has_alternative
from registrations.models import Approval, CblProposal, OperationsChange, ProposalDocument, Registration
from tariff.baselines import METHODS
from tariff.baselines.steps import percent

PROPOSALS = ("CBL proposals", "cblproposal-list")
APPROVALS = ("Special approvals", "approval-list")
CHANGES = ("Changes of operations", "operationschange-list")


class CaseTable(Table):
    only_for = {"csp": [Role.PJM]}


class ProposalTable(CaseTable):
    registration = tables.Column(
        order_by="registration__name", linkify=lambda record: record.get_absolute_url()
    )
    csp = tables.Column(verbose_name="CSP")
    delivered_on = DayColumn(verbose_name="Delivered")
    method = MethodColumn(verbose_name="On the table")
    outcome = MethodColumn(order_by="choice__method")
    status = StatusColumn()
    due = DueColumn(verbose_name="Deadline")


class ApprovalTable(CaseTable):
    registration = tables.Column(
        order_by="registration__name", linkify=lambda record: record.get_absolute_url()
    )
    csp = tables.Column(verbose_name="CSP")
    kind = tables.Column()
    request = tables.Column(orderable=False)
    created_at = TimeColumn(verbose_name="Asked", attrs={"td": {"class": "text-nowrap"}})
    status = StatusColumn()


class ChangeTable(CaseTable):
    location = tables.Column(order_by="location__name", linkify=lambda record: record.get_absolute_url())
    csp = tables.Column(verbose_name="CSP")
    first_day = DayColumn()
    description = tables.Column(orderable=False)
    status = StatusColumn()


class CaseList(ListPage):
    template_name = "registrations/baselines/list.html"
    roles = SIDES

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().select_related("csp", *self.model.workflow.related)


class Proposals(CaseList):
    model = CblProposal
    table_class = ProposalTable
    filterset_class = ProposalFilter
    title = "CBL proposals"
    intro = "The CSP and PJM have a set time to agree on another baseline. Failing that, PJM determines one."
    buttons = [("Propose a baseline", "cblproposal-add", SIDES)]
    empty = "No negotiations yet. Start from a registration's certification, which recommends a method."

    def get_queryset(self) -> QuerySet[Any]:
        CblProposal.workflow.catch_up(CblProposal.visible_to(self.user), self.by.today)
        return super().get_queryset()


class ProposalPage(DetailPage):
    template_name = "registrations/baselines/proposal.html"
    model = CblProposal
    parent = PROPOSALS

    def get_object(self, pk: Any) -> Any:
        CblProposal.workflow.catch_up(CblProposal.visible_to(self.user).filter(pk=pk), self.by.today)
        return super().get_object(pk)

    def get_title(self) -> str:
        return f"Baseline of {self.object}"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        case, today = self.object, self.by.today

        def number(day: Any) -> int:
            return int((day - case.delivered_on).days) + 1

        is_running = case.status in CblProposal.OPEN or (
            case.status == CblProposal.Status.DETERMINED and today <= case.determine_by
        )
        last = number(case.determine_by)
        return super().get_context_data(
            ranking=ranking_of(case.certification) if case.certification else None,
            has_no_alternative=is_running
            and (today <= case.determine_by or not self.by.heeds_deadlines)
            and self.by.may_write_as(Role.CSP)
            and not has_alternative(case, self.by),
            tabled=METHODS.get(case.method),
            outcome=METHODS.get(case.outcome),
            clock={
                "is_running": is_running and self.by.heeds_deadlines,
                "today": number(today),
                "agree": number(case.agree_by),
                "determine": last,
                "agree_at": f"{100 * number(case.agree_by) / last:.1f}",
                "today_at": f"{100 * min(1, number(today) / last):.1f}",
            },
            documents=case.documents.select_related("organisation"),
            approvals=case.registration.approvals.exclude(status=Approval.Status.WITHDRAWN).select_related(
                "location"
            ),
            **context,
        )


class ProposalFormPage(FormPage):
    template_name = "registrations/baselines/propose.html"
    form_class = ProposalForm
    parent = PROPOSALS
    title = "Propose a baseline"
    intro = (
        "The latest certification is attached, the other side is told, and the time to agree starts today."
    )
    button = "Propose"
    done = "It is delivered, and the time to agree has started."


class DocumentDownload(DownloadPage):
    model = ProposalDocument


class Approvals(CaseList):
    model = Approval
    table_class = ApprovalTable
    filterset_class = ApprovalFilter
    title = "Special approvals"
    intro = "Results with gaps, adjustment windows, generator amounts, manual methods and non-retail meters."
    buttons = [("Ask for an approval", "approval-add", SIDES)]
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


class Changes(CaseList):
    model = OperationsChange
    table_class = ChangeTable
    filterset_class = OperationsChangeFilter
    title = "Changes of operations"
    intro = (
        "A CSP must report a lasting change in a site's load. Meter data is also checked for one each day."
    )
    buttons = [("Report a change", "operationschange-add", [Role.CSP])]
    empty = "None has been reported or found. Report one when a site's shifts or equipment change."


class ChangePage(DetailPage):
    template_name = "registrations/baselines/change.html"
    model = OperationsChange
    parent = CHANGES

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        if profiles := self.object.profiles:
            series = [
                Series("Baseline before", [wh / 1000 for wh in profiles["before"]], "baseline"),
                Series("Mean load since", [wh / 1000 for wh in profiles["after"]], "load"),
            ]
            labels = [str(ending) for ending in range(1, len(profiles["before"]) + 1)]
            context["chart"] = chart("Weekday load", labels, series, "kWh", "Hour ending, Eastern time")
        held = self.object.location.registrations.filter(status__in=Registration.HOLDING)
        return super().get_context_data(registrations=held, **context)


class ChangeFormPage(FormPage):
    form_class = OperationsChangeForm
    parent = CHANGES
    title = "Report a change of operations"
    button = "Report"
    done = "PJM has been told."

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        parameters = self.by.parameters
        hours, share = (
            percent(parameters.millionths(f"operations_change_{n}")) for n in ("hours_share", "share")
        )
        intro = (
            f"Report one that moves more than {hours} of the baseline's hours by {share} or more, "
            f"for more than {parameters.whole('operations_change_days')} days (3.3A.2(c))."
        )
        return super().get_context_data(intro=intro, **context)
