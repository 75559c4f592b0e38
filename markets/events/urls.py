from django.urls import path

from core.views.acts import act_urls
from markets.events import views
from markets.models import Event

urlpatterns = [
    path("events/<uuid:pk>/", views.EventPage.as_view(), name="event-detail"),
    *act_urls("events", Event),
]

resources: dict[str, type] = {}
