from functools import cached_property

from django.db.models import Count, Q, QuerySet, Sum

from core.models import Role
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column, MoneyColumn, Table, TimeColumn
from settlements.ledger.forms import LedgerFilter
from settlements.ledger.selectors import source_url, with_sources
from settlements.models import BilledEntry, LedgerEntry


class LedgerTable(Table):
    at = TimeColumn(format="j M Y", verbose_name="Posted", accessor="posting__at", attrs=NO_WRAP)
    subject = Column(
        "For", "posting__subject", order_by="posting__day", linkify=lambda record: source_url(record)
    )
    memo = Column("Cause", "posting__memo")
    account = Column(orderable=False, only_for=[Role.PJM])
    item_name = Column("Item", order_by="item", attrs=NO_WRAP)
    cents = MoneyColumn("Amount")
    bill = Column(
        "Billed in",
        "billed",
        order_by="billed__line__bill__month__first_day",
        linkify=lambda value: value.line and value.line.bill.get_absolute_url(),
        attrs=NO_WRAP,
    )

    def render_bill(self, value: BilledEntry) -> str:
        return str(value.line.bill.month) if value.line else "Cancelled out"


class Ledger(ListPage):
    template_name = "settlements/ledger.html"
    model = LedgerEntry
    table_class = LedgerTable
    filterset_class = LedgerFilter
    title = "Ledger"
    intro = (
        "Credits to a member are positive, charges negative. An entry never changes: a later one adjusts it."
    )
    empty = "Nothing is posted to your account yet. Credits and charges appear as settlements are confirmed."

    @cached_property
    def rows(self) -> QuerySet[LedgerEntry]:
        related = (
            "posting__settlement__registration",
            "posting__allocation__hour",
            "billed__line__bill__month",
        )
        return with_sources(self.filterset.qs, self.user).select_related("member", *related)

    @cached_property
    def sums(self) -> dict[str, int]:
        return self.filterset.qs.aggregate(
            count=Count("*"),
            members=Sum("cents", filter=Q(clearing=""), default=0),
            balance=Sum("cents", default=0),
        )

    def known_count(self) -> int:
        return self.sums["count"]
