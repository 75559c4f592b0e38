from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.models.peaks import WinterPeakDays, WorkedWpl
from compliance.peaks.winter import forms
from compliance.peaks.winter.selectors import (
    Standing,
    standing_peak_days,
    steps_of,
    worked_wpls,
    year_served_by,
)
from core.api.actions import job_action, record_action
from core.api.resources import Resource
from core.api.schema import describe_forms
from core.api.serializers import Computed, OutputSerializer, Scaled
from core.terms.api import TimelineMixin

DAYS = serializers.ListField(child=serializers.DateField(), help_text="All of one winter.")


class PeakDaysSerializer(OutputSerializer):
    winter = serializers.IntegerField(source="valid_from.year", help_text="The year in which it begins.")
    delivery_year = Computed(
        int, lambda row: year_served_by(row.valid_from.year), help_text="The one whose WPLs they give."
    )
    days = DAYS

    class Meta:
        model = WinterPeakDays
        fields = ["id", "winter", "delivery_year", "days", "recorded_at"]


class PeakDaysResource(mixins.ListModelMixin, TimelineMixin):
    """These are PJM's peak days of each winter. Posting a winter's days replaces those that it has."""

    kind = "peak-days"
    serializer_class = PeakDaysSerializer
    queryset = standing_peak_days()

    @extend_schema(
        request=describe_forms("PeakDaysInput", forms.PeakDaysForm, days=DAYS),
        responses={201: PeakDaysSerializer},
    )
    def create(self, request: Request) -> Response:
        return Response(self.get_serializer(self.save(forms.PeakDaysForm)).data, 201)


class WorkedWplSerializer(OutputSerializer):
    wpl_kw = Scaled(3, source="watts", allow_null=True, help_text="Null where readings are missing.")
    on_file_kw = Scaled(3, source="on_file_watts", allow_null=True)
    standing = serializers.ChoiceField(Standing.choices)
    steps = serializers.SerializerMethodField(help_text="The arithmetic, as the page shows it.")

    class Meta:
        model = WorkedWpl
        fields = [
            *("id", "location", "delivery_year", "wpl_kw", "on_file_kw", "standing", "problem"),
            *("days_left_out", "steps", "worked_at", "adopted_at", "change"),
        ]

    def get_steps(self, row: WorkedWpl) -> list[dict[str, Any]]:
        return [vars(step) for step in steps_of(row)]


class WorkedWplResource(Resource):
    """These are WPLs from meter data. Posting a location and year calculates one, but does not adopt it."""

    serializer_class = WorkedWplSerializer
    filterset_class = forms.WorkedWplFilter
    create_form = forms.CalculateWplForm

    def get_queryset(self) -> QuerySet[Any]:
        return worked_wpls(self.by.user).select_related(None)

    @record_action(describe_forms("WplAdoption", forms.AdoptForm))
    def adopt(self) -> Any:
        """Make it the location's WPL. For a confirmed registration that opens a `change` for the EDC."""
        return self.save(forms.AdoptForm, self.get_object())

    @job_action(describe_forms("WplYear", forms.CalculateAllForm), url_path="work-out-all")
    def work_out_all(self) -> Any:
        """Start a job that calculates the WPL of every location that you can see."""
        return self.save(forms.CalculateAllForm)

    @job_action(describe_forms("WplAdoptionYear", forms.AdoptAllForm), url_path="adopt-all")
    def adopt_all(self) -> Any:
        """Start a job that adopts every WPL of that year that can be adopted."""
        return self.save(forms.AdoptAllForm)
