from django.urls import path

from core.workflow.views import act_urls
from registrations.models import Pilot
from registrations.pilots import api, views

urlpatterns = [
    path("pilots/", views.Pilots.as_view(), name="pilot-list"),
    path("pilots/add/", views.PilotFormPage.as_view(), name="pilot-add"),
    path("pilots/<uuid:pk>/", views.PilotPage.as_view(), name="pilot-detail"),
    *act_urls("pilots", Pilot),
]

resources = {"pilots": api.PilotResource}
