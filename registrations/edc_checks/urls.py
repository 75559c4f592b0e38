from django.urls import path

from registrations.edc_checks.account_lists.api import (
    DeniedValueResource,
    ListComparisonResource,
    ListedAccountResource,
)
from registrations.edc_checks.account_lists.views import ComparisonPage, DeniedValues, ListedAccounts
from registrations.edc_checks.meter_data.api import EdcUploadResource, MeterDifferenceResource
from registrations.edc_checks.meter_data.views import ComparisonUploadPage, Differences, LocationDifferences

urlpatterns = [
    path("account-check/", ComparisonPage.as_view(), name="account-check"),
    path("account-check/list/", ListedAccounts.as_view(), name="listed-account-list"),
    path("registrations/denied-values/", DeniedValues.as_view(), name="denied-value-list"),
    path("meter-differences/", Differences.as_view(), name="difference-list"),
    path("meter-differences/upload/", ComparisonUploadPage.as_view(), name="edc-upload-add"),
    path("meter-differences/<uuid:pk>/", LocationDifferences.as_view(), name="difference-detail"),
]

resources = {
    "edc-uploads": EdcUploadResource,
    "meter-differences": MeterDifferenceResource,
    "account-comparisons": ListComparisonResource,
    "denied-values": DeniedValueResource,
    "listed-accounts": ListedAccountResource,
}
