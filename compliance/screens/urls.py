from django.urls import path

from compliance.models import Finding
from compliance.screens import views
from compliance.screens.api import FindingResource
from core.workflow.views import act_urls

urlpatterns = [
    path("screens/", views.Findings.as_view(), name="finding-list"),
    path("screens/<uuid:pk>/", views.FindingPage.as_view(), name="finding-detail"),
    *act_urls("screens", Finding),
]

resources = {"findings": FindingResource}
