"""Serve events and their dispatches in the API, to members and to the public."""

from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.response import Response

from core.api.actions import post_action
from core.api.public import PublicResource
from core.api.queries import body_of
from core.api.resources import CaseResource, Resource
from core.api.schema import describe_forms
from core.api.serializers import CaseSerializer, Computed, HourSerializer, OutputSerializer, Scaled
from markets.events.declaration.forms import EventForm
from markets.events.declaration.suggestions import PRICE_BANDS
from markets.events.forms import EventDispatchFilter, PolledEventFilter, PublicEventFilter
from markets.events.notifications import csps_not_emailed
from markets.events.selectors import events_with_totals, with_zones
from markets.events.services import events_being_dispatched, plan_dispatches
from markets.models import Event, EventCall, EventDispatch, EventZone

POSTED = [
    *("kind", "notified_at", "start", "end", "zones"),
    *("products", "lead_minutes", "calls_energy_only", "note", "bonus_rate"),
]


class PaiTimesSerializer(serializers.Serializer):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()


class EventZoneSerializer(OutputSerializer):
    zone = serializers.CharField(source="zone.code")
    pais = Computed(
        str,
        lambda zone: "none" if zone.event.is_test else zone.pais or "not_said",
        help_text="Which times were Performance Assessment Intervals: `not_said`, `none`, `all` or `some`.",
    )
    pai_times = Computed(
        PaiTimesSerializer(many=True),
        lambda zone: [{"start": start, "end": end} for start, end in zone.pai_times],
        help_text="Empty unless `pais` is `some`.",
    )

    class Meta:
        model = EventZone
        fields = ["zone", "start", "end", "is_released"]


class PublicEventSerializer(OutputSerializer):
    zones = EventZoneSerializer(many=True)
    products = serializers.ListField(child=serializers.CharField(), help_text="Empty for all.")
    lead_minutes = serializers.ListField(child=serializers.IntegerField(), help_text="Empty for all.")

    bonus_rate = Scaled(6, source="bonus_rate_millionths", help_text="In $/MWh. 0 until PJM enters it.")

    class Meta:
        model = Event
        fields = ["id", "status", *POSTED, "changed_at"]


class EventCallSerializer(OutputSerializer):
    csp = serializers.CharField(source="csp.name")
    is_unanswered = serializers.BooleanField()

    class Meta:
        model = EventCall
        fields = ["csp", "sent_at", "acknowledged_at", "is_unanswered"]


class EventSerializer(PublicEventSerializer, CaseSerializer):
    dispatched = serializers.SerializerMethodField(help_text="How many registrations that you may see.")
    is_being_dispatched = serializers.SerializerMethodField(
        help_text="A job is dispatching its many registrations. Until then it has no totals and no calls.",
    )
    expected_mw = Scaled(6, source="totals.watts", allow_null=True, help_text="Of those registrations.")
    calls = EventCallSerializer(source="seen_calls", many=True, help_text="A CSP gets its own, and PJM all.")
    not_emailed = Computed(
        list[str],
        lambda event: csps_not_emailed(event, event.seen_calls),
        help_text="While it runs, the CSPs of unanswered calls whose email has not gone.",
    )
    undecided = serializers.SerializerMethodField(
        help_text="For PJM: registrations that came to fit it afterwards, and wait to be added or left out."
    )

    class Meta:
        model = Event
        fields = ["changed_at", *POSTED, "is_recorded", "is_zone_wide", "undecided"]

    @cached_property
    def _being_dispatched(self) -> set[UUID]:
        return set(events_being_dispatched().values_list("pk", flat=True))

    def get_is_being_dispatched(self, event: Any) -> bool:
        return not event.totals and event.pk in self._being_dispatched

    def get_undecided(self, event: Any) -> list[UUID]:
        return [omission.registration_id for omission in event.undecided]

    def get_dispatched(self, event: Any) -> int:
        return event.totals["count"] if event.totals else 0


