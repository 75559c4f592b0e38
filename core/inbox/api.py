from rest_framework.response import Response

from core.api.actions import post_action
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

    serializer_class = WorkItemSerializer
    filterset_class = WorkFilter


class NoticeSerializer(OutputSerializer):
    class Meta:
        model = Notice
        fields = ["id", "at", "text", "url", "read_at"]


class NoticeResource(Resource):
    serializer_class = NoticeSerializer

    @post_action(None, {204: None}, detail=False)
    def read(self) -> Response:
        """Mark all your notices as read."""
        mark_read(self.request.user, self.by.now)  # type: ignore[arg-type]
        return Response(status=204)
