"""Serve jobs in the API."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import Resource
from core.api.responses import paged
from core.api.serializers import JobSerializer, OutputSerializer
from core.jobs.views import JobFilter
from core.models import ChosenCase, Job


class LeftOutSerializer(OutputSerializer):
    id = serializers.UUIDField(source="case_id", help_text="Of the case.")

    class Meta:
        model = ChosenCase
        fields = ["id", "title", "url", "refusal"]


class JobResource(Resource):
    model = Job
    serializer_class = JobSerializer
    filterset_class = JobFilter

    @extend_schema(responses=LeftOutSerializer(many=True), filters=False)
    @action(detail=True, url_path="left-out")
    def left_out(self, request: Request, pk: str) -> Response:
        """List the cases that a bulk act left out, each with the reason."""
        return paged(self, ChosenCase.left_out_of(self.get_object(), self.by.user), LeftOutSerializer)
