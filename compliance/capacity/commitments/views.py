from collections.abc import Callable
from decimal import Decimal
from functools import cache, cached_property
from typing import Any, cast

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet

from compliance.capacity.commitments import attribution, payments
from compliance.capacity.commitments.forms import (
    CommitmentFilter,
    CommitmentForm,
    RatesForm,
    ZoneYearFilter,
    rates_unused,
)
from compliance.capacity.commitments.obligations import owed_for
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.models.commitments import ChargeRates, Commitment
from compliance.templatetags.capacity_figures import or_unknown
from core.models import Role
from core.web.forms import DayField, MonthField
from core.web.lists import ROWS_ON_A_PAGE, ListPage
from core.web.tables import NUMBER, Column, DayColumn, LinkColumn, MoneyColumn, ScaledColumn, Table
from core.web.views import DetailPage, FormPage
from tariff.numbers import from_millionths

CSP, PJM = Role.CSP, Role.PJM


class OfYearTable(Table):
    @cached_property
    def terms(self) -> Callable[[int], YearTerms]:
        return cache(YearTerms)


class CommitmentTable(OfYearTable):
    year_label = LinkColumn("Delivery Year", order_by="delivery_year")
    csp = Column("CSP", order_by="csp__name", only_for=[PJM])
    zone = Column(order_by="zone__code")
    auction_date = DayColumn()
    watts = ScaledColumn(6, verbose_name="Commitment (MW)")
    price_millionths = ScaledColumn(6, 2, verbose_name="Price ($/MW-day)")
    daily_cents = MoneyColumn("Payment a day", orderable=False)
    basis = Column("Cleared as", accessor="delivery_year", orderable=False)
    owed = Column("Owed (MW)", accessor="watts", orderable=False, attrs=NUMBER)

    def render_basis(self, value: int) -> str:
        return "Accredited MW (UCAP)" if self.terms(value).is_accredited else "Committed MW"

    def render_owed(self, record: Commitment) -> str:
        return or_unknown(owed_for(self.terms(record.delivery_year), record.watts), "mw")

    def value_owed(self, record: Commitment) -> Decimal | None:
        owed = owed_for(self.terms(record.delivery_year), record.watts)
        return None if owed is None else from_millionths(owed)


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
        terms = YearTerms(commitment.delivery_year)
        return {
            "terms": terms,
            "owed": owed_for(terms, commitment.watts),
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


class RatesTable(OfYearTable):
    year_label = Column("Delivery Year", order_by="delivery_year")
    zone = Column(order_by="zone__code")
    non_performance_millionths = ScaledColumn(6, 2, verbose_name="Non-performance rate ($/MWh)")
    yearly_limit_millionths = ScaledColumn(6, 2, verbose_name="Yearly limit ($/MW)")
    daily_test_millionths = ScaledColumn(6, 2, verbose_name="Daily test rate ($/MW-day)")
    is_used = Column("Used", accessor="delivery_year", orderable=False)

    def render_is_used(self, value: int) -> str:
        return "No: the year is settled by accredited MW" if self.terms(value).is_accredited else "Yes"


class RatesList(ListPage):
    model = ChargeRates
    table_class = RatesTable
    filterset_class = ZoneYearFilter
    roles = [CSP, PJM]
    title = "Charge rates"
    intro = "What a shortfall costs in a Delivery Year that is settled by committed MW and whole hours."
    parent = "capacity-terms"
    buttons = [("Enter rates", "chargerates-add", [PJM])]
    imports = ["charge-rates"]
    empty = "None. A year that is settled by accredited MW needs none: see its capacity terms."

    def get_queryset(self) -> QuerySet[ChargeRates]:
        return ChargeRates.standing()


class RatesFormPage(FormPage):
    form_class = RatesForm
    title = "Enter charge rates"
    intro = (
        "They replace any for that zone and year, whose results are then priced again. "
        "A year that is settled by accredited MW keeps them on file, and does not use them."
    )

    def get_success_url(self, saved: ChargeRates) -> str:
        if note := rates_unused(YearTerms(saved.delivery_year)):
            messages.warning(self.request, note)
        return super().get_success_url(saved)
