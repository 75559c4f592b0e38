from typing import Any

from core.models import Role
from core.web.charts import Series, chart
from core.web.filters import SearchFilterSet
from core.web.tables import Column, DayColumn, LinkColumn, StatusColumn, Table
from core.web.views import DetailPage, FormPage
from registrations.baselines.operations.forms import OperationsChangeForm
from registrations.baselines.views import CaseList
from registrations.models import OperationsChange, Registration
from tariff.baselines.steps import percent


class OperationsChangeFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]

    class Meta:
        model = OperationsChange
        fields = ["status"]


class ChangeTable(Table):
    location = LinkColumn(order_by="location__name")
    csp = Column("CSP", only_for=[Role.PJM])
    first_day = DayColumn()
    description = Column(orderable=False)
    status = StatusColumn()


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
    title = "Report a change of operations"
    button = "Report"
    done = "PJM has been told."

    def get_extra_context(self) -> dict[str, object]:
        parameters = self.by.parameters
        hours, share = (
            percent(parameters.millionths(f"operations_change_{name}")) for name in ("hours_share", "share")
        )
        intro = (
            f"Report one that moves more than {hours} of the baseline's hours by {share} or more, "
            f"for more than {parameters.whole('operations_change_days')} days (3.3A.2(c))."
        )
        return {"intro": intro}
