"""Add the API routes that remove and restore a customer or a location, and give its history."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.actions import record_action
from core.api.resources import HistoryMixin, Resource
from registrations.locations.archive.forms import RemovalForm, RestorationForm
from registrations.locations.forms import without_archived


class ArchivableResource(HistoryMixin, Resource):
    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        return without_archived(rows, self.request.query_params) if self.action == "list" else rows

    @extend_schema(responses={204: None, 200: OpenApiTypes.OBJECT})
    def destroy(self, request: Request, pk: str) -> Response:
        """Remove it and answer 204. If it has history, archive it instead and answer 200 with the record."""
        row = self.save(RemovalForm, self.get_object())
        return Response(status=204) if row.removed_at else self.show(row)

    @record_action()
    def restore(self) -> Any:
        """Take it out of the archive."""
        return self.save(RestorationForm, self.get_object())
