"""Serve the work queue and notices in the API."""

from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.resources import Resource
from core.api.serializers import OutputSerializer
from core.inbox.notices import mark_read
from core.inbox.views import WorkFilter
from core.models import Notice, WorkItem


class WorkItemSerializer(OutputSerializer):
    class Meta:
        model = WorkItem
        fields = ["id", "subject_kind", "subject_id", "title", "url", "task", "due", "silence", "opened_at"]


class WorkItemResource(Resource):
    """List the tasks that wait for your organisation, soonest deadline first."""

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
