from django.urls import path

from core.workflow.views import act_urls
from settlements.billing import views as bills
from settlements.billing.allocation import views
from settlements.billing.api import AllocationResource, BillResource, ClosedMonthResource
from settlements.calculation.api import CblOutcomeResource
from settlements.emergency.purchases import views as purchases
from settlements.emergency.purchases.api import NetPurchaseResource
from settlements.ledger import views as ledger
from settlements.ledger.earnings import views as earnings
from settlements.ledger.earnings.api import EarningResource
from settlements.missing_data import views as owed
from settlements.missing_data.api import OwedResource
from settlements.models import Settlement, Suspension
from settlements.reconciliation import views as shadow
from settlements.reconciliation.api import ShadowDifferenceResource
from settlements.review import views as settlements
from settlements.review.api import LedgerResource, SettlementResource
from settlements.review.suspensions import views as suspensions
from settlements.review.suspensions.api import SuspensionResource
from settlements.workbook import views as downloads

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
    path("allocations/", views.Allocations.as_view(), name="allocation-list"),
    path("allocations/<uuid:pk>/", views.AllocationPage.as_view(), name="allocation-detail"),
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
