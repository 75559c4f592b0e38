from collections.abc import Sequence
from typing import Any

from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode
from django_tables2.data import TableData

from compliance.capacity.earnings.forms import CapacityEarningsForm
from compliance.capacity.earnings.selectors import CapacityEarning, Earnings
from core.models import Role
from core.web.tables import Column, MoneyColumn, Table
from settlements.ledger.earnings.views import EarningsPage, MonthColumn


class EarningsData(TableData):
    """This lets the database sort the table's rows and find a page of them."""

    def __len__(self) -> int:
        return len(self.data)

    def order_by(self, aliases: Sequence[str]) -> None:
        self.data.sort(aliases)


class CapacityEarningTable(Table):
    month = MonthColumn(orderable=False)
    csp = Column("CSP", only_for=[Role.PJM])
    customer = Column(empty_values=())
    location = Column(linkify=True)
    payment_cents = MoneyColumn("Capacity payments")
    charge_cents = MoneyColumn("Charges")
    bonus_cents = MoneyColumn("Bonuses")
    deficiency_cents = MoneyColumn("Deficiency")
    total_cents = MoneyColumn("Total")

    def __init__(self, rows: Any, **options: Any) -> None:
        super().__init__(rows, **options)
        if isinstance(rows, EarningsData) and not rows.data.is_by_interval:
            self.columns.hide("bonus_cents")
            self.columns.hide("deficiency_cents")

    def render_customer(self, record: CapacityEarning) -> str:
        if record.deficiency_cents:
            query = urlencode({"csp": str(record.csp.pk), "month": f"{record.month:%Y-%m}"})
            url = f"{reverse('deficiency-list')}?{query}"
            return format_html('<a href="{}">{}</a>', url, self.value_customer(record))
        if record.customer is None:
            return self.value_customer(record)
        return format_html('<a href="{}">{}</a>', record.customer.get_absolute_url(), record.customer)

    def value_customer(self, record: CapacityEarning) -> str:
        if record.deficiency_cents:
            return "The CSP’s own deficiency"
        if record.waiting_for:
            return f"Not divided yet: waiting for {record.waiting_for}"
        return str(record.customer or "No registration")


class CapacityEarnings(EarningsPage):
    template_name = "compliance/capacity/earnings.html"
    title = "Capacity earnings by customer"
    intro = (
        "What stands in the ledger for a month. Payments are divided by nominated kW, final charges among "
        "the locations that fell short, and bonuses among those that did more (our choice)."
    )
    form_class = CapacityEarningsForm
    table_class = CapacityEarningTable

    def find(self, filters: dict[str, Any]) -> TableData:
        return EarningsData(Earnings(self.user, **filters))
