from django.urls import path

from core.workflow.views import act_urls
from settlements.billing.allocation.api import AllocationResource
from settlements.billing.allocation.views import AllocationPage, Allocations
from settlements.billing.api import BillResource, ClosedMonthResource
from settlements.billing.views import BillPage, Bills, CloseMonthPage
from settlements.calculation.api import CblOutcomeResource
from settlements.emergency.purchases.api import NetPurchaseResource
from settlements.emergency.purchases.views import NetPurchaseFormPage, NetPurchases
from settlements.ledger.api import LedgerResource
from settlements.ledger.earnings.api import EarningResource
from settlements.ledger.earnings.views import EarningsPage
from settlements.ledger.views import Ledger
from settlements.missing_data.api import OwedResource
from settlements.missing_data.views import OwedReadings
from settlements.models import Settlement, Suspension
from settlements.reconciliation.api import ShadowDifferenceResource
from settlements.reconciliation.views import Differences
from settlements.review.api import SettlementResource
from settlements.review.suspensions.api import SuspensionResource
from settlements.review.suspensions.views import SuspensionFormPage, SuspensionPage, Suspensions
from settlements.review.views import SettlementPage, Settlements
from settlements.workbook.views import HourlyLines, Workbook

urlpatterns = [
    path("settlements/", Settlements.as_view(), name="settlement-list"),
    path("settlements/<uuid:pk>/", SettlementPage.as_view(), name="settlement-detail"),
    path("settlements/<uuid:pk>/workbook/", Workbook.as_view(), name="settlement-workbook"),
    path("settlements/hourly-lines/", HourlyLines.as_view(), name="settlement-lines"),
    *act_urls("settlements", Settlement),
    path("settlements/suspensions/", Suspensions.as_view(), name="suspension-list"),
    path("settlements/suspensions/add/", SuspensionFormPage.as_view(), name="suspension-add"),
    path("settlements/suspensions/<uuid:pk>/", SuspensionPage.as_view(), name="suspension-detail"),
    *act_urls("settlements/suspensions", Suspension),
    path("data-owed/", OwedReadings.as_view(), name="owed-list"),
    path("ledger/", Ledger.as_view(), name="ledger"),
    path("bills/", Bills.as_view(), name="bill-list"),
    path("bills/close/", CloseMonthPage.as_view(), name="month-close"),
    path("bills/<uuid:pk>/", BillPage.as_view(), name="bill-detail"),
    path("allocations/", Allocations.as_view(), name="allocation-list"),
    path("allocations/<uuid:pk>/", AllocationPage.as_view(), name="allocation-detail"),
    path("net-purchases/", NetPurchases.as_view(), name="net-purchase-list"),
    path("net-purchases/add/", NetPurchaseFormPage.as_view(), name="net-purchase-add"),
    path("earnings/", EarningsPage.as_view(), name="earning-list"),
    path("shadow/differences/", Differences.as_view(), name="shadow-list"),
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
