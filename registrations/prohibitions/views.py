from core.actors import Actor
from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, DueColumn, LinkColumn, StatusColumn, Table
from core.web.views import DetailPage, DownloadPage, FormPage
from registrations.models import Prohibition, Registration, SupportingDocument
from registrations.prohibitions.explanation import date_tests, describe_arrival
from registrations.prohibitions.forms import ProhibitionReportForm


class ProhibitionFilter(SearchFilterSet):
    searches = ["registration__name", "evidence__rerra__name", "evidence__reference"]

    class Meta:
        model = Prohibition
        fields = ["status"]


class ProhibitionTable(Table):
    registration = LinkColumn(order_by="registration__name")
    year = Column("Delivery Year", "registration__year_label", order_by="delivery_year")
    csp = Column("CSP", "registration__csp", only_for=[Role.PJM, Role.EDC])
    edc = Column("EDC", only_for=[Role.PJM, Role.CSP])
    received_on = DayColumn("Received")
    status = StatusColumn()
    due = DueColumn("Deadline")


class Prohibitions(ListPage):
    model = Prohibition
    related = ("registration__csp", "edc")
    roles = [Role.CSP, Role.EDC, Role.PJM]
    table_class = ProhibitionTable
    filterset_class = ProhibitionFilter
    title = "Prohibition cases"
    intro = "Whether a capacity registration stands when its retail regulator does not allow it."
    parent = "regulator-list"
    buttons = [("Report a prohibition", "prohibition-add", [Role.EDC, Role.PJM])]
    empty = "No cases. One opens when an EDC reports a prohibition, or denies on its regulator's account."


class ProhibitionPage(DetailPage):
    model = Prohibition

    def get_extra_context(self) -> dict[str, object]:
        case = self.object
        return {
            "arrival": describe_arrival(case),
            "checks": list(date_tests(case)),
            "sees_registration": Registration.visible_to(self.user).filter(pk=case.registration_id).exists(),
            "sees_documents": SupportingDocument.visible_to(self.user).filter(pk=case.document_id).exists(),
        }


class ProhibitionReportPage(FormPage):
    template_name = "registrations/prohibition_form.html"
    form_class = ProhibitionReportForm
    title = "Report a prohibition"
    intro = "Before 31 May, the CSP must answer or lose the registration. Later, it stands for its year."
    button = "Report"
    done = "It is recorded, and the CSP has been told."

    def get_success_url(self, saved: list[Prohibition]) -> str:
        return saved[0].get_absolute_url() if len(saved) == 1 else self.parent_url


class DocumentDownload(DownloadPage):
    model = SupportingDocument


def prohibition_panel(by: Actor, registration: Registration) -> dict[str, object] | None:
    if not registration.is_capacity:
        return None
    cases = list(Prohibition.visible_to(by.user).filter(registration=registration))
    may_report = (
        by.may_write_as(*ProhibitionReportForm.roles)
        and registration.is_in_force(max(by.today, registration.start))
        and not any(case.status in Prohibition.OPEN for case in cases)
    )
    return {"cases": cases, "may_report": may_report} if cases or may_report else None
