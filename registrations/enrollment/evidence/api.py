"""Serve regulators' evidence through the API."""

from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from core.api.resources import Resource
from core.api.serializers import OutputSerializer
from core.web.views import download
from registrations.enrollment.evidence.forms import EvidenceForm
from registrations.models import Evidence


class EvidenceSerializer(OutputSerializer):
    rerra = serializers.CharField()

    class Meta:
        model = Evidence
        fields = ["id", "organisation", "rerra", "position", "kind", "reference", "effective_on", "file_name"]


class EvidenceResource(Resource):
    model = Evidence
    related = ("rerra",)
    serializer_class = EvidenceSerializer
    create_form = EvidenceForm

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> Any:
        evidence = self.get_object()
        return download(evidence.file, evidence.file_name)
