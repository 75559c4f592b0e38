from core.models import Role
from core.web.lists import ListPage
from core.web.tables import LinkColumn, StatusColumn, Table, TimeColumn
from core.web.views import DetailPage, FormPage
from settlements.models import Settlement, Suspension
from settlements.review.suspensions.forms import SuspensionForm
from settlements.review.suspensions.services import disallowance_counts


class SuspensionTable(Table):
    csp = LinkColumn("Suspension of", order_by="csp__name")
    created_at = TimeColumn(verbose_name="Suspended")
    referred_at = TimeColumn(verbose_name="Referred to FERC")
    lifted_at = TimeColumn(verbose_name="Lifted")
    status = StatusColumn()


class Suspensions(ListPage):
    template_name = "settlements/suspensions.html"
    model = Suspension
    roles = [Role.CSP, Role.PJM]
    related = ["csp"]
    table_class = SuspensionTable
    title = "Disallowances and suspensions"
    intro = (
        "PJM disallows settlements that were no response to price. If a CSP goes on submitting them, "
        "PJM suspends it and refers it to FERC (3.3A.7(c))."
    )
    empty = "There has been no suspension."

    def get_extra_context(self) -> dict[str, object]:
        days = self.by.parameters.whole("disallowance_window_days")
        return {"counts": disallowance_counts(self.by), "days": days}


class SuspensionPage(DetailPage):
    model = Suspension

    def get_extra_context(self) -> dict[str, object]:
        cases = Settlement.objects.filter(registration__csp=self.object.csp).select_related("registration")
        return {
            "disallowed": cases.filter(disallowed_at__lte=self.object.created_at),
            "held": cases.filter(clock=Settlement.Clock.HELD) if self.object.lifted_at is None else (),
        }


class SuspensionFormPage(FormPage):
    form_class = SuspensionForm
    title = "Suspend a CSP"
    intro = (
        "It can then neither offer nor submit, and its offers for coming days are withdrawn. "
        "Settlements under review go on, and deadlines to submit are held."
    )
    button = "Suspend"
    done = "The CSP is suspended, and has been told."
