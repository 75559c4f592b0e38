from typing import Any
from uuid import UUID

from django.db.models import QuerySet
from rest_framework import serializers

from compliance.capacity.requested_tests.forms import ChangeForm, RequestFilter, RequestForm
from compliance.capacity.requested_tests.links import with_results
from compliance.capacity.requested_tests.sites import LOCATIONS, locations_of
from compliance.models.requested_tests import PREFERENCES, CapacityTestRequest
from core.api.actions import list_action
from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, OutputSerializer
from registrations.models import Registration


class CapacityTestRequestSerializer(CaseSerializer):
    zone = serializers.CharField()
    result = serializers.UUIDField(source="result_id", allow_null=True, help_text="Once its test is over.")

    class Meta:
        model = CapacityTestRequest
        fields = [
            *("csp", "zone", "delivery_year", "retest_of", "registration_count", *PREFERENCES),
            *("minutes", "note", "scheduled_at", "event"),
        ]


class RequestedSiteSerializer(OutputSerializer):
    locations = serializers.SerializerMethodField()

    class Meta:
        model = Registration
        fields = ["id", "name", "locations"]

    def get_locations(self, registration: Registration) -> list[UUID]:
        return [location.pk for location in locations_of(registration, self.context["by"].today)]


class CapacityTestRequestResource(CaseResource):
    serializer_class = CapacityTestRequestSerializer
    filterset_class = RequestFilter
    create_form = RequestForm
    edit_form = ChangeForm

    def get_queryset(self) -> QuerySet[CapacityTestRequest]:
        return with_results(super().get_queryset())

    @list_action(RequestedSiteSerializer)
    def registrations(self) -> Any:
        """List the registrations that the request names, with their locations."""
        return self.get_object().registrations.order_by("name", "pk").prefetch_related(LOCATIONS)
