"""Serve pilots, and the MW free under their cap, in the API."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import CaseResource
from core.api.responses import paged
from core.api.serializers import CaseSerializer, Scaled
from core.models import Role
from core.refusals import Forbidden
from registrations.models import Pilot
from registrations.pilots.cap import headroom_seen_by
from registrations.pilots.forms import PilotForm
from registrations.pilots.views import PilotFilter


class PilotSerializer(CaseSerializer):
    mw = Scaled(6, source="watts")
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField()

    class Meta:
        model = Pilot
        fields = [*CaseSerializer.FIELDS, "csp", *PilotForm.base_fields, "verdict", "evaluation"]


class HeadroomSerializer(serializers.Serializer):
    first_day = serializers.DateField()
    last_day = serializers.DateField(allow_null=True)
    cap_mw = Scaled(6, source="cap_watts")
    approved_mw = Scaled(6, source="approved_watts")
    free_mw = Scaled(6, source="free_watts")


class PilotResource(CaseResource):
    model = Pilot
    serializer_class = PilotSerializer
    filterset_class = PilotFilter
    create_form = PilotForm

    @extend_schema(responses=HeadroomSerializer(many=True), filters=False)
    @action(detail=False)
    def headroom(self, request: Request) -> Response:
        """List the MW free under the cap from today on. PJM gets exact figures, and a CSP a lower bound."""
        if not self.by.has_role(Role.CSP, Role.PJM):
            raise Forbidden("Pilots are between CSPs and PJM.")
        return paged(self, headroom_seen_by(self.by, self.by.today), HeadroomSerializer)
