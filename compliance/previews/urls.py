from django.urls import path

from compliance.previews import views
from compliance.previews.api import PreviewResource, YearRulesResource

urlpatterns = [
    path("rule-changes/", views.Previews.as_view(), name="preview-list"),
    path("rule-changes/add/", views.PreviewFormPage.as_view(), name="preview-add"),
    path("rule-changes/<uuid:pk>/", views.PreviewPage.as_view(), name="preview-detail"),
    path("rule-changes/years/<int:year>/", views.YearPage.as_view(), name="year-rules"),
]

resources = {"previews": PreviewResource, "year-rules": YearRulesResource}
