from django.urls import path

from registrations.baselines.supplied_data import api, views

urlpatterns = [
    path("baselines/samples/add/", views.SampleFormPage.as_view(), name="sample-add"),
    path("baselines/series/<int:pk>/", views.SuppliedSeriesPage.as_view(), name="supplied-series-detail"),
    path("uploads/generator-output/", views.GeneratorUploadPage.as_view(), name="generator-upload-add"),
    path("uploads/manual-baseline/", views.ManualUploadPage.as_view(), name="manual-upload-add"),
]

resources = {
    "generator-uploads": api.GeneratorUploadResource,
    "manual-uploads": api.ManualUploadResource,
    "samples": api.SampleResource,
    "supplied-series": api.SuppliedSeriesResource,
}
