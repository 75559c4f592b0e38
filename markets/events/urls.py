from django.urls import path

from core.workflow.views import act_urls
from markets.events.api import EventDispatchResource, EventResource, PublicEventResource
from markets.events.declaration.views import DeclarePage, RecordPage
from markets.events.inputs.api import (
    CapabilityResource,
    DispatchPriceResource,
    ExpectedReductionResource,
    TelemetryResource,
)
from markets.events.inputs.views import Capabilities, EmergencyOffers, ExpectedReductions, Telemetries
from markets.events.views import EventDispatches, EventPage, Events, PublicEvents
from markets.models import Event

urlpatterns = [
    path("events/", Events.as_view(), name="event-list"),
    path("events/declare/", DeclarePage.as_view(), name="event-add"),
    path("events/record/", RecordPage.as_view(), name="event-record"),
    path("events/dispatched/", EventDispatches.as_view(), name="eventdispatch-list"),
    path("events/<uuid:pk>/", EventPage.as_view(), name="event-detail"),
    *act_urls("events", Event),
    path("public/events/", PublicEvents.as_view(), name="public-event-list"),
    *ExpectedReductions.urls(""),
    *EmergencyOffers.urls("prices/"),
    *Capabilities.urls("capability/"),
    *Telemetries.urls("telemetry/"),
]
resources = {
    "capabilities": CapabilityResource,
    "dispatch-prices": DispatchPriceResource,
    "event-dispatches": EventDispatchResource,
    "events": EventResource,
    "expected-reductions": ExpectedReductionResource,
    "public-events": PublicEventResource,
    "telemetry": TelemetryResource,
}
