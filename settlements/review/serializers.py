"""Write settlements and their calculations for the API, as each reader may see them."""

from collections.abc import Callable
from datetime import date
from functools import cache, cached_property
from typing import Any, cast
from uuid import UUID

import orjson
from django.db.models import TextField
from django.db.models.functions import Cast
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api.serializers import CaseSerializer, Computed, ForReader, HourSerializer, OutputSerializer, Scaled
from core.models import Role, User
from settlements.calculation.projection import projection_of
from settlements.models import Calculation, Settlement
from settlements.review.disclosure import WITHHELD
from settlements.review.exhibits import baselines_seen
from tariff import energy
from tariff.baselines import GENERATOR_OUTPUT
from tariff.baselines.look_back import days_named, usage_by_day
from tariff.baselines.steps import Trace, event_day_of, hours_in
from tariff.rulesets import rules_named

TOTALS = serializers.DictField(
    child=Scaled(2),
    allow_null=True,
    help_text="In dollars. EDCs and LSEs get no make-whole, no total, and no line that is withheld.",
)


class EarlierSettlementSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    day = serializers.DateField()


class ProjectionSerializer(serializers.Serializer):
    earlier = EarlierSettlementSerializer(
        many=True, help_text="The unsubmitted days that its baseline counts."
    )
    total = Scaled(2, source="total_cents", allow_null=True, help_text="Null if it would have no result.")
    difference = Scaled(2, source="difference_cents", allow_null=True)
    problems = serializers.ListField(child=serializers.CharField())


class DataChangeSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    location = serializers.UUIDField(source="location.pk")
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    text = serializers.CharField()
    reason = serializers.CharField()


class LineSerializer(HourSerializer):
    """A figure that depends on locations or registrations which the reader may not see is null."""

    reduction_mwh = Scaled(6, source="reduction")
    cleared_mwh = Scaled(6, source="day_ahead_mwh", allow_null=True)
    dispatched_mwh = Scaled(6, source="real_time_mwh", allow_null=True)
    day_ahead_lmp = Scaled(6, allow_null=True, help_text="Null for an hour that did not clear day-ahead.")
    real_time_lmp = Scaled(6, allow_null=True, help_text="Null on an event's day that earns nothing.")
    followed = serializers.BooleanField(allow_null=True)
    day_ahead_energy = Scaled(2, allow_null=True)
    real_time_energy = Scaled(2, allow_null=True, help_text="Of an emergency, its emergency energy.")
    deviation_charge = Scaled(2, allow_null=True)


class ReaderAmount(ForReader):
    def __init__(self, cents_for: Callable[[Any, User], int | None], **options: Any) -> None:
        super().__init__(Scaled(2), cents_for, allow_null=True, **options)


def _change(calculation: Calculation, user: User) -> int | None:
    case = calculation.settlement
    before = case.calculations.filter(number=calculation.number - 1).defer("trace", "inputs").first()
    return case.change_for(user, before, calculation) if before else None


def trace_of(case: Settlement, calculation: Calculation | None, context: Any) -> Trace | None:
    return context["disclosure"].trace(case, calculation) if calculation else None


def totals_of(trace: Trace | None, context: Any) -> dict[str, str] | None:
    if trace is None:
        return None
    return TOTALS.to_representation(energy.visible_totals(trace["totals"], context["by"].user.sees_offers))


@cache
def _line_serializer() -> LineSerializer:
    """Share one serializer, since building its fields takes longer than writing a settlement's hours."""
    return LineSerializer()


def lines_of(trace: Trace | None) -> Any:
    if trace is None:
        return []
    lines = energy.registration_lines(trace) | energy.known_lmps(trace)
    return _line_serializer().of_columns(energy.traced_hours(lines), lines)


class BaselineHourSerializer(HourSerializer):
    baseline_kwh = Scaled(3)
    load_kwh = Scaled(3, allow_null=True, help_text="Null where only the generator is metered.")
    reduction_mwh = Scaled(6)

    def of_trace(self, trace: Trace, reductions: list[int]) -> list[dict[str, Any]]:
        load = [None] * len(reductions) if trace["method"] == GENERATOR_OUTPUT else trace["load"]
        columns = {"baseline_kwh": trace["baseline"], "load_kwh": load, "reduction_mwh": reductions}
        return self.of_columns(hours_in(trace), columns)


class DaySerializer(serializers.Serializer):
    day = serializers.DateField()
    used = serializers.BooleanField()
    kind = serializers.CharField()
    reason = serializers.CharField()
    usage_kwh = Scaled(3, source="usage_wh", allow_null=True)

    def of_trace(self, trace: Trace) -> list[dict[str, Any]]:
        """Write a baseline's days. All but their usage is cached, since many locations have the same days."""
        days, write = self._without_usage(event_day_of(trace), trace["days"]).copy(), self.fields["usage_kwh"]
        for ago, usage_wh in usage_by_day(trace):
            days[-ago] = days[-ago] | {"usage_kwh": write.to_representation(usage_wh)}
        return days

    @cached_property
    def _without_usage(self) -> Callable[[date, str], list[dict[str, Any]]]:
        write = cache(self.to_representation)
        return cache(lambda day, letters: [write(basis_day) for basis_day in days_named(day, letters)])


class StepSerializer(serializers.Serializer):
    title = serializers.CharField()
    section = serializers.CharField()
    text = serializers.CharField()
    header = serializers.ListField(child=serializers.CharField())
    rows = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))


