"""Route the pages and API of the Net Benefits Test."""

from django.urls import path

from markets.net_benefits.api import PublicThresholdResource, StudyResource
from markets.net_benefits.views import (
    PublicThreshold,
    PublicThresholds,
    Studies,
    StudyDownload,
    StudyFormPage,
    StudyPage,
)

urlpatterns = [
    path("rates/studies/", Studies.as_view(), name="study-list"),
    path("rates/studies/add/", StudyFormPage.as_view(), name="study-add"),
    path("rates/studies/<uuid:pk>/", StudyPage.as_view(), name="study-detail"),
    path("rates/studies/<uuid:pk>/again/", StudyFormPage.as_view(), name="study-rerun"),
    path("rates/studies/<uuid:pk>/file/", StudyDownload.as_view(), name="study-download"),
    path("public/net-benefits/", PublicThresholds.as_view(), name="public-threshold-list"),
    path("public/net-benefits/<slug:month>/", PublicThreshold.as_view(), name="public-threshold"),
]
resources = {
    "net-benefits": PublicThresholdResource,
    "studies": StudyResource,
}
