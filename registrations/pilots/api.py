from typing import Any

from rest_framework import serializers

from core.api.actions import list_action
from core.api.resources import CaseResource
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
        fields = ["csp", *PilotForm.base_fields, "verdict", "evaluation"]


class HeadroomSerializer(serializers.Serializer):
    first_day = serializers.DateField()
    last_day = serializers.DateField(allow_null=True)
    cap_mw = Scaled(6, source="cap_watts")
    approved_mw = Scaled(6, source="approved_watts")
    free_mw = Scaled(6, source="free_watts")


class PilotResource(CaseResource):
    serializer_class = PilotSerializer
    filterset_class = PilotFilter
    create_form = PilotForm

    @list_action(HeadroomSerializer, detail=False)
    def headroom(self) -> Any:
        """List the MW free under the cap from today on. PJM gets exact figures, and a CSP a lower bound."""
        if not self.by.has_role(Role.CSP, Role.PJM):
            raise Forbidden("Pilots are between CSPs and PJM.")
        return headroom_seen_by(self.by, self.by.today)
