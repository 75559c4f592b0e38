from django.urls import path

from core.workflow.views import act_urls
from markets.events import api, declaration_views, views
from markets.events.inputs import api as inputs_api
from markets.events.inputs import views as inputs
from markets.models import Event

urlpatterns = [
    path("events/", views.Events.as_view(), name="event-list"),
    path("events/declare/", declaration_views.DeclarePage.as_view(), name="event-add"),
    path("events/record/", declaration_views.RecordPage.as_view(), name="event-record"),
    path("events/dispatched/", views.EventDispatches.as_view(), name="eventdispatch-list"),
    path("events/<uuid:pk>/", views.EventPage.as_view(), name="event-detail"),
    *act_urls("events", Event),
    path("public/events/", views.PublicEvents.as_view(), name="public-event-list"),
    *inputs.ExpectedReductions.urls(""),
    *inputs.EmergencyOffers.urls("prices/"),
    *inputs.Capabilities.urls("capability/"),
    *inputs.Telemetries.urls("telemetry/"),
]

resources = {
    "capabilities": inputs_api.CapabilityResource,
    "dispatch-prices": inputs_api.DispatchPriceResource,
    "event-dispatches": api.EventDispatchResource,
    "events": api.EventResource,
    "expected-reductions": inputs_api.ExpectedReductionResource,
    "public-events": api.PublicEventResource,
    "telemetry": inputs_api.TelemetryResource,
}
