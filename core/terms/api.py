"""Add `{id}/timeline/` and `{id}/withdraw/` to the resource of a registered kind of term."""

from typing import Any, ClassVar

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.queries import ApiViewSet
from core.api.responses import paged
from core.terms.forms import WithdrawalForm
from core.terms.kinds import KINDS
from core.terms.serializers import TimelineSerializer

described: Any = extend_schema(
    request=None,
    parameters=[OpenApiParameter("id", int, OpenApiParameter.PATH, description="The entry's.")],
    responses={200: TimelineSerializer(many=True)},
    filters=False,
)


class TimelineMixin(ApiViewSet):
    kind: ClassVar[str]
    lookup_value_regex = r"\d{1,18}"

    @described
    @action(detail=True)
    def timeline(self, request: Request, pk: str) -> Response:
        """Show which value holds on which days for this entry's subject, and every entry about it."""
        by, kind = self.by, KINDS[self.kind]
        return paged(self, kind.timelines(by, kind.find(by, pk)), TimelineSerializer)

    @described
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take the entry back. The answer is the timeline without it."""
        by, kind = self.by, KINDS[self.kind]
        entry = kind.find(by, pk)
        by.require(*kind.roles)
        WithdrawalForm.submit(by, {}, entry)
        return self.timeline(request, pk)
