from django.urls import path

from core.workflow.views import act_urls
from registrations.baselines.operations import api, views
from registrations.models import OperationsChange

urlpatterns = [
    path("baselines/changes/", views.Changes.as_view(), name="operationschange-list"),
    path("baselines/changes/add/", views.ChangeFormPage.as_view(), name="operationschange-add"),
    path("baselines/changes/<uuid:pk>/", views.ChangePage.as_view(), name="operationschange-detail"),
    *act_urls("baselines/changes", OperationsChange),
]

resources = {"operations-changes": api.OperationsChangeResource}