class BaselineSerializer(serializers.Serializer):
    location = serializers.UUIDField()
    method = serializers.CharField()
    loss_factor = Scaled(6)
    hours = BaselineHourSerializer(many=True)
    days = DaySerializer(many=True)
    steps = StepSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())

    def of_values(
        self, location: UUID, rule_set: str, loss_factor: int, reductions: list[int], trace: Trace
    ) -> dict[str, Any]:
        """Write one location's baseline by hand, which is quicker for an aggregation's many locations."""
        write_factor, hours, days = self._writers
        return {
            "location": str(location),
            "method": trace["method"],
            "loss_factor": write_factor(loss_factor),
            "hours": hours.of_trace(trace, reductions),
            "days": days.of_trace(trace),
            "steps": list(map(vars, rules_named(rule_set).baseline_steps(trace))),
            "warnings": trace.get("warnings", []),
        }

    @cached_property
    def _writers(self) -> tuple[Callable[[int], str], BaselineHourSerializer, DaySerializer]:
        fields = cast(Any, self.fields)
        return fields["loss_factor"].to_representation, fields["hours"].child, fields["days"].child


class CalculationSerializer(OutputSerializer):
    change = ReaderAmount(_change, help_text="In dollars, from the calculation before it.")
    slips = serializers.SerializerMethodField(help_text="The figures in it that look like slips of units.")
    totals = serializers.SerializerMethodField()
    hours = serializers.SerializerMethodField()
    steps = serializers.SerializerMethodField()
    baselines = serializers.SerializerMethodField()

    class Meta:
        model = Calculation
        fields = ["number", "created_at", "cause", "change", "needs_approval"]

    def get_slips(self, calculation: Calculation) -> list[str]:
        return calculation.settlement.slips_for(self.context["by"].user, calculation)

    def _trace(self, calculation: Calculation) -> Any:
        return trace_of(calculation.settlement, calculation, self.context)

    @extend_schema_field(TOTALS)
    def get_totals(self, calculation: Calculation) -> Any:
        return totals_of(self._trace(calculation), self.context)

    @extend_schema_field(LineSerializer(many=True))
    def get_hours(self, calculation: Calculation) -> Any:
        return lines_of(self._trace(calculation))

    @extend_schema_field(StepSerializer(many=True))
    def get_steps(self, calculation: Calculation) -> Any:
        explanation = calculation.rules.explain_energy(
            self._trace(calculation), self.context["by"].user.sees_offers
        )
        return StepSerializer([explanation.lines, *explanation.steps], many=True).data

    @extend_schema_field(BaselineSerializer(many=True))
    def get_baselines(self, calculation: Calculation) -> Any:
        parts = baselines_seen(calculation, self.context["by"].user, self.context.get("location"))
        texts = (Cast(column, TextField()) for column in ("reductions", "trace"))
        rows = parts.values_list("location_id", "rule_set", "loss_factor_millionths", *texts)
        write = BaselineSerializer().of_values
        return [
            write(location, rule_set, factor, *map(orjson.loads, stored))
            for location, rule_set, factor, *stored in rows
        ]


class SettlementSerializer(CaseSerializer):
    calculation = serializers.IntegerField(source="current.number", allow_null=True)
    approved_calculation = serializers.IntegerField(source="approved.number", allow_null=True)
    program = Computed(
        str, lambda case: "emergency" if case.is_emergency else "economic", help_text="economic or emergency"
    )
    waiting_for = serializers.SerializerMethodField()
    slips = serializers.SerializerMethodField(
        help_text="The current figures that look like slips of units. With any, it needs PJM's approval."
    )
    pending_total = ReaderAmount(
        Settlement.pending_for,
        help_text="As `standing_total`, of a figure that awaits submission or a decision.",
    )
    pending_difference = ReaderAmount(
        Settlement.difference_for, help_text="`pending_total` less `standing_total`."
    )
    standing_total = ReaderAmount(
        Settlement.standing_for,
        help_text="What the ledger holds, in dollars. EDCs and LSEs get it without make-whole, or null "
        "where it is withheld.",
    )
    withheld = ForReader(
        str | None,
        lambda case, user: WITHHELD.get(case.detail_level_for(user)),
        help_text="Why the reader gets only some of its figures, or null if they get all of their role's.",
    )
    ruling = ForReader(
        str,
        Settlement.ruling_for,
        help_text="PJM's against it, until a later figure is accepted. Empty for an LSE of only some sites.",
    )
    totals = serializers.SerializerMethodField()
    hours = serializers.SerializerMethodField()

    class Meta:
        model = Settlement
        offer_fields = ["portfolio"]
        fields = [
            *("registration", "program", "portfolio", "day", "submitted_at", "is_unsubmitted", "waiting_for"),
            *("calculation", "approved_calculation", "standing_total", "pending_total", "pending_difference"),
            *("ruling", "totals", "hours", "slips", "withheld"),
        ]

    def get_slips(self, case: Settlement) -> list[str]:
        return case.slips_for(self.context["by"].user, case.current)

    def get_waiting_for(self, case: Settlement) -> list[str]:
        # These sentences can name locations that another LSE serves.
        return [] if self.context["by"].role == Role.LSE else list(case.waiting_for)

    @extend_schema_field(TOTALS)
    def get_totals(self, case: Settlement) -> Any:
        return totals_of(trace_of(case, case.current, self.context), self.context)

    @extend_schema_field(LineSerializer(many=True))
    def get_hours(self, case: Settlement) -> Any:
        return lines_of(trace_of(case, case.current, self.context))


class SettlementDetailSerializer(SettlementSerializer):
    projection = serializers.SerializerMethodField(
        help_text="What a draft will come to once the earlier dispatched days in its baseline are submitted."
    )

    @extend_schema_field(ProjectionSerializer(allow_null=True))
    def get_projection(self, case: Settlement) -> Any:
        projection = projection_of(self.context["by"], case)
        return projection and ProjectionSerializer(projection).data
