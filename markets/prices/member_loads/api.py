from django.db.models import QuerySet
from rest_framework import serializers

from markets.models import MemberSeries
from markets.prices.api import LoadedSerializer
from markets.prices.member_loads.forms import DirectMemberLoadForm
from markets.prices.member_loads.selectors import loaded_members, values_of
from markets.prices.member_loads.views import MemberSeriesFilter
from metering.models import Upload
from metering.series.api import SeriesResource
from metering.series.selectors import StoredSeries
from metering.uploads.api import UploadsOfKind


class MemberLoadUploadResource(UploadsOfKind):
    """Post a file of LSE loads and exports here, then go on under `uploads/{id}/`."""

    kind = Upload.Kind.MEMBER_LOADS
    create_form = DirectMemberLoadForm


class MemberLoadSerializer(LoadedSerializer):
    id = serializers.UUIDField(source="public_id")
    member_name = serializers.CharField(source="member.name")
    zone = serializers.CharField(allow_null=True, help_text="Null for exports.")

    class Meta:
        model = MemberSeries
        fields = ["member", "member_name", "zone"]


class MemberLoadResource(SeriesResource):
    """A series is an LSE's real-time load in a zone, or a member's exports. A member sees only its own."""

    serializer_class = MemberLoadSerializer
    filterset_class = MemberSeriesFilter
    lookup_field, lookup_url_kwarg = "public_id", "pk"

    def get_queryset(self) -> QuerySet[MemberSeries]:
        return loaded_members(self.by.user)

    def get_series(self, row: MemberSeries) -> list[StoredSeries]:
        return values_of(row)