class EventSupplySerializer(serializers.Serializer):
    zone = serializers.CharField()
    lead_minutes = serializers.IntegerField(allow_null=True, help_text="Null for Energy Only.")
    registrations = serializers.IntegerField()
    mw_by_price = serializers.ListField(child=Scaled(6), source="by_price", help_text="; ".join(PRICE_BANDS))
    mw = Scaled(6, source="total")
    required_mw = Scaled(6, source="required")


class EventOptionSerializer(serializers.Serializer):
    registration = serializers.UUIDField(source="dispatch.registration_id")
    name = serializers.CharField(source="dispatch.registration.name")
    start = serializers.DateTimeField(source="dispatch.start")
    mw = Scaled(6, source="watts")
    minimum_dispatch_price = Scaled(6, source="dispatch.minimum_price_millionths")
    standing = serializers.CharField()
    is_suggested = serializers.BooleanField()


class EventSuggestionSerializer(serializers.Serializer):
    available = EventSupplySerializer(source="supplies", many=True)
    resources = EventOptionSerializer(source="options", many=True, help_text="In the order of calling.")
    suggested_mw = Scaled(6, source="whole.suggested")
    short_mw = Scaled(6, source="short_watts")


class EventResource(CaseResource):
    """These are PJM's emergency events and tests.

    Poll with `?unacknowledged=true` or `?changed_since=`. `event-dispatches/` has each registration's times.
    """

    serializer_class = EventSerializer
    filterset_class = PolledEventFilter
    create_form = EventForm

    def get_queryset(self) -> QuerySet[Event]:
        return events_with_totals(self.by.user)

    @post_action(describe_forms("EventQuestion", EventForm), EventSuggestionSerializer, detail=False)
    def suggest(self) -> Response:
        """Show what is available for this request, and what declaring it would call. Nothing is changed."""
        self.by.require(*EventForm.roles)
        form = EventForm.from_values(body_of(self.request), by=self.by)
        form.valid_data()
        suggestion = form.suggestion
        if form.request.registrations is not None:
            suggestion = suggestion.choosing(
                {row.registration_id for row in plan_dispatches(self.by, form.request)}
            )
        return Response(EventSuggestionSerializer(suggestion).data)


class EventHourSerializer(HourSerializer):
    minutes = serializers.IntegerField(help_text="How much of the hour is covered.")
    is_required = serializers.BooleanField(help_text="False where reducing is voluntary.")


def _covered_hours(dispatch: EventDispatch) -> list[dict[str, Any]]:
    required = dispatch.required_hours
    return [
        {"hour": hour, "minutes": minutes, "is_required": hour in required}
        for hour, minutes in dispatch.minutes_by_hour.items()
    ]


class EventDispatchSerializer(OutputSerializer):
    name = serializers.CharField(source="registration.name")
    hours = Computed(EventHourSerializer(many=True), _covered_hours)
    expected_kw = Scaled(3, source="expected_watts")
    minimum_dispatch_price = Scaled(6, source="minimum_price_millionths")
    shutdown_cost = Scaled(2, source="shutdown_cents")

    class Meta:
        model = EventDispatch
        offer_fields = ["minimum_dispatch_price", "shutdown_cost", "may_set_price"]
        fields = [
            *["id", "event", "registration", "name", "notified_at", "start", "end", "hours", "expected_kw"],
            *[*offer_fields, "entered_on", "voided_at"],
        ]


class EventDispatchResource(Resource):
    """Each row is one registration's part in an event, with its own times and offer."""

    related = ("registration__product",)
    serializer_class = EventDispatchSerializer
    filterset_class = EventDispatchFilter


class PublicEventResource(PublicResource):
    """These are the events as posted publicly. They need no token, and name no customer or CSP."""

    serializer_class = PublicEventSerializer
    filterset_class = PublicEventFilter
    queryset = with_zones(Event.objects.all())
