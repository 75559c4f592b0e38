from rest_framework import serializers

from core.api.resources import FileMixin, Resource
from core.api.serializers import OutputSerializer
from registrations.enrollment.evidence.forms import EvidenceForm
from registrations.models import Evidence


class EvidenceSerializer(OutputSerializer):
    rerra = serializers.CharField()

    class Meta:
        model = Evidence
        fields = ["id", "organisation", "rerra", "position", "kind", "reference", "effective_on", "file_name"]


class EvidenceResource(FileMixin, Resource):
    related = ("rerra",)
    serializer_class = EvidenceSerializer
    create_form = EvidenceForm
