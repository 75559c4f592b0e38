from typing import Any

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from core.api.actions import job_action, list_action
from core.api.resources import Resource
from core.api.serializers import HourSerializer, OutputSerializer, Scaled
from core.refusals import Invalid
from metering.models import Upload
from metering.uploads.api import UploadsOfKind
from registrations.baselines.certification import forms
from registrations.baselines.certification.calculation import simulated_hours
from registrations.baselines.certification.views import CertificationFilter
from registrations.baselines.supplied_data.forms import with_read_options
from registrations.models import Certification
from tariff.baselines import STANDARD


class ScoreSerializer(serializers.Serializer):
    method = serializers.CharField()
    rrmse = serializers.FloatField(allow_null=True, help_text="A share of the mean load: 0.2 is 20%.")
    bias = serializers.FloatField(allow_null=True, help_text="Positive where the baseline is above the load.")
    days = serializers.IntegerField()
    skipped_days = serializers.IntegerField()
    passes = serializers.BooleanField()
    needs_approval = serializers.BooleanField()
    problem = serializers.CharField()


class CertificationSerializer(OutputSerializer):
    scores = ScoreSerializer(many=True, help_text="The most accurate first.")

    class Meta:
        model = Certification
        fields = [
            *("id", "name", "csp", "registration", "upload", "is_latest", "tested_at", "as_of"),
            *("verdict", "needs_approval", "recommended", "reason", "scores"),
        ]


class SimulatedHourSerializer(HourSerializer):
    baseline_kwh = Scaled(3, source="baseline_wh")
    load_kwh = Scaled(3, source="load_wh")


class CertificationResource(Resource):
    """A certification tests how well each baseline method fits a load.

    Post a registration to test it on its latest meter data. Send a prospect's load to `prospect-uploads/`.
    """

    serializer_class = CertificationSerializer
    filterset_class = CertificationFilter
    create_form = forms.CertificationForm

    @list_action(
        SimulatedHourSerializer,
        parameters=[OpenApiParameter("method", str, description="By default the recommended one.")],
    )
    def hours(self) -> Any:
        """List each simulated hour's baseline beside the actual load."""
        result = self.get_object()
        method = self.request.query_params.get("method") or result.recommended or STANDARD
        if method not in result.by_method:
            raise Invalid(f"Choose from {', '.join(result.by_method)}.", "method")
        return simulated_hours(result, method)

    @job_action()
    def portfolio(self) -> Any:
        """Start a job that tests every registration whose meter data has changed."""
        return self.save(forms.PortfolioTestForm)


class ProspectUploadResource(UploadsOfKind):
    """These files hold prospects' loads. Once one is imported, see `certifications/?upload=`."""

    kind = Upload.Kind.PROSPECT
    create_form = with_read_options(forms.ProspectUploadForm)
