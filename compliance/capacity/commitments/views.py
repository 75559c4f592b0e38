from typing import Any, cast

from django.core.paginator import Paginator
from django.db.models import QuerySet

from compliance.capacity.commitments import attribution, payments
from compliance.capacity.commitments.forms import CommitmentFilter, CommitmentForm, RatesForm, ZoneYearFilter
from compliance.models.commitments import ChargeRates, Commitment
from core.models import Role
from core.web.forms import DayField, MonthField
from core.web.lists import ROWS_ON_A_PAGE, ListPage
from core.web.tables import Column, DayColumn, LinkColumn, MoneyColumn, ScaledColumn, Table
from core.web.views import DetailPage, FormPage

CSP, PJM = Role.CSP, Role.PJM


class CommitmentTable(Table):
    year_label = LinkColumn("Delivery Year", order_by="delivery_year")
    csp = Column("CSP", order_by="csp__name", only_for=[PJM])
    zone = Column(order_by="zone__code")
    auction_date = DayColumn()
    watts = ScaledColumn(6, verbose_name="Commitment (MW)")
    price_millionths = ScaledColumn(6, 2, verbose_name="Price ($/MW-day)")
    daily_cents = MoneyColumn("Payment a day", orderable=False)


class Commitments(ListPage):
    model = Commitment
    roles = [CSP, PJM]
    related = ("csp", "zone")
    table_class = CommitmentTable
    filterset_class = CommitmentFilter
    title = "Commitments"
    intro = "What was cleared in each auction. It is paid by the day, and billed as each month ends."
    buttons = [("Enter a commitment", "commitment-add", [PJM])]
    imports = ["commitments"]
    empty = "None yet. PJM staff enter or import them after each auction."


class CommitmentPage(DetailPage):
    template_name = "compliance/capacity/commitment.html"
    model = Commitment

    def get_extra_context(self) -> dict[str, object]:
        commitment = self.object
        given = self.request.GET
        day = DayField.or_none(given.get("day")) or MonthField.or_none(given.get("month")) or self.by.today
        shown = attribution.attribute_payment(commitment, attribution.day_within(commitment, day))
        return {
            "month": shown.first_day.replace(day=1),
            "months": payments.monthly_payments(commitment),
            "shown": shown,
            "page": Paginator(cast(Any, shown), ROWS_ON_A_PAGE).get_page(given.get("page")),
        }


class CommitmentFormPage(FormPage):
    model = Commitment
    form_class = CommitmentForm
    title = "Enter a commitment"
    object_title = "Correct {object}"
    intro = (
        "It holds for the whole Delivery Year. Months that were paid already are adjusted on the next bill."
    )


class RatesTable(Table):
    year_label = Column("Delivery Year", order_by="delivery_year")
    zone = Column(order_by="zone__code")
    non_performance_millionths = ScaledColumn(6, 2, verbose_name="Non-performance rate ($/MWh)")
    yearly_limit_millionths = ScaledColumn(6, 2, verbose_name="Yearly limit ($/MW)")
    daily_test_millionths = ScaledColumn(6, 2, verbose_name="Daily test rate ($/MW-day)")


class RatesList(ListPage):
    model = ChargeRates
    table_class = RatesTable
    filterset_class = ZoneYearFilter
    roles = [CSP, PJM]
    title = "Charge rates"
    intro = "What a shortfall costs, by zone and Delivery Year."
    buttons = [("Enter rates", "chargerates-add", [PJM])]
    imports = ["charge-rates"]
    empty = "None yet. A shortfall cannot be priced until PJM staff enter its zone's rates."

    def get_queryset(self) -> QuerySet[ChargeRates]:
        return ChargeRates.standing()


class RatesFormPage(FormPage):
    form_class = RatesForm
    title = "Enter charge rates"
    intro = "They replace any for that zone and year, whose results are then priced again."
