"""The directory, the work queue, notices and jobs."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import Resource
from core.api.responses import paged
from core.api.serializers import JobSerializer, OutputSerializer
from core.inbox.notices import mark_read
from core.inbox.views import JobFilter, WorkFilter
from core.models import ChosenCase, Job, Notice, Organisation, PricingNode, Role, WorkItem, Zone
from core.security.factors import RequirementForm
from core.shadow.views import UtilityForm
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
    """Only a shadow installation's staff add organisations here: the EDCs and LSEs that they need."""

    model = Organisation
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
    model = Zone
    serializer_class = ZoneSerializer


class NodeSerializer(OutputSerializer):
    zone = serializers.CharField(read_only=True, allow_null=True)

    class Meta:
        model = PricingNode
        fields = ["id", "pnode_id", "name", "kind", "zone"]


class NodeFilter(SearchFilterSet):
    searches = ["name", "pnode_id"]


class NodeResource(Resource):
    model = PricingNode
    related = ("zone",)
    serializer_class = NodeSerializer
    filterset_class = NodeFilter


class WorkItemSerializer(OutputSerializer):
    class Meta:
        model = WorkItem
        fields = ["id", "subject_kind", "subject_id", "title", "url", "task", "due", "silence", "opened_at"]


class WorkItemResource(Resource):
    """What needs your organisation, soonest deadline first."""

    model = WorkItem
    serializer_class = WorkItemSerializer
    filterset_class = WorkFilter


class NoticeSerializer(OutputSerializer):
    class Meta:
        model = Notice
        fields = ["id", "at", "text", "url", "read_at"]


class NoticeResource(Resource):
    model = Notice
    serializer_class = NoticeSerializer

    @extend_schema(request=None, responses={204: None})
    @action(detail=False, methods=["post"])
    def read(self, request: Request) -> Response:
        """Mark all your notices as read."""
        mark_read(request.user, self.by.now)  # type: ignore[arg-type]
        return Response(status=204)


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
        """The cases that an act on many left out, each with the reason."""
        return paged(self, ChosenCase.left_out_of(self.get_object(), self.by.user), LeftOutSerializer)
