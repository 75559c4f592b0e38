from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.forms import BooleanField
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers

from compliance.capacity.requested_tests.links import links_of
from compliance.capacity.results import breakdown
from compliance.capacity.results.forms import PerformanceFilter, ResultFilter
from compliance.models.results import CapacityResult, LocationPerformance, ResultCalculation
from core.api.actions import list_action
from core.api.resources import CaseResource, Resource
from core.api.serializers import CaseSerializer, Computed, HourSerializer, OutputSerializer, Scaled
from core.web.forms import InputForm
from settlements.review.serializers import StepSerializer

CALCULATION = OpenApiParameter("calculation", int, description="Its number. By default, the current one.")


class ResultCalculationSerializer(OutputSerializer):
    committed_mw = Scaled(
        6,
        source="known_expected_watts",
        allow_null=True,
        help_text="The part of the commitment that was called.",
    )
    performance_mw = Scaled(6, source="known_performance_watts", allow_null=True)
    shortfall_mw = Scaled(6, source="known_shortfall_watts", allow_null=True)
    shortfall_mwh = Scaled(6, source="known_shortfall_wh", allow_null=True, help_text="Zero in a test.")
    charge = Scaled(
        2, source="known_charge_cents", allow_null=True, help_text="Under zero where a retest earns a credit."
    )
    problems = serializers.ListField(
        child=serializers.CharField(), help_text="The missing inputs. What they leave unknown is null."
    )
    steps = Computed(StepSerializer(many=True), breakdown.steps_of)

    class Meta:
        model = ResultCalculation
        fields = [
            *("number", "at", "cause", "committed_mw", "performance_mw", "shortfall_mw", "shortfall_mwh"),
            *("charge", "locations_lacking", "locations_gappy", "locations_with_slips", "problems", "steps"),
        ]


def _ids(link: str, help_text: str) -> Computed:
    shape = serializers.ListField(child=serializers.UUIDField())
    return Computed(
        shape, lambda result: [row.pk for row in getattr(result.links, link)], help_text=help_text
    )


class CapacityResultSerializer(CaseSerializer):
    zone = serializers.CharField()
    current = ResultCalculationSerializer()
    proposed = ResultCalculationSerializer(
        allow_null=True, help_text="A late, lower one, for PJM to decide on."
    )
    billed = Scaled(2, source="approved.charge_cents", allow_null=True, help_text="The charge in the ledger.")
    pending_difference = Scaled(
        2,
        source="pending_difference_cents",
        allow_null=True,
        help_text="What the current calculation would add to `billed`.",
    )
    earlier_tests = _ids("earlier_tests", "The results of which this is a retest, oldest first.")
    retests = _ids("retests", "The results of later tests of any of its registrations, oldest first.")
    test_requests = _ids("requests", "Those that this test answered, and those for its retest.")

    class Meta:
        model = CapacityResult
        fields = ["event", "csp", "zone", "is_test", "day", "delivery_year"]


class LocationShareSerializer(serializers.Serializer):
    id = serializers.UUIDField(source="row.pk", help_text="For `location-performances/`.")
    location = serializers.UUIDField(source="row.location_id")
    registration = serializers.UUIDField(source="row.registration_id")
    method = serializers.CharField(source="row.method", help_text="Empty for Firm Service Level.")
    committed_kw = Scaled(3, source="known_expected_watts", allow_null=True)
    performance_kw = Scaled(3, source="known_watts", allow_null=True)
    cbl_performance_kw = Scaled(3, source="row.cbl_watts", allow_null=True)
    missing_hours = serializers.IntegerField(source="row.missing_hours")
    has_slip = serializers.BooleanField(source="row.has_slip", help_text="Its unit is probably wrong.")
    cost = Scaled(2, source="known_cents", allow_null=True, help_text="Its part of the charge.")
    missing_data_cost = Scaled(2, source="known_missing_cents", allow_null=True, help_text="Within `cost`.")


class CapacityResultResource(CaseResource):
    related = ("proposed", "approved")
    serializer_class = CapacityResultSerializer
    filterset_class = ResultFilter

    def restate(self, rows: Sequence[Any]) -> None:
        links = links_of(rows)
        for row in rows:
            row.links = links[row.pk]

    @list_action(ResultCalculationSerializer)
    def calculations(self) -> Any:
        """List every calculation of the result, oldest first."""
        return self.get_object().calculations.all()

    @list_action(LocationShareSerializer, parameters=[CALCULATION])
    def locations(self) -> Any:
        """List each location's part of the commitment and of the charge, the costliest first."""
        number = self.request.query_params.get("calculation")
        return breakdown.location_shares(breakdown.calculation_numbered(self.get_object(), number))


class PerformanceHourSerializer(HourSerializer):
    load_kw = Scaled(3, source="load", allow_null=True)
    comparison_kw = Scaled(3, source="comparison", allow_null=True)
    peak_kw = Scaled(3, source="peak")
    reduction_kw = Scaled(3, source="reduction", allow_null=True)
    cbl_reduction_kw = Scaled(3, source="cbl_reduction", allow_null=True)
    is_counted = serializers.BooleanField()


class PerformanceDaySerializer(serializers.Serializer):
    day = serializers.DateField()
    hours = PerformanceHourSerializer(many=True)
    steps = StepSerializer(many=True, source="explanation.steps")
    warnings = serializers.ListField(child=serializers.CharField(), source="explanation.warnings")


class LocationPerformanceSerializer(OutputSerializer):
    nominated_kw = Scaled(3, source="nominated_watts")
    performance_kw = Scaled(3, source="known_watts", allow_null=True)

    class Meta:
        model = LocationPerformance
        fields = ["id", "result", "registration", "location", "method", "nominated_kw", "performance_kw"]


class LocationWorkingSerializer(LocationPerformanceSerializer):
    days = Computed(PerformanceDaySerializer(many=True), breakdown.days_of)
    slips = serializers.ListField(child=serializers.CharField(), help_text="Probable slips of units.")


class ListedLocationPerformanceSerializer(LocationPerformanceSerializer):
    """A list includes `days` and `slips` only if `with_days` is set."""

    days = PerformanceDaySerializer(many=True, required=False)
    slips = serializers.ListField(child=serializers.CharField(), required=False)


class WithDaysForm(InputForm):
    with_days = BooleanField(required=False)


@extend_schema_view(
    list=extend_schema(
        parameters=[OpenApiParameter("with_days", bool, description="Adds `days`, as one location has.")]
    )
)
class LocationPerformanceResource(Resource):
    """These are the locations of each result's current calculation. `days` has every hour's loads."""

    serializer_class = LocationWorkingSerializer
    filterset_class = PerformanceFilter

    @cached_property
    def has_days(self) -> bool:
        return self.action != "list" or self.read_query(WithDaysForm)["with_days"]

    def get_serializer_class(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return ListedLocationPerformanceSerializer if self.action == "list" else LocationWorkingSerializer
        return LocationWorkingSerializer if self.has_days else LocationPerformanceSerializer

    def get_queryset(self) -> QuerySet[LocationPerformance]:
        rows = super().get_queryset()
        if self.action != "list" or getattr(self, "swagger_fake_view", False):
            return rows
        # The ids are passed as values, so that the database reads the shares' index in its order.
        current = list(CapacityResult.visible_to(self.by.user).order_by().values_list("current", flat=True))
        rows = rows.filter(shares__calculation__in=current).order_by("shares__calculation_id", "shares__rank")
        return rows if self.has_days else rows.defer("days")
