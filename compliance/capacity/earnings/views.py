"""Show and export capacity earnings by customer."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html
from django_tables2.data import TableData

from compliance.capacity.earnings.forms import CapacityEarningsForm
from compliance.capacity.earnings.selectors import CapacityEarning, Earnings
from core.files.exports import FORMATS, spreadsheet_response
from core.models import Role
from core.refusals import Invalid
from core.web.lists import ROWS_ON_A_PAGE
from core.web.tables import NO_WRAP, Column, MoneyColumn, Table
from core.web.views import Page


class EarningsData(TableData):
    """This lets the database sort the table's rows and find a page of them."""

    def __len__(self) -> int:
        return len(self.data)

    def order_by(self, aliases: Sequence[str]) -> None:
        self.data.sort(aliases)


class CapacityEarningTable(Table):
    month = Column(orderable=False, attrs=NO_WRAP)
    csp = Column("CSP", only_for=[Role.PJM])
    customer = Column(empty_values=())
    location = Column(linkify=True)
    payment_cents = MoneyColumn("Capacity payments")
    charge_cents = MoneyColumn("Charges")
    total_cents = MoneyColumn("Total")

    def render_customer(self, record: CapacityEarning) -> str:
        if record.customer is None:
            return self.value_customer(record)
        return format_html('<a href="{}">{}</a>', record.customer.get_absolute_url(), record.customer)

    def value_customer(self, record: CapacityEarning) -> str:
        if record.waiting_for:
            return f"Not divided yet: waiting for {record.waiting_for}"
        return str(record.customer or "No registration")

    def render_month(self, record: CapacityEarning) -> str:
        return f"{record.month:%b %Y}"

    def value_month(self, record: CapacityEarning) -> str:
        return f"{record.month:%Y-%m}"


class CapacityEarnings(Page):
    template_name = "compliance/capacity/earnings.html"
    roles = [Role.CSP, Role.PJM]
    title = "Capacity earnings by customer"
    intro = (
        "What stands in the ledger for a month. Payments are divided by nominated kW, and final charges "
        "among the locations that fell short (our choice)."
    )

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = CapacityEarningsForm(request.GET, by=self.by)
        rows = Earnings(self.user, **form.cleaned_data) if form.is_valid() else None
        table = CapacityEarningTable([] if rows is None else EarningsData(rows), by=self.by)
        if not form.cleaned_data["by_location"]:
            table.columns.hide("location")
        table.arrange(request, ROWS_ON_A_PAGE)
        if (export := request.GET.get("export")) in FORMATS and form.is_valid():
            return spreadsheet_response(table.as_values(), "capacity-earnings-by-customer", str(export))
        context = self.get_context_data(
            table=table, form=form, sums=rows and rows.sums, waiting=rows and rows.waiting
        )
        return self.render_to_response(context, status=Invalid.status if form.errors else 200)
