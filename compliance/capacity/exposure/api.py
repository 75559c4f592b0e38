from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers

from compliance.capacity.exposure.forms import ExposureForm
from compliance.capacity.exposure.selectors import exposure_by_year
from core.api.resources import ComputedList
from core.api.serializers import Scaled
from core.refusals import Forbidden


def _unknowable(places: int, source: str, help_text: str) -> Scaled:
    return Scaled(places, source=source, allow_null=True, help_text=f"{help_text} Null if unknown.")


class ExposureChangeSerializer(serializers.Serializer):
    first_day = serializers.DateField()
    days = serializers.IntegerField(help_text="Of the season.")
    registered_mw = _unknowable(6, "registered_watts", "Nominated on those days.")
    daily_deficiency = _unknowable(2, "daily_deficiency_cents", "The charge for each.")


class ExposureSerializer(serializers.Serializer):
    csp = serializers.UUIDField(source="position.csp.pk")
    zone = serializers.CharField(source="position.zone")
    delivery_year = serializers.IntegerField(source="position.delivery_year")
    season = serializers.CharField(help_text="`summer` is May to October, and `winter` the rest.")
    rule_set = serializers.CharField(source="position.terms.rules.id")
    cleared_mw = Scaled(6, source="position.committed_watts")
    owed_mw = _unknowable(6, "position.owed_watts", "Cleared MW ÷ the accreditation.")
    registered_mw = _unknowable(6, "registered_watts", "Nominated on the season's nearest day to come.")
    uncovered_mw = _unknowable(6, "uncovered_watts", "Owed less registered, if positive.")
    daily_deficiency = _unknowable(2, "daily_deficiency_cents", "The charge for that day.")
    days_left = serializers.IntegerField(source="season.days_left", help_text="Of the season, from today.")
    deficiency_to_come = _unknowable(2, "deficiency_to_come_cents", "The charge for the days left.")
    changes = ExposureChangeSerializer(
        many=True, help_text="Later runs of days, as registrations start or end."
    )
    sites = serializers.IntegerField(source="past.sites")
    sites_without_past = serializers.IntegerField(source="past.sites_without_past")
    past_performance = _unknowable(6, "performance_share", "Delivered ÷ nominated, as in 0.9.")
    estimated_mw = _unknowable(6, "estimated_watts", "Registered MW at that performance.")
    pai_hour_cost = _unknowable(2, "pai_hour_cents", "An hour of PAI at that performance, before netting.")
    pai_hour_cost_at_most = _unknowable(2, "worst_pai_hour_cents", "The same, if nothing is delivered.")
    waiting_for = serializers.CharField(help_text="The missing inputs.")


@extend_schema(
    parameters=[
        OpenApiParameter("delivery_year", str, description="By default, the present one and the next."),
        OpenApiParameter("zone", str),
        OpenApiParameter("csp", OpenApiTypes.UUID),
    ]
)
class ExposureResource(ComputedList):
    """A CSP or PJM gets what commitments could cost, by CSP, zone and season. Charges are positive."""

    serializer_class = ExposureSerializer

    def get_rows(self) -> Any:
        if self.by.user is None or not self.by.user.sees_offers:
            raise Forbidden("Exposure is between a CSP and PJM.")
        years = exposure_by_year(self.by.user, self.by.today, **self.read_query(ExposureForm))
        return [row for year in years for row in year.rows]
