from django.urls import path

from registrations.baselines.certification import api, views

urlpatterns = [
    path("baselines/", views.Certifications.as_view(), name="certification-list"),
    path("baselines/test/", views.CertificationFormPage.as_view(), name="certification-add"),
    path("baselines/portfolio/", views.PortfolioTestPage.as_view(), name="certification-portfolio"),
    path("baselines/<uuid:pk>/", views.CertificationPage.as_view(), name="certification-detail"),
    path("uploads/prospect/", views.ProspectUploadPage.as_view(), name="prospect-upload-add"),
]

resources = {"certifications": api.CertificationResource, "prospect-uploads": api.ProspectUploadResource}
