from compliance.capacity.comparison.forms import ChoiceFilter, ChoiceForm, DirectTemperatureForm
from compliance.capacity.comparison.uploads import temperatures_of
from compliance.models.comparison_loads import ComparisonChoice, WeatherStation
from core.api.resources import CaseResource
from core.api.serializers import CaseSerializer, OutputSerializer
from metering.models import Upload
from metering.series.api import SeriesResource
from metering.series.selectors import StoredSeries
from metering.uploads.api import UploadsOfKind


class ComparisonChoiceSerializer(CaseSerializer):
    class Meta:
        model = ComparisonChoice
        fields = ["event", "location", "method", "comparable_day", "station", "exception", "reason"]


class ComparisonChoiceResource(CaseResource):
    listed_of_related = ("location__name", "location__account_number", "event__id", "station__id")
    serializer_class = ComparisonChoiceSerializer
    filterset_class = ChoiceFilter
    create_form = ChoiceForm


class WeatherStationSerializer(OutputSerializer):
    class Meta:
        model = WeatherStation
        fields = ["id", "csp", "name", "unit"]


class WeatherStationResource(SeriesResource):
    serializer_class = WeatherStationSerializer

    def get_series(self, row: WeatherStation) -> list[StoredSeries]:
        return [temperatures_of(row)]


class TemperatureUploadResource(UploadsOfKind):
    """Post a file of hourly temperatures here, and then follow it under `uploads/{id}/`."""

    kind = Upload.Kind.TEMPERATURES
    create_form = DirectTemperatureForm
