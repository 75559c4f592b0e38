from typing import Any
from uuid import UUID

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.response import Response

from compliance.models.peaks import ShavingCall, ShavingEnrolment
from compliance.peaks.api import NamedHoursSerializer
from compliance.peaks.forms import YearlyFilterSet
from compliance.peaks.shaving import forms, services
from compliance.peaks.shaving.explanation import hourly_lines
from compliance.peaks.shaving.rating import RatedEnrolment, rate_enrolments
from core.api.actions import list_action, post_action
from core.api.resources import Resource
from core.api.serializers import HourSerializer, OutputSerializer, Scaled


class ShavingPerformanceSerializer(serializers.Serializer):
    called_hours = serializers.IntegerField(source="rating.hours", help_text="Those before today.")
    committed_mwh = Scaled(6, source="rating.committed_wh")
    delivered_mwh = Scaled(6, source="rating.delivered_wh")
    rating = Scaled(6, source="rating.millionths", allow_null=True, help_text="Delivered ÷ committed.")
    days_lacking = serializers.IntegerField(help_text="Called days with no CBL, which count as nothing.")


class ShavingHourSerializer(HourSerializer):
    day = serializers.DateField()
    baseline_kwh = Scaled(3, source="baseline_wh", allow_null=True)
    load_kwh = Scaled(3, source="load_wh", allow_null=True)
    delivered_kwh = Scaled(3, source="delivered_wh")
    committed_kwh = Scaled(3, source="committed_wh")
    working = serializers.CharField()


class ShavingEnrolmentSerializer(OutputSerializer):
    first_day = serializers.DateField(source="start")
    committed_mw = Scaled(6, source="committed_watts")
    performance = serializers.SerializerMethodField()
    rated: dict[UUID, RatedEnrolment] | None = None

    class Meta:
        model = ShavingEnrolment
        fields = ["id", "location", "delivery_year", "first_day", "committed_mw", "performance"]

    @extend_schema_field(ShavingPerformanceSerializer)
    def get_performance(self, row: ShavingEnrolment) -> Any:
        if self.rated is None:
            page: Any = self.parent.instance if self.parent else [row]
            self.rated = rate_enrolments(page, self.context["by"].today)
        return ShavingPerformanceSerializer(self.rated[row.pk]).data


class ShavingEnrolmentResource(Resource):
    """These are Peak Shaving Adjustment customers. Posting a location and year on file changes its terms."""

    related = ("location",)
    serializer_class = ShavingEnrolmentSerializer
    filterset_class = YearlyFilterSet
    create_form = edit_form = forms.EnrolmentForm

    @list_action(ShavingHourSerializer)
    def hours(self) -> Any:
        """List each called hour before today, with its arithmetic."""
        row = self.get_object()
        return hourly_lines(rate_enrolments([row], self.by.today)[row.pk])

    @post_action(None, {204: None})
    def withdraw(self) -> Response:
        services.withdraw(self.by, self.get_object())
        return Response(status=204)


class ShavingCallSerializer(NamedHoursSerializer):
    zone = serializers.CharField(source="zone.code", allow_null=True)

    class Meta:
        model = ShavingCall
        fields = ["zone", "location"]


class ShavingCallResource(Resource):
    """These are the hours that PJM called. Posting replaces any for the same zone or location and day."""

    related = ("zone",)
    serializer_class = ShavingCallSerializer
    filterset_class = forms.CallFilter
    create_form = forms.CallForm

    @post_action(None, {204: None})
    def cancel(self) -> Response:
        services.cancel_call(self.by, self.get_object())
        return Response(status=204)
