from typing import Any

from rest_framework import serializers

from core.api.serializers import OutputSerializer
from core.terms.api import TermResource
from metering.models import Upload
from metering.series.api import SeriesResource
from metering.series.selectors import StoredSeries
from metering.uploads.api import UploadsOfKind
from registrations.baselines.supplied_data import forms
from registrations.baselines.views import stored_series_of
from registrations.locations.readings.selectors import limit_to_visible_days
from registrations.models import MeteredSample, SuppliedSeries


class SampleSerializer(OutputSerializer):
    withdrawn_from = serializers.DateField(allow_null=True)

    class Meta:
        model = MeteredSample
        fields = ["id", "location", "accounts", "members", "valid_from", "withdrawn_from", "recorded_at"]


class SampleResource(TermResource):
    """A metered sample stands for accounts without hourly meters, until the location's next sample."""

    kind = "sample"
    prefetched = ("members",)
    serializer_class = SampleSerializer
    create_form = forms.SampleForm


class SuppliedSeriesSerializer(OutputSerializer):
    class Meta:
        model = SuppliedSeries
        fields = ["id", "location", "kind"]


class SuppliedSeriesResource(SeriesResource):
    """These series hold locations' generator output and manual baselines."""

    serializer_class = SuppliedSeriesSerializer
    lookup_value_regex = "[0-9]{1,15}"

    def get_queryset(self) -> Any:
        return super().get_queryset().order_by("id")

    def get_series(self, row: SuppliedSeries) -> list[StoredSeries]:
        return [limit_to_visible_days(self.by, row.location, stored_series_of(row))]


class GeneratorUploadResource(UploadsOfKind):
    """These files hold generator output. Post one as multipart form data, then use `uploads/{id}/`."""

    kind = Upload.Kind.GENERATOR
    create_form = forms.with_read_options(forms.GeneratorUploadForm)


class ManualUploadResource(UploadsOfKind):
    """These files hold manual baselines. Post one as multipart form data, then use `uploads/{id}/`."""

    kind = Upload.Kind.MANUAL
    create_form = forms.with_read_options(forms.ManualUploadForm)
