"""Show and enter buyers' net purchases. A buyer sees only its own."""

from django.db.models import QuerySet

from core.models import Role
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, ScaledColumn, Table
from core.web.views import FormPage
from settlements.emergency.purchases.forms import NetPurchaseFilter, NetPurchaseForm
from settlements.emergency.purchases.services import standing_purchases
from settlements.models import NetPurchase


class NetPurchaseTable(Table):
    day = DayColumn("Operating day", order_by="start")
    hour = Column("Hour ending", "hour__label", order_by="start")
    buyer = Column(order_by="buyer__name")
    day_ahead_millionths = ScaledColumn(6, 3, verbose_name="Day-ahead (MW)")
    real_time_millionths = ScaledColumn(6, 3, verbose_name="Real-time (MW)")
    reduction_millionths = ScaledColumn(6, 3, verbose_name="Dispatch reduction (MW)")
    increase_millionths = ScaledColumn(6, 3, verbose_name="Increase that counts (MW)", orderable=False)


class NetPurchases(ListPage):
    model = NetPurchase
    table_class = NetPurchaseTable
    filterset_class = NetPurchaseFilter
    title = "Buyers' net purchases"
    intro = (
        "Emergency energy is charged by each buyer's increase in net purchases from day-ahead to real time, "
        "less its dispatch reduction."
    )
    parent = "allocation-list"
    buttons = [("Enter an hour", "net-purchase-add", [Role.PJM])]
    imports = ["net-purchases"]
    empty = "None yet. PJM staff enter them for the hours of an emergency, by hand or from a spreadsheet."

    def get_queryset(self) -> QuerySet[NetPurchase]:
        return standing_purchases(self.user)


class NetPurchaseFormPage(FormPage):
    form_class = NetPurchaseForm
    title = "Enter a buyer's net purchases"
    intro = "Entering an hour again corrects it, and its cost is allocated anew."
