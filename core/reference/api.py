from rest_framework import serializers

from core.api.resources import Resource
from core.api.serializers import OutputSerializer
from core.models import Organisation, PricingNode, Role, Zone
from core.security.forms import RequirementForm
from core.shadow.forms import UtilityForm
from core.web.filters import SearchFilterSet


class OrganisationSerializer(OutputSerializer):
    zones: serializers.Field = serializers.SlugRelatedField(slug_field="code", many=True, read_only=True)
    requires_second_factor = serializers.SerializerMethodField(help_text="Only for its own users, and PJM.")

    class Meta:
        model = Organisation
        fields = ["id", "name", "role", "membership", "distributed_mwh", "zones", "requires_second_factor"]

    def get_requires_second_factor(self, organisation: Organisation) -> bool | None:
        by = self.context["by"]
        is_told = by.role == Role.PJM or by.organisation == organisation
        return organisation.requires_second_factor if is_told else None


class OrganisationResource(Resource):
    """List organisations. Only a shadow installation's staff add any: the EDCs and LSEs that they need."""

    serializer_class = OrganisationSerializer
    filterset_fields = ["role"]
    prefetched = ("zones",)
    create_form = UtilityForm
    edit_form = RequirementForm


class ZoneSerializer(OutputSerializer):
    class Meta:
        model = Zone
        fields = ["id", "code", "name", "node"]


class ZoneResource(Resource):
    serializer_class = ZoneSerializer


class NodeSerializer(OutputSerializer):
    zone = serializers.CharField(read_only=True, allow_null=True)

    class Meta:
        model = PricingNode
        fields = ["id", "pnode_id", "name", "kind", "zone"]


class NodeFilter(SearchFilterSet):
    searches = ["name", "pnode_id"]


class NodeResource(Resource):
    related = ("zone",)
    serializer_class = NodeSerializer
    filterset_class = NodeFilter
