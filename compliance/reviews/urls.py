from django.urls import path

from compliance.models import Review
from compliance.reviews import api, views
from core.workflow.views import act_urls

urlpatterns = [
    path("reviews/", views.Reviews.as_view(), name="review-list"),
    path("reviews/open/participant/", views.OpenParticipantReview.as_view(), name="review-open-participant"),
    path(
        "reviews/open/registration/", views.OpenRegistrationReview.as_view(), name="review-open-registration"
    ),
    path("reviews/rates/<uuid:pk>/", views.Rates.as_view(), name="review-rates"),
    path("reviews/<uuid:pk>/", views.ReviewPage.as_view(), name="review-detail"),
    path("reviews/<uuid:pk>/cases/", views.ReviewedCases.as_view(), name="review-cases"),
    *act_urls("reviews", Review),
    path("reviews/documents/<uuid:pk>/", views.DocumentDownload.as_view(), name="review-document"),
    path("reviews/referrals/", views.Referrals.as_view(), name="referral-list"),
    path("reviews/referrals/<uuid:pk>/evidence/", views.EvidenceDownload.as_view(), name="referral-evidence"),
]

resources = {
    "referrals": api.ReferralResource,
    "review-documents": api.ReviewDocumentResource,
    "reviews": api.ReviewResource,
}
