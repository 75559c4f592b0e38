"""Show a CSP's earnings by customer."""

from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponse
from django_tables2.data import TableListData

from core.files.exports import FORMATS, spreadsheet_response
from core.models import Role
from core.refusals import Invalid
from core.web.lists import ROWS_ON_A_PAGE
from core.web.tables import NO_WRAP, NUMBER, Column, MoneyColumn, ScaledColumn, Table
from core.web.views import Page
from settlements.ledger.earnings.selectors import Earning, EarningsForm, PagedEarnings


class EarningData(TableListData):
    def order_by(self, aliases: Any) -> None:
        """Leave the sorting to the database."""
        columns = self.table.columns
        self.data.sorted_by = [name for alias in aliases for name in columns[alias.bare].order_by]


class EarningTable(Table):
    counts_rows = False

    month = Column(attrs=NO_WRAP)
    csp = Column("CSP", "customer__csp", order_by="csp__name", only_for=[Role.PJM])
    customer = Column(linkify=True, order_by="customer_name")
    location = Column(linkify=True, order_by="location_name")
    settlements = Column(attrs=NUMBER)
    reduction_millionths = ScaledColumn(6, 6, verbose_name="Reduction (MWh)")
    energy_cents = MoneyColumn("Energy")
    make_whole_cents = MoneyColumn("Make-whole")
    charge_cents = MoneyColumn("Charges")
    total_cents = MoneyColumn("Total")
    billed_cents = MoneyColumn("Billed so far")

    def render_month(self, record: Earning) -> str:
        return f"{record.month:%b %Y}"

    def value_month(self, record: Earning) -> str:
        return f"{record.month:%Y-%m}"


class Earnings(Page):
    template_name = "settlements/earnings.html"
    roles = [Role.CSP, Role.PJM]
    title = "Earnings by customer"
    intro = (
        "What stands in the ledger, by the month of the operating day. An aggregation's cents are split "
        "exactly among its locations by how much each reduced (our choice)."
    )

    @cached_property
    def form(self) -> EarningsForm:
        return EarningsForm(self.request.GET, by=self.by)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        rows = PagedEarnings(self.user, **self.form.cleaned_data) if self.form.is_valid() else None
        table = EarningTable([] if rows is None else EarningData(rows), by=self.by)
        if not self.form.cleaned_data["by_location"]:
            table.columns.hide("location")
        table.arrange(request, ROWS_ON_A_PAGE)
        if (export := request.GET.get("export")) in FORMATS and self.form.is_valid():
            return spreadsheet_response(table.as_values(), "earnings-by-customer", str(export))
        context = self.get_context_data(
            table=table,
            form=self.form,
            is_filtered=any(request.GET.get(name) for name in self.form.fields),
            sums={} if rows is None else rows.sums(),
        )
        return self.render_to_response(context, status=Invalid.status if self.form.errors else 200)
