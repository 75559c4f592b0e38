from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.utils.text import slugify
from django_tables2.data import TableData, TableListData

from core.files.exports import FORMATS, spreadsheet_response
from core.models import Role
from core.refusals import Invalid
from core.web.forms import InputForm
from core.web.lists import ROWS_ON_A_PAGE
from core.web.tables import NO_WRAP, NUMBER, Column, MoneyColumn, ScaledColumn, Table
from core.web.views import Page
from settlements.ledger.earnings.selectors import EarningsForm, PagedEarnings


class EarningData(TableListData):
    def order_by(self, aliases: Any) -> None:
        """Leave the sorting to the database."""
        columns = self.table.columns
        self.data.sorted_by = [name for alias in aliases for name in columns[alias.bare].order_by]


class MonthColumn(Column):
    attrs = NO_WRAP

    def render(self, value: date) -> str:
        return f"{value:%b %Y}"

    def value(self, value: date) -> str:
        return f"{value:%Y-%m}"


class EarningTable(Table):
    counts_rows = False

    month = MonthColumn()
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


class EarningsPage(Page):
    template_name = "settlements/earnings.html"
    roles = [Role.CSP, Role.PJM]
    title = "Earnings by customer"
    intro = (
        "What stands in the ledger, by the month of the operating day. An aggregation's cents are split "
        "exactly among its locations by how much each reduced (our choice)."
    )
    form_class: type[InputForm] = EarningsForm
    table_class: type[Table] = EarningTable

    def find(self, filters: dict[str, Any]) -> TableData:
        return EarningData(PagedEarnings(self.user, **filters))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.form_class(request.GET, by=self.by)
        table = self.table_class(self.find(form.cleaned_data) if form.is_valid() else [], by=self.by)
        if not form.cleaned_data["by_location"]:
            table.columns.hide("location")
        table.arrange(request, ROWS_ON_A_PAGE)
        if (export := request.GET.get("export", "")) in FORMATS and form.is_valid():
            return spreadsheet_response(table.as_values(), slugify(self.title), export)
        is_filtered = any(request.GET.get(name) for name in form.fields)
        context = self.get_context_data(
            table=table, form=form, earnings=table.data.data, is_filtered=is_filtered
        )
        return self.render_to_response(context, status=Invalid.status if form.errors else 200)
