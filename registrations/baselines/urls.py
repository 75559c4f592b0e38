from django.urls import path

from core.workflow.views import act_urls
from registrations.baselines import api
from registrations.baselines.certification import views as tests
from registrations.baselines.negotiation import views as cases
from registrations.models import Approval, CblProposal, OperationsChange

urlpatterns = [
    path("baseline-methods/", tests.PublishedMethods.as_view(), name="baseline-method-list"),
    path("baselines/", tests.Certifications.as_view(), name="certification-list"),
    path("baselines/test/", tests.CertificationFormPage.as_view(), name="certification-add"),
    path("baselines/portfolio/", tests.PortfolioTestPage.as_view(), name="certification-portfolio"),
    path("baselines/<uuid:pk>/", tests.CertificationPage.as_view(), name="certification-detail"),
    path("baselines/samples/add/", tests.SampleFormPage.as_view(), name="sample-add"),
    path("baselines/series/<int:pk>/", tests.SuppliedSeriesPage.as_view(), name="supplied-series-detail"),
    path("baselines/proposals/", cases.Proposals.as_view(), name="cblproposal-list"),
    path("baselines/proposals/add/", cases.ProposalFormPage.as_view(), name="cblproposal-add"),
    path("baselines/proposals/<uuid:pk>/", cases.ProposalPage.as_view(), name="cblproposal-detail"),
    *act_urls("baselines/proposals", CblProposal),
    path("baselines/documents/<uuid:pk>/", cases.DocumentDownload.as_view(), name="cbl-document-download"),
    path("baselines/changes/", cases.Changes.as_view(), name="operationschange-list"),
    path("baselines/changes/add/", cases.ChangeFormPage.as_view(), name="operationschange-add"),
    path("baselines/changes/<uuid:pk>/", cases.ChangePage.as_view(), name="operationschange-detail"),
    *act_urls("baselines/changes", OperationsChange),
    path("approvals/", cases.Approvals.as_view(), name="approval-list"),
    path("approvals/add/", cases.ApprovalFormPage.as_view(), name="approval-add"),
    path("approvals/<uuid:pk>/", cases.ApprovalPage.as_view(), name="approval-detail"),
    *act_urls("approvals", Approval),
    path("uploads/generator-output/", tests.GeneratorUploadPage.as_view(), name="generator-upload-add"),
    path("uploads/manual-baseline/", tests.ManualUploadPage.as_view(), name="manual-upload-add"),
    path("uploads/prospect/", tests.ProspectUploadPage.as_view(), name="prospect-upload-add"),
]

resources = {
    "baseline-methods": api.BaselineMethodResource,
    "cbl-documents": api.ProposalDocumentResource,
    "cbl-proposals": api.CblProposalResource,
    "certifications": api.CertificationResource,
    "generator-uploads": api.GeneratorUploadResource,
    "manual-uploads": api.ManualUploadResource,
    "operations-changes": api.OperationsChangeResource,
    "prospect-uploads": api.ProspectUploadResource,
    "samples": api.SampleResource,
    "special-approvals": api.SpecialApprovalResource,
    "supplied-series": api.SuppliedSeriesResource,
}
