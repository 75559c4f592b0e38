from django.urls import path

from core.workflow.views import act_urls
from registrations.models import Prohibition
from registrations.prohibitions import api, views

urlpatterns = [
    path("prohibitions/", views.Prohibitions.as_view(), name="prohibition-list"),
    path("prohibitions/add/", views.ProhibitionReportPage.as_view(), name="prohibition-add"),
    path("prohibitions/<uuid:pk>/", views.ProhibitionPage.as_view(), name="prohibition-detail"),
    path("prohibitions/documents/<uuid:pk>/", views.DocumentDownload.as_view(), name="supporting-document"),
    *act_urls("prohibitions", Prohibition),
]

resources = {
    "prohibitions": api.ProhibitionResource,
    "regulators": api.RegulatorResource,
    "supporting-documents": api.SupportingDocumentResource,
}
