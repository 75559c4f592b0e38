from django.urls import path

from core.workflow.views import act_urls
from registrations.changes import views
from registrations.changes.api import RegistrationChangeResource
from registrations.models import RegistrationChange

urlpatterns = [
    path("registrations/<uuid:pk>/change/", views.ChangeFormPage.as_view(), name="registrationchange-add"),
    path("registrations/changes/", views.Changes.as_view(), name="registrationchange-list"),
    path("registrations/changes/<uuid:pk>/", views.ChangePage.as_view(), name="registrationchange-detail"),
    *act_urls("registrations/changes", RegistrationChange),
]

resources = {"registration-changes": RegistrationChangeResource}
