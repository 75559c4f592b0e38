from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.actions import get_action
from core.api.queries import ApiViewSet
from core.api.resources import UUID_PATTERN
from core.api.serializers import HourSerializer, Scaled
from core.refusals import Forbidden
from metering.models import Upload
from metering.uploads.api import UploadsOfKind
from registrations.edc_checks.meter_data.forms import DirectComparisonUploadForm, LocationPeriodFilter
from registrations.edc_checks.meter_data.selectors import ROLES, compared_locations, differing_hours, ranked
from registrations.models import Location


class EdcUploadResource(UploadsOfKind):
    """These are an EDC's own meter files. Post one as multipart form data, then use `uploads/{id}/`."""

    kind = Upload.Kind.COMPARISON
    create_form = DirectComparisonUploadForm


class MeterDifferenceSerializer(serializers.Serializer):
    location = serializers.UUIDField(source="pk")
    account_number = serializers.CharField()
    hours_compared = serializers.IntegerField(source="compared")
    hours_differing = serializers.IntegerField(source="differing")
    hours_the_csp_lacks = serializers.IntegerField(source="only_edc")
    net_kwh = Scaled(3, source="net_wh", help_text="The EDC's readings less the CSP's.")
    largest_kwh = Scaled(3, source="largest_wh", allow_null=True)
    largest_at = serializers.DateTimeField(allow_null=True)


class HourPairSerializer(HourSerializer):
    csp_kwh = Scaled(3, source="csp", allow_null=True)
    edc_kwh = Scaled(3, source="edc")
    difference_kwh = Scaled(3, source="difference", allow_null=True)


class MeterDifferenceResource(ApiViewSet):
    """The EDC and PJM see here, by location, how the EDC's readings differ from the CSP's.

    With no days given, the period is the 92 days up to the EDC's newest readings.
    """

    serializer_class = MeterDifferenceSerializer
    filterset_class = LocationPeriodFilter
    lookup_value_regex = UUID_PATTERN

    def get_queryset(self) -> QuerySet[Location]:
        return Location.visible_to(self.by.user)

    def _compare(self, compare: Any, serializer: Any, **only: Any) -> Response:
        if not self.by.has_role(*ROLES):
            raise Forbidden("An EDC's own meter data is for that EDC and PJM.")
        chosen = LocationPeriodFilter(self.request.query_params, compared_locations(self.by).filter(**only))
        if not chosen.is_valid():
            raise serializers.ValidationError(chosen.errors)
        return self.paged(compare(chosen.qs, *chosen.period(self.by)), serializer)

    def list(self, request: Request) -> Response:
        return self._compare(ranked, MeterDifferenceSerializer)

    @get_action(HourPairSerializer(many=True), filters=True)
    def hours(self) -> Response:
        """List a location's hours in which the CSP's reading differs from the EDC's, or is missing."""
        return self._compare(differing_hours, HourPairSerializer, pk=self.get_object().pk)
