from django.urls import path

from core.workflow.views import act_urls
from registrations.baselines.approvals import api, views
from registrations.models import Approval

urlpatterns = [
    path("approvals/", views.Approvals.as_view(), name="approval-list"),
    path("approvals/add/", views.ApprovalFormPage.as_view(), name="approval-add"),
    path("approvals/<uuid:pk>/", views.ApprovalPage.as_view(), name="approval-detail"),
    *act_urls("approvals", Approval),
]

resources = {"special-approvals": api.SpecialApprovalResource}
