"""Add `{id}/timeline/` and `{id}/withdraw/` to the resource of a registered kind of term."""

from typing import Any, ClassVar

from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers
from rest_framework.response import Response

from core.api.actions import list_action, post_action
from core.api.queries import ApiViewSet
from core.api.resources import Resource
from core.terms.forms import WithdrawalForm
from core.terms.kinds import KINDS


class TimelinePeriodSerializer(serializers.Serializer):
    first_day = serializers.DateField(allow_null=True, help_text="Null from the beginning.")
    last_day = serializers.DateField(allow_null=True, help_text="Null until it is changed.")
    value = serializers.CharField(help_text="As a page shows it.")
    entry = serializers.IntegerField(allow_null=True, help_text="Null where no entry holds.")


class TimelineEntrySerializer(serializers.Serializer):
    id = serializers.IntegerField(source="term.id")
    first_day = serializers.DateField(allow_null=True)
    last_day = serializers.DateField(source="term.last_day", allow_null=True)
    value = serializers.CharField()
    state = serializers.CharField(help_text="`standing`, `replaced` or `withdrawn`.")
    recorded_at = serializers.DateTimeField(source="term.recorded_at")


class TimelineSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    periods = TimelinePeriodSerializer(many=True, help_text="What holds, oldest first.")
    entries = TimelineEntrySerializer(many=True, help_text="What was entered, newest first.")


ENTRY = OpenApiParameter("id", int, OpenApiParameter.PATH, description="The entry's.")


class TimelineMixin(ApiViewSet):
    kind: ClassVar[str]
    lookup_value_regex = r"\d{1,18}"

    @list_action(TimelineSerializer, parameters=[ENTRY])
    def timeline(self) -> Any:
        """Show which value holds on which days for this entry's subject, and every entry about it."""
        kind = KINDS[self.kind]
        return kind.timelines(self.by, kind.find(self.by, self.kwargs["pk"]))

    @post_action(None, TimelineSerializer(many=True), parameters=[ENTRY])
    def withdraw(self) -> Response:
        """Take the entry back. The answer is the timeline without it."""
        kind = KINDS[self.kind]
        entry = kind.find(self.by, self.kwargs["pk"])
        self.by.require(*kind.roles)
        WithdrawalForm.submit(self.by, {}, entry)
        return self.timeline(self.request)


class TermResource(TimelineMixin, Resource):
    def get_queryset(self) -> Any:
        return self.model.entries_among(super().get_queryset()).order_by("-id")
