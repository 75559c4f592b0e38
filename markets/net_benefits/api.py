"""Serve Net Benefits studies to PJM, and posted thresholds to everyone."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.actions import get_action, post_action, record_action
from core.api.public import PublicResource
from core.api.resources import FILE, Resource
from core.api.schema import describe_forms
from core.api.serializers import Computed, OutputSerializer, Scaled
from core.models import Role
from core.web.views import download
from markets.models import Study, Threshold
from markets.net_benefits.forms import StudyForm
from markets.net_benefits.services import obstacle_to_posting, post_study
from markets.selectors import newest_thresholds, thresholds_of_month
from tariff.numbers import from_millionths

AGAIN = describe_forms(
    "StudyAgain",
    StudyForm,
    month=serializers.DateField(required=False),
    file=serializers.FileField(required=False),
)


class AnalysisSerializer(serializers.Serializer):
    fuel_prices = serializers.SerializerMethodField(help_text="By fuel, spot and forward, in $/MMBtu.")
    parameters = Computed(dict[str, str], lambda study: _decimals(study.parameters))
    offers = serializers.IntegerField(source="analysis.offers")
    fit = serializers.DictField(source="analysis.fit", help_text="Price = a·e^(b·MW) + c, in $/MWh.")
    threshold_mw = serializers.FloatField(source="analysis.threshold_mw", allow_null=True)
    warnings = serializers.ListField(source="analysis.warnings", child=serializers.CharField())
    average = serializers.DictField(source="analysis.average", help_text="`prices` and `mw`: every point.")
    daily = serializers.DictField(source="analysis.daily", help_text="For each of `days`, `mw` at `prices`.")

    def get_fuel_prices(self, study: Study) -> dict[str, dict[str, str]]:
        return {fuel: _decimals(prices) for fuel, prices in study.fuel_prices.items()}


def _decimals(values: dict[str, int]) -> dict[str, str]:
    return {name: f"{from_millionths(value):f}" for name, value in values.items()}


class StudySerializer(OutputSerializer):
    status = serializers.ChoiceField(Study.Status.choices, read_only=True)
    message = serializers.CharField(source="job.message", help_text="The step, the outcome or the failure.")
    percent = serializers.IntegerField(source="job.percent")
    threshold = Scaled(2, source="threshold_cents", allow_null=True, help_text="In $/MWh.")
    actions = serializers.SerializerMethodField(help_text="What this user may do now.")

    class Meta:
        model = Study
        fields = [
            *("id", "month", "file_name", "sha256", "uploaded_at", "posted_at", "status", "message", "job"),
        ]

    @cached_property
    def _standing(self) -> dict[date, Threshold]:
        return {threshold.valid_from: threshold for threshold in newest_thresholds()}

    def get_actions(self, study: Study) -> list[str]:
        if not self.context["by"].may_write_as(Role.PJM):
            return []
        return ["rerun"] if obstacle_to_posting(study, self._standing.get(study.month)) else ["post", "rerun"]


class StudyResource(Resource):
    """A study is one run of the Net Benefits Test.

    Send one as multipart form data, and ask again while it is `running`.
    """

    related = ("job",)
    serializer_class = StudySerializer
    filterset_fields = ["month"]
    create_form = StudyForm

    def get_queryset(self) -> QuerySet[Study]:
        return super().get_queryset().defer("analysis")

    @get_action(AnalysisSerializer)
    def analysis(self) -> Response:
        study = self.get_object()
        if study.analysis is None:
            return Response({"detail": "It has no result."}, 409)
        return Response(AnalysisSerializer(study).data)

    @record_action(url_path="post", url_name="post")
    def publish(self) -> Any:
        """Make the study's result the month's threshold, and make its analysis public."""
        return post_study(self.by.acting_as(Role.PJM), self.get_object())

    @post_action(AGAIN, {201: StudySerializer})
    def rerun(self) -> Response:
        """Start another study. What you leave out, the files included, is as in this one."""
        return self.show(self.save(StudyForm, self.get_object()), 201)

    @get_action(FILE)
    def file(self) -> Any:
        """Download the file of offers as it was sent."""
        study = self.get_object()
        return download(study.file, study.file_name)


class PostedThresholdSerializer(serializers.Serializer):
    month = serializers.CharField(help_text="As YYYY-MM.")
    price = Scaled(6, source="millionths", allow_null=True, help_text="In $/MWh. Null if it was voided.")
    origin = serializers.CharField()
    note = serializers.CharField()
    posted_at = serializers.DateTimeField(source="recorded_at")


class ThresholdAnalysisSerializer(PostedThresholdSerializer):
    analysis = AnalysisSerializer(source="study", allow_null=True)


class PublicThresholdResource(PublicResource):
    """These are the monthly Net Benefits thresholds, newest first. They need no token."""

    serializer_class = PostedThresholdSerializer
    lookup_field = "month"
    queryset = newest_thresholds()

    @extend_schema(
        parameters=[OpenApiParameter("month", str, "path", description="As YYYY-MM.")],
        responses={200: ThresholdAnalysisSerializer},
    )
    def retrieve(self, request: Request, month: str) -> Response:
        """Get a month's threshold, with its analysis unless it was entered by hand."""
        return Response(ThresholdAnalysisSerializer(thresholds_of_month(month)[0]).data)
