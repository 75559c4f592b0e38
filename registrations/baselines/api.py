"""Certifications, negotiations, special approvals, changes of operations, and what other methods read."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.public import PublicResource
from core.api.resources import CaseResource, Resource
from core.api.responses import paged
from core.api.serializers import CaseSerializer, HourSerializer, JobSerializer, OutputSerializer, Scaled
from core.refusals import Invalid
from core.terms.api import TimelineMixin
from core.web.views import download
from metering.models import Upload
from metering.series.api import SeriesResource
from metering.series.selectors import StoredSeries
from metering.uploads.api import UploadsOfKind
from metering.uploads.forms import ImportNowForm
from registrations.baselines import filters, forms, workflow
from registrations.baselines.certification import selectors
from registrations.baselines.certification.calculation import simulated_hours
from registrations.baselines.negotiation.forms import ProposalForm
from registrations.baselines.panels import series_of
from registrations.locations.readings.forms import ReadOptionsForm
from registrations.locations.readings.selectors import limit_to_visible_days
from registrations.models import Certification, MeteredSample, ProposalDocument, SuppliedSeries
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
    """Posting a registration tests it on its latest meter data. Prospects go to `prospect-uploads/`."""

    model = Certification
    serializer_class = CertificationSerializer
    filterset_class = filters.CertificationFilter
    create_form = forms.CertificationForm

    @extend_schema(
        parameters=[OpenApiParameter("method", str, description="By default the recommended one.")],
        responses={200: SimulatedHourSerializer(many=True)},
        filters=False,
    )
    @action(detail=True)
    def hours(self, request: Request, pk: str) -> Response:
        """Simulated against actual load."""
        result = self.get_object()
        method = request.query_params.get("method") or result.recommended or STANDARD
        if method not in result.by_method:
            raise Invalid(f"Choose from {', '.join(result.by_method)}.", "method")
        hours = simulated_hours(result, method)
        return paged(self, hours, SimulatedHourSerializer)

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=False, methods=["post"])
    def portfolio(self, request: Request) -> Response:
        """Start a job that tests every registration whose meter data has changed."""
        return Response(JobSerializer(self.save(forms.PortfolioTestForm)).data, 202)


class ProposalDocumentSerializer(OutputSerializer):
    class Meta:
        model = ProposalDocument
        fields = ["id", "proposal", "organisation", "file_name", "sha256", "uploaded_at"]


class ProposalDocumentResource(Resource):
    """Attach one as `document` when proposing, countering or commenting."""

    model = ProposalDocument
    serializer_class = ProposalDocumentSerializer

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> Any:
        document = self.get_object()
        return download(document.file, document.file_name)


class CblProposalSerializer(CaseSerializer):
    outcome = serializers.CharField(help_text="The method agreed or determined, if any.")
    documents = ProposalDocumentSerializer(many=True)

    class Meta:
        model = workflow.PROPOSAL.model
        fields = [
            *CaseSerializer.FIELDS,
            *("csp", "registration", "opened_by", "method", "proposed_by", "certification", "is_attested"),
            *("waiting_for", "delivered_on", "agree_by", "determine_by", "outcome", "documents"),
        ]


class CblProposalResource(CaseResource):
    model = workflow.PROPOSAL.model
    prefetched = ("documents",)
    serializer_class = CblProposalSerializer
    filterset_class = filters.ProposalFilter
    create_form = ProposalForm

    def filter_queryset(self, queryset: Any) -> Any:
        self.model.workflow.catch_up(queryset, self.by.today)
        return super().filter_queryset(queryset)


class SpecialApprovalSerializer(CaseSerializer):
    request = serializers.CharField(help_text="What is asked, in a sentence.")
    generator_kw = Scaled(3, source="generator_watts", allow_null=True)

    class Meta:
        model = workflow.APPROVAL.model
        fields = [
            *CaseSerializer.FIELDS,
            *("csp", "kind", "request", "registration", "location", "certification", "window_hours"),
            *("window_lead_hours", "generator_kw", "first_day", "revoked_from", "grounds"),
        ]


class SpecialApprovalResource(CaseResource):
    """Settlements that wait for approval are under `settlements/?status=pjm_review`."""

    model = workflow.APPROVAL.model
    serializer_class = SpecialApprovalSerializer
    filterset_class = filters.ApprovalFilter
    create_form = forms.ApprovalRequestForm


class OperationsChangeSerializer(CaseSerializer):
    class Meta:
        model = workflow.CHANGE.model
        fields = [
            *CaseSerializer.FIELDS,
            "csp",
            "location",
            "first_day",
            "last_day",
            "description",
            "profiles",
        ]


class OperationsChangeResource(CaseResource):
    model = workflow.CHANGE.model
    serializer_class = OperationsChangeSerializer
    filterset_class = filters.OperationsChangeFilter
    create_form = forms.OperationsChangeForm


class SampleSerializer(OutputSerializer):
    withdrawn_from = serializers.DateField(allow_null=True)

    class Meta:
        model = MeteredSample
        fields = ["id", "location", "accounts", "members", "valid_from", "withdrawn_from", "recorded_at"]


class SampleResource(TimelineMixin, Resource):
    """A sample holds from its day until the location's next one."""

    model, kind = MeteredSample, "sample"
    prefetched = ("members",)
    serializer_class = SampleSerializer
    create_form = forms.SampleForm

    def get_queryset(self) -> Any:
        return MeteredSample.entries_among(super().get_queryset()).order_by("-id")


class SuppliedSeriesSerializer(OutputSerializer):
    class Meta:
        model = SuppliedSeries
        fields = ["id", "location", "kind"]


class SuppliedSeriesResource(SeriesResource):
    """Generator output and manual baselines."""

    model = SuppliedSeries
    serializer_class = SuppliedSeriesSerializer
    lookup_value_regex = "[0-9]{1,15}"

    def get_queryset(self) -> Any:
        return super().get_queryset().order_by("id")

    def get_series(self, row: SuppliedSeries) -> list[StoredSeries]:
        return [limit_to_visible_days(self.by, row.location, series_of(row))]


def _direct(form: type) -> Any:
    """For programs, which know how their files are written."""
    return type(f"Direct{form.__name__}", (form, ImportNowForm, ReadOptionsForm), {})


class GeneratorUploadResource(UploadsOfKind):
    """Generator output. Post a file as multipart form data, then go on under `uploads/{id}/`."""

    kind = Upload.Kind.GENERATOR
    create_form = _direct(forms.GeneratorUploadForm)


class ManualUploadResource(UploadsOfKind):
    """Manual baselines. Post a file as multipart form data, then go on under `uploads/{id}/`."""

    kind = Upload.Kind.MANUAL
    create_form = _direct(forms.ManualUploadForm)


class ProspectUploadResource(UploadsOfKind):
    """A prospect's load. Once it is imported, the results come under `certifications/?upload=`."""

    kind = Upload.Kind.PROSPECT
    create_form = _direct(forms.ProspectUploadForm)


class BaselineMethodSerializer(serializers.Serializer):
    name = serializers.CharField(source="method.name")
    title = serializers.CharField(source="method.title")
    summary = serializers.CharField(source="method.summary")
    section = serializers.CharField(source="method.section")
    conditions = serializers.CharField()
    is_established = serializers.BooleanField(help_text="By agreement or determination.")
    established = serializers.IntegerField(
        allow_null=True, help_text="For how many registrations. Null where that could identify a CSP."
    )


class BaselineMethodResource(PublicResource):
    serializer_class = BaselineMethodSerializer
    filter_backends = ()

    def get_queryset(self) -> Any:
        return selectors.published_methods(self.by.parameters)
