from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.actions import post_action
from core.api.resources import ComputedList, WarningsMixin
from core.api.schema import describe_forms
from core.api.serializers import Scaled
from core.models import Term
from core.terms.api import TimelineMixin
from core.web.forms import ServiceForm
from markets.models import DeviationRate, Threshold
from markets.prices.rates.forms import DeviationRateForm, ThresholdForm, VoidThresholdForm
from markets.selectors import standing_periods
from tariff.hours import ONE_DAY


class RateSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="term.id", help_text="The entry that holds.")
    first_day = serializers.DateField()
    last_day = serializers.DateField(allow_null=True)
    price = Scaled(6, source="term.millionths", help_text="In $/MWh.")


class RateResource(WarningsMixin, ComputedList):
    """These are the current values, newest first. Posting a period again corrects it."""

    model: type[Term]
    form_class: type[ServiceForm]
    serializer_class = RateSerializer

    def get_rows(self) -> Any:
        return standing_periods(self.model)

    def create(self, request: Request) -> Response:
        term = self.save(self.form_class)
        period = {"first_day": term.valid_from, "last_day": term.valid_to - ONE_DAY, "term": term}
        return Response(RateSerializer(period).data, 201)


def _posting(name: str, form_class: type[ServiceForm]) -> Any:
    request = describe_forms(f"{name}Input", form_class)
    return extend_schema_view(create=extend_schema(request=request, responses={201: RateSerializer}))


@_posting("Threshold", ThresholdForm)
class ThresholdResource(RateResource):
    model, form_class = Threshold, ThresholdForm

    @post_action(describe_forms("VoidThreshold", VoidThresholdForm), {204: None}, detail=False)
    def void(self) -> Response:
        """Take a month's threshold back. Its settlements wait for another."""
        self.save(VoidThresholdForm)
        return Response(status=204)


@_posting("DeviationRate", DeviationRateForm)
class DeviationRateResource(TimelineMixin, RateResource):
    kind = "reserve-rate"
    model, form_class = DeviationRate, DeviationRateForm
