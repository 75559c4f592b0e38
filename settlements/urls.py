from django.urls import path

from core.views.acts import act_urls
from settlements.api.baseline_changes import CblOutcomeResource
from settlements.api.bills import AllocationResource, BillResource, ClosedMonthResource
from settlements.api.earnings import EarningResource
from settlements.api.owed import OwedResource
from settlements.api.purchases import NetPurchaseResource
from settlements.api.settlements import LedgerResource, SettlementResource
from settlements.api.shadow import ShadowDifferenceResource
from settlements.api.suspensions import SuspensionResource
from settlements.models import Settlement, Suspension
from settlements.views import (
    allocations,
    bills,
    downloads,
    earnings,
    ledger,
    owed,
    purchases,
    settlements,
    shadow,
    suspensions,
)

urlpatterns = [
    path("settlements/", settlements.Settlements.as_view(), name="settlement-list"),
    path("settlements/<uuid:pk>/", settlements.SettlementPage.as_view(), name="settlement-detail"),
    path("settlements/<uuid:pk>/workbook/", downloads.Workbook.as_view(), name="settlement-workbook"),
    path("settlements/hourly-lines/", downloads.HourlyLines.as_view(), name="settlement-lines"),
    *act_urls("settlements", Settlement),
    path("settlements/suspensions/", suspensions.Suspensions.as_view(), name="suspension-list"),
    path("settlements/suspensions/add/", suspensions.SuspensionFormPage.as_view(), name="suspension-add"),
    path(
        "settlements/suspensions/<uuid:pk>/", suspensions.SuspensionPage.as_view(), name="suspension-detail"
    ),
    *act_urls("settlements/suspensions", Suspension),
    path("data-owed/", owed.OwedReadings.as_view(), name="owed-list"),
    path("ledger/", ledger.Ledger.as_view(), name="ledger"),
    path("bills/", bills.Bills.as_view(), name="bill-list"),
    path("bills/close/", bills.CloseMonthPage.as_view(), name="month-close"),
    path("bills/<uuid:pk>/", bills.BillPage.as_view(), name="bill-detail"),
    path("allocations/", allocations.Allocations.as_view(), name="allocation-list"),
    path("allocations/<uuid:pk>/", allocations.AllocationPage.as_view(), name="allocation-detail"),
    path("net-purchases/", purchases.NetPurchases.as_view(), name="net-purchase-list"),
    path("net-purchases/add/", purchases.NetPurchaseFormPage.as_view(), name="net-purchase-add"),
    path("earnings/", earnings.Earnings.as_view(), name="earning-list"),
    path("shadow/differences/", shadow.Differences.as_view(), name="shadow-list"),
]

resources = {
    "allocations": AllocationResource,
    "bills": BillResource,
    "closed-months": ClosedMonthResource,
    "shadow-differences": ShadowDifferenceResource,
    "cbl-outcomes": CblOutcomeResource,
    "data-owed": OwedResource,
    "earnings": EarningResource,
    "ledger": LedgerResource,
    "net-purchases": NetPurchaseResource,
    "settlements": SettlementResource,
    "suspensions": SuspensionResource,
}
