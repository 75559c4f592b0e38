from typing import Any

from rest_framework import serializers

from core.api.actions import list_action
from core.api.resources import Resource
from core.api.serializers import JobSerializer, OutputSerializer
from core.jobs.views import JobFilter
from core.models import ChosenCase


class LeftOutSerializer(OutputSerializer):
    id = serializers.UUIDField(source="case_id", help_text="Of the case.")

    class Meta:
        model = ChosenCase
        fields = ["id", "title", "url", "refusal"]


class JobResource(Resource):
    serializer_class = JobSerializer
    filterset_class = JobFilter

    @list_action(LeftOutSerializer, url_path="left-out")
    def left_out(self) -> Any:
        """List the cases that a bulk act left out, each with the reason."""
        return ChosenCase.left_out_of(self.get_object(), self.by.user)
