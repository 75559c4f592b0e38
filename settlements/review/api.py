from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework.response import Response

from core.api.actions import get_action, list_action
from core.api.resources import CaseResource
from core.models import User
from core.web.forms import InputForm, VisibleChoiceField
from registrations.models import Location
from settlements.models import Settlement
from settlements.review.data_changes import data_changes_of
from settlements.review.disclosure import Disclosure
from settlements.review.forms import SettlementFilter
from settlements.review.serializers import (
    CalculationSerializer,
    DataChangeSerializer,
    SettlementDetailSerializer,
    SettlementSerializer,
)
from settlements.workbook.api import SettlementDownloads


class WorkingsForm(InputForm):
    location = VisibleChoiceField(Location, required=False)


class SettlementResource(SettlementDownloads, CaseResource):
    """List settlements. A draft appears by itself when a dispatch is recorded or an event is declared."""

    serializer_class = SettlementSerializer
    filterset_class = SettlementFilter

    @cached_property
    def disclosure(self) -> Disclosure:
        return Disclosure(cast(User, self.by.user))

    def get_queryset(self) -> QuerySet[Settlement]:
        rows, user = super().get_queryset(), self.by.user
        return Settlement.as_seen_by(user, rows) if user and user.is_authenticated else rows

    def get_serializer_context(self) -> dict[str, Any]:
        context = super().get_serializer_context()
        return context | {"disclosure": context["by"] and self.disclosure}

    def restate(self, rows: Sequence[Settlement]) -> None:
        self.disclosure.prefetch(rows)

    def get_serializer_class(self) -> Any:
        """Leave the projection out of lists, since each takes a calculation."""
        return SettlementDetailSerializer if self.action == "retrieve" else SettlementSerializer

    @get_action(
        CalculationSerializer(many=True),
        parameters=[OpenApiParameter("location", OpenApiTypes.UUID, description="Gives only its baseline.")],
    )
    def calculations(self) -> Response:
        """List every version, oldest first, with its workings. An aggregation has those of every location."""
        versions = self.get_object().calculations.all()
        asked = self.read_query(WorkingsForm)
        return self.paged(versions, CalculationSerializer, **asked)

    @list_action(DataChangeSerializer, url_path="data-changes")
    def data_changes(self) -> Any:
        """List the corrected readings and reversed uploads behind it, newest first, each with its reason."""
        return data_changes_of(self.by, self.get_object())
