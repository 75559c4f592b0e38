from django.urls import path

from core.workflow.views import act_urls
from registrations.baselines.approvals import views as approvals
from registrations.baselines.approvals.api import SpecialApprovalResource
from registrations.baselines.certification import views as certification
from registrations.baselines.certification.api import CertificationResource, ProspectUploadResource
from registrations.baselines.negotiation import views as negotiation
from registrations.baselines.negotiation.api import (
    BaselineMethodResource,
    CblProposalResource,
    ProposalDocumentResource,
)
from registrations.baselines.operations import views as operations
from registrations.baselines.operations.api import OperationsChangeResource
from registrations.baselines.supplied_data import views as supplied_data
from registrations.baselines.supplied_data.api import (
    GeneratorUploadResource,
    ManualUploadResource,
    SampleResource,
    SuppliedSeriesResource,
)
from registrations.models import Approval, CblProposal, OperationsChange

urlpatterns = [
    path("baselines/", certification.Certifications.as_view(), name="certification-list"),
    path("baselines/test/", certification.CertificationFormPage.as_view(), name="certification-add"),
    path("baselines/portfolio/", certification.PortfolioTestPage.as_view(), name="certification-portfolio"),
    path("baselines/<uuid:pk>/", certification.CertificationPage.as_view(), name="certification-detail"),
    path("uploads/prospect/", certification.ProspectUploadPage.as_view(), name="prospect-upload-add"),
    path("baseline-methods/", negotiation.PublishedMethods.as_view(), name="baseline-method-list"),
    path("baselines/proposals/", negotiation.Proposals.as_view(), name="cblproposal-list"),
    path("baselines/proposals/add/", negotiation.ProposalFormPage.as_view(), name="cblproposal-add"),
    path("baselines/proposals/<uuid:pk>/", negotiation.ProposalPage.as_view(), name="cblproposal-detail"),
    *act_urls("baselines/proposals", CblProposal),
    path(
        "baselines/documents/<uuid:pk>/", negotiation.DocumentDownload.as_view(), name="cbl-document-download"
    ),
    path("approvals/", approvals.Approvals.as_view(), name="approval-list"),
    path("approvals/add/", approvals.ApprovalFormPage.as_view(), name="approval-add"),
    path("approvals/<uuid:pk>/", approvals.ApprovalPage.as_view(), name="approval-detail"),
    *act_urls("approvals", Approval),
    path("baselines/changes/", operations.Changes.as_view(), name="operationschange-list"),
    path("baselines/changes/add/", operations.ChangeFormPage.as_view(), name="operationschange-add"),
    path("baselines/changes/<uuid:pk>/", operations.ChangePage.as_view(), name="operationschange-detail"),
    *act_urls("baselines/changes", OperationsChange),
    path("baselines/samples/add/", supplied_data.SampleFormPage.as_view(), name="sample-add"),
    path(
        "baselines/series/<int:pk>/",
        supplied_data.SuppliedSeriesPage.as_view(),
        name="supplied-series-detail",
    ),
    path(
        "uploads/generator-output/", supplied_data.GeneratorUploadPage.as_view(), name="generator-upload-add"
    ),
    path("uploads/manual-baseline/", supplied_data.ManualUploadPage.as_view(), name="manual-upload-add"),
]

resources = {
    "certifications": CertificationResource,
    "prospect-uploads": ProspectUploadResource,
    "baseline-methods": BaselineMethodResource,
    "cbl-documents": ProposalDocumentResource,
    "cbl-proposals": CblProposalResource,
    "special-approvals": SpecialApprovalResource,
    "operations-changes": OperationsChangeResource,
    "generator-uploads": GeneratorUploadResource,
    "manual-uploads": ManualUploadResource,
    "samples": SampleResource,
    "supplied-series": SuppliedSeriesResource,
}
