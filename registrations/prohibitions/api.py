from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.public import PublicResource
from core.api.resources import CaseResource, FileMixin, Resource, unpaged
from core.api.schema import describe_forms
from core.api.serializers import CaseSerializer, Computed, OutputSerializer
from registrations.enrollment.evidence.views import RegulatorFilter
from registrations.models import Evidence, Prohibition, SupportingDocument
from registrations.prohibitions.explanation import date_tests, describe_arrival
from registrations.prohibitions.forms import ProhibitionReportForm
from registrations.prohibitions.views import ProhibitionFilter


class ProhibitionSerializer(CaseSerializer):
    prohibited_from = serializers.DateField(allow_null=True)
    passes = Computed(
        bool | None,
        lambda case: case.showing.passes if case.showing else None,
        help_text="The date test. Null until the CSP shows.",
    )
    explanation = serializers.SerializerMethodField()

    class Meta:
        model = Prohibition
        fields = [
            *("registration", "delivery_year", "edc", "edc_is_large", "follows_denial", "evidence"),
            *("received_on", "prohibited_from", "contract_on", "cleared_on", "document", "permission"),
        ]

    def get_explanation(self, case: Prohibition) -> list[str]:
        return [describe_arrival(case), *(test.text for test in date_tests(case))]


class ProhibitionResource(CaseResource):
    serializer_class = ProhibitionSerializer
    filterset_class = ProhibitionFilter

    @extend_schema(
        request=describe_forms("ProhibitionInput", ProhibitionReportForm),
        responses={201: ProhibitionSerializer(many=True)},
        filters=False,
    )
    def create(self, request: Request) -> Response:
        """Open a case for every one of the registrations, or for none if any is refused. For EDCs and PJM."""
        opened = self.get_serializer(self.save(ProhibitionReportForm), many=True)
        return unpaged(opened.data, 201)


class SupportingDocumentSerializer(OutputSerializer):
    class Meta:
        model = SupportingDocument
        fields = ["id", "csp", "file_name", "sha256", "uploaded_at"]


class SupportingDocumentResource(FileMixin, Resource):
    """These are the documents with which CSPs support their showings in prohibition cases."""

    serializer_class = SupportingDocumentSerializer


class RegulatorSerializer(serializers.ModelSerializer):
    rerra = serializers.CharField()
    filed_by = serializers.CharField(
        source="organisation", help_text="The EDC, which alone can supersede it."
    )

    class Meta:
        model = Evidence
        fields = ["rerra", "position", "effective_on", "kind", "reference", "filed_by"]


class RegulatorResource(PublicResource):
    """These retail regulators prohibit or condition participation, now or from a later day."""

    serializer_class = RegulatorSerializer
    filterset_class = RegulatorFilter

    def get_queryset(self) -> QuerySet[Evidence]:
        return Evidence.restrictions(self.by.today)
