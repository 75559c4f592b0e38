from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.forms import BooleanField
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from compliance.capacity.requested_tests.links import links_of
from compliance.capacity.results import breakdown, intervals, what_ifs
from compliance.capacity.results.forms import PerformanceFilter, ResultFilter
from compliance.models.results import CapacityResult, LocationPerformance, LocationShare, ResultCalculation
from core.api.actions import get_action, list_action
from core.api.resources import CaseResource, Resource
from core.api.serializers import CaseSerializer, Computed, HourSerializer, OutputSerializer, Scaled
from core.files.exports import FORMATS
from core.refusals import Conflict
from core.web.forms import InputForm
from settlements.review.serializers import StepSerializer
from tariff.capacity.intervals import interval_start

CALCULATION = OpenApiParameter("calculation", int, description="Its number. By default, the current one.")


class SupposedSerializer(serializers.Serializer):
    charge = Scaled(2, source="charge_cents")
    bonus = Scaled(2, source="bonus_cents")


class StopLossSerializer(serializers.Serializer):
    limit = Scaled(2)
    earlier = Scaled(2, help_text="What earlier events take.")
    cut = Scaled(2, allow_null=True, help_text="What the limit took off this event's charge.")
    left = Scaled(2, allow_null=True, help_text="After this event.")


class PeriodSerializer(serializers.Serializer):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    intervals = serializers.IntegerField(source="run.intervals")
    is_pai = serializers.BooleanField(allow_null=True, help_text="Null until PJM has said.")
    expected_mw = Scaled(6, source="expected", allow_null=True)
    delivered_mw = Scaled(6, source="delivered", allow_null=True)
    balance_mw = Scaled(6, source="balance", allow_null=True, help_text="Positive is short.")
    netted_mw = Scaled(6, source="net", allow_null=True, help_text="After netting with the other zones.")
    charge = Scaled(2, allow_null=True, help_text="Null in a test, which is charged on its mean.")
    bonus = Scaled(2, allow_null=True)


class SavingSerializer(serializers.Serializer):
    result = serializers.UUIDField(source="result.pk")
    zone = serializers.CharField(source="result.zone")
    charge = Scaled(2, help_text="What would no longer be charged.")
    bonus = Scaled(2, help_text="What would be earned more.")


class MissingCostSerializer(serializers.Serializer):
    cost = Scaled(2, source="cents")
    own = SavingSerializer()
    elsewhere = SavingSerializer(many=True, help_text="Through netting, in the CSP's other zones.")
    taken_up = Scaled(2, help_text="What later events would take of the room freed under the year's limit.")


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
    bonus = Scaled(2, source="known_bonus_cents", allow_null=True)
    if_all_were_pais = Computed(
        SupposedSerializer(allow_null=True),
        lambda calculation: calculation if calculation.supposes_pais else None,
        help_text="Null unless it waits for the event's PAIs alone.",
    )
    stop_loss = Computed(
        StopLossSerializer(allow_null=True),
        intervals.stop_loss_of,
        help_text="The zone's limit for the year. Null for a test, or without a commitment or its price.",
    )
    steps = Computed(StepSerializer(many=True), breakdown.steps_of)

    class Meta:
        model = ResultCalculation
        fields = [
            *("number", "at", "cause", "committed_mw", "performance_mw", "shortfall_mw", "shortfall_mwh"),
            *("charge", "locations_lacking", "locations_gappy", "locations_with_slips", "problems", "steps"),
            "rule_set",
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
    billed_bonus = Scaled(2, source="approved.bonus_cents", allow_null=True, help_text="In the ledger.")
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


class MissingCostField(Scaled):
    def get_attribute(self, instance: LocationShare) -> int | None:
        costs: what_ifs.ShareCosts = self.context.setdefault(
            "costs", what_ifs.ShareCosts(instance.calculation)
        )
        return costs.of(instance)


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
    bonus = Scaled(2, source="known_bonus_cents", allow_null=True, help_text="Its part of the bonus.")
    missing_data_cost = MissingCostField(
        2, allow_null=True, help_text="Its part of what `missing-data/` gives. It can exceed `cost`."
    )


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
        return breakdown.location_shares(self.asked_calculation())

    @list_action(PeriodSerializer, parameters=[CALCULATION])
    def intervals(self) -> Any:
        """List the five-minute intervals that count, in runs that are alike. Whole hours have none."""
        return intervals.periods_of(self.asked_calculation())

    @get_action(MissingCostSerializer, url_path="missing-data", parameters=[CALCULATION])
    def missing_data(self) -> Response:
        """Give what would be saved if each hour without data had its location's nominated kW."""
        calculation = self.asked_calculation()
        if calculation.problems:
            raise Conflict(f"The cost is unknown without {' and '.join(calculation.problems)}.")
        return Response(MissingCostSerializer(what_ifs.missing_cost(calculation)).data)

    @get_action({(200, FORMATS["xlsx"]): OpenApiTypes.BINARY}, parameters=[CALCULATION])
    def workbook(self) -> HttpResponse:
        """Download the workbook, with live formulas from the hourly reductions to the charge and bonus."""
        return breakdown.workbook_file(self.get_object(), self.request.query_params.get("calculation"))

    def asked_calculation(self) -> ResultCalculation:
        return breakdown.calculation_numbered(self.get_object(), self.request.query_params.get("calculation"))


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


class StretchSerializer(serializers.Serializer):
    start = Computed(serializers.DateTimeField(), lambda stretch: interval_start(stretch.first))
    end = Computed(serializers.DateTimeField(), lambda stretch: interval_start(stretch.stop))
    hourly_kw = Scaled(3, source="hourly", allow_null=True, help_text="The whole hour's. Null without data.")
    reduction_kw = Scaled(3, source="watts", help_text="In each of these intervals.")


class LocationPerformanceSerializer(OutputSerializer):
    nominated_kw = Scaled(3, source="nominated_watts")
    performance_kw = Scaled(3, source="known_watts", allow_null=True)

    class Meta:
        model = LocationPerformance
        fields = ["id", "result", "registration", "location", "method", "nominated_kw", "performance_kw"]


class LocationWorkingSerializer(LocationPerformanceSerializer):
    days = Computed(PerformanceDaySerializer(many=True), breakdown.days_of)
    intervals = Computed(
        StretchSerializer(many=True),
        breakdown.stretches_of,
        help_text="Empty where whole hours are assessed.",
    )
    slips = serializers.ListField(child=serializers.CharField(), help_text="Probable slips of units.")


class ListedLocationPerformanceSerializer(LocationPerformanceSerializer):
    """A list includes `days`, `intervals` and `slips` only if `with_days` is set."""

    days = PerformanceDaySerializer(many=True, required=False)
    intervals = StretchSerializer(many=True, required=False)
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
