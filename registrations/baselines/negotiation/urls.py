from django.urls import path

from core.workflow.views import act_urls
from registrations.baselines.negotiation import api, views
from registrations.models import CblProposal

urlpatterns = [
    path("baseline-methods/", views.PublishedMethods.as_view(), name="baseline-method-list"),
    path("baselines/proposals/", views.Proposals.as_view(), name="cblproposal-list"),
    path("baselines/proposals/add/", views.ProposalFormPage.as_view(), name="cblproposal-add"),
    path("baselines/proposals/<uuid:pk>/", views.ProposalPage.as_view(), name="cblproposal-detail"),
    *act_urls("baselines/proposals", CblProposal),
    path("baselines/documents/<uuid:pk>/", views.DocumentDownload.as_view(), name="cbl-document-download"),
]

resources = {
    "baseline-methods": api.BaselineMethodResource,
    "cbl-documents": api.ProposalDocumentResource,
    "cbl-proposals": api.CblProposalResource,
}
