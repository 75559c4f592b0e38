from django.urls import path

from core.web.views import DownloadPage
from markets.models import Study
from markets.net_benefits import views
from markets.net_benefits.api import PublicThresholdResource, StudyResource

urlpatterns = [
    path("rates/studies/", views.Studies.as_view(), name="study-list"),
    path("rates/studies/add/", views.StudyFormPage.as_view(), name="study-add"),
    path("rates/studies/<uuid:pk>/", views.StudyPage.as_view(), name="study-detail"),
    path("rates/studies/<uuid:pk>/again/", views.StudyFormPage.as_view(), name="study-rerun"),
    path("rates/studies/<uuid:pk>/file/", DownloadPage.as_view(model=Study), name="study-download"),
    path("public/net-benefits/", views.PublicThresholds.as_view(), name="public-threshold-list"),
    path("public/net-benefits/<slug:month>/", views.PublicThreshold.as_view(), name="public-threshold"),
]
resources = {
    "net-benefits": PublicThresholdResource,
    "studies": StudyResource,
}
