from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework import mixins, serializers
from rest_framework.response import Response

from compliance.models.peaks import AddBack, BonusPerformance
from compliance.peaks.add_backs import forms
from compliance.peaks.add_backs.exports import add_backs_file
from compliance.peaks.add_backs.services import remove_bonus
from compliance.peaks.api import NamedHoursSerializer
from core.api.actions import get_action, post_action
from core.api.queries import ApiViewSet
from core.api.resources import Resource
from core.api.serializers import HourSerializer, OutputSerializer, Scaled
from settlements.billing.api import FILE_TYPE, FILES, file_type


class AddBackSerializer(HourSerializer, OutputSerializer):
    account_number = serializers.CharField(source="location.account_number")
    add_back_kw = Scaled(3, source="watts", help_text="With losses.")
    reason_text = serializers.CharField(source="get_reason_display")

    class Meta:
        model = AddBack
        fields = [
            *("location", "account_number", "registration", "delivery_year", "day", "hour_ending", "start"),
            *("add_back_kw", "reason", "reason_text", "working", "lacks_data", "changed_at"),
        ]


class AddBackResource(mixins.ListModelMixin, ApiViewSet):
    """There is one row for each location and hour, including the hours that add nothing back."""

    serializer_class = AddBackSerializer
    filterset_class = forms.AddBackFilter

    def get_queryset(self) -> QuerySet[Any]:
        return AddBack.visible_to(self.by.user).select_related("location")

    @get_action(FILES, detail=False, parameters=[FILE_TYPE], filters=True)
    def download(self) -> HttpResponse:
        """Download all the add-backs that match the filters, as one sheet."""
        return add_backs_file(self.filter_queryset(self.get_queryset()), file_type(self.request))


class BonusPerformanceSerializer(NamedHoursSerializer):
    class Meta:
        model = BonusPerformance
        fields = ["registration"]


class BonusPerformanceResource(Resource):
    """These are the hours of Bonus Performance. Posting replaces any for the same registration and day."""

    serializer_class = BonusPerformanceSerializer
    filterset_class = forms.BonusFilter
    create_form = forms.BonusForm

    @post_action(None, {204: None})
    def remove(self) -> Response:
        remove_bonus(self.by, self.get_object())
        return Response(status=204)
