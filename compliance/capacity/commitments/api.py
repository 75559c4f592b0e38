from collections.abc import Callable
from datetime import date
from functools import cache, cached_property
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema_field
from rest_framework import serializers

from compliance.capacity.commitments import attribution, payments
from compliance.capacity.commitments.forms import CommitmentFilter, CommitmentForm, RatesForm, ZoneYearFilter
from compliance.capacity.commitments.obligations import owed_for
from compliance.capacity.commitments.year_terms import YearTerms
from compliance.capacity.exposure.positions import positions
from compliance.models.commitments import ChargeRates, Commitment
from core.api.actions import list_action
from core.api.resources import Resource
from core.api.serializers import OutputSerializer, Scaled
from core.refusals import Invalid
from core.web.forms import DayField, InputForm
from registrations.fields import DeliveryYearField
from tariff.calendars import delivery_year


class PeriodForm(InputForm):
    day = DayField(required=False)
    delivery_year = DeliveryYearField()


class OfYearSerializer(OutputSerializer):
    @cached_property
    def terms(self) -> Callable[[int], YearTerms]:
        return cache(YearTerms)


class CommitmentSerializer(OfYearSerializer):
    zone = serializers.CharField()
    mw = Scaled(6, source="watts", help_text="As cleared: accredited MW (UCAP) where `is_accredited`.")
    is_accredited = serializers.SerializerMethodField(help_text="Whether its year is settled by UCAP.")
    owed_mw = serializers.SerializerMethodField(
        help_text="The reduction that it owes: `mw`, or UCAP ÷ the accreditation. Null while that is missing."
    )
    price = Scaled(6, source="price_millionths", help_text="In $/MW-day.")
    daily_payment = Scaled(2, source="daily_cents")

    class Meta:
        model = Commitment
        fields = ["id", *CommitmentForm.base_fields, "daily_payment"]

    def get_is_accredited(self, commitment: Commitment) -> bool:
        return self.terms(commitment.delivery_year).is_accredited

    @extend_schema_field({"type": "string", "format": "decimal", "nullable": True})
    def get_owed_mw(self, commitment: Commitment) -> str | None:
        owed = owed_for(self.terms(commitment.delivery_year), commitment.watts)
        return None if owed is None else Scaled(6).to_representation(owed)


class PaymentSerializer(serializers.Serializer):
    month = serializers.DateField(help_text="Its first day.")
    days = serializers.IntegerField()
    amount = Scaled(2, source="cents")
    is_posted = serializers.BooleanField()


class AttributionSerializer(serializers.Serializer):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    registration = serializers.UUIDField(source="registration.pk")
    nominated_kw = Scaled(3, source="watts", allow_null=True)
    daily_payment = Scaled(2, source="cents", allow_null=True)
    waiting_for = serializers.CharField(
        help_text="The missing input that leaves the payment's parts unknown."
    )


class PositionSerializer(serializers.Serializer):
    csp = serializers.UUIDField(source="csp.pk")
    zone = serializers.CharField()
    delivery_year = serializers.IntegerField()
    committed_mw = Scaled(6, source="committed_watts")
    owed_mw = Scaled(6, source="owed_watts", allow_null=True, help_text="Committed MW ÷ the accreditation.")
    summer_mw = Scaled(
        6, source="summer_watts", allow_null=True, help_text="Nominated by confirmed registrations."
    )
    winter_mw = Scaled(6, source="winter_watts", allow_null=True, help_text="Null while an input is missing.")
    uncovered_mw = Scaled(
        6, source="uncovered_watts", allow_null=True, help_text="Owed less the lower season's MW."
    )
    daily_payment = Scaled(2, source="daily_cents")
    charged = Scaled(2, source="charged_cents", help_text="For events and tests.")
    pending = Scaled(2, source="pending_cents", allow_null=True)
    bonuses = Scaled(2, source="bonus_cents")
    deficiency = Scaled(
        2, source="deficiency_cents", help_text="What the ledger holds, as a positive figure."
    )


class CommitmentResource(Resource):
    related = ("zone",)
    serializer_class = CommitmentSerializer
    filterset_class = CommitmentFilter
    create_form = edit_form = CommitmentForm

    @list_action(PaymentSerializer)
    def payments(self) -> Any:
        """List each month's payment in the Delivery Year. A month is posted to the ledger as it ends."""
        return payments.monthly_payments(self.get_object())

    @list_action(
        AttributionSerializer,
        parameters=[
            OpenApiParameter("day", date, description="By default, the nearest of its year to today.")
        ],
    )
    def attribution(self) -> Any:
        """List each registration's part of a day's payment, with that month's days that have the same."""
        commitment = self.get_object()
        asked = self.read_query(PeriodForm)["day"]
        day = attribution.day_within(commitment, asked or self.by.today)
        if asked and asked != day:
            raise Invalid("This is outside the commitment's Delivery Year.", "day")
        return attribution.attribute_payment(commitment, day)

    @list_action(
        PositionSerializer,
        detail=False,
        parameters=[OpenApiParameter("delivery_year", str, description="By default, the present one.")],
    )
    def positions(self) -> Any:
        """Compare committed with registered MW, and give the year's charges, by CSP and zone."""
        year = self.read_query(PeriodForm)["delivery_year"] or delivery_year(self.by.today)
        return positions(self.by.user, year)


class RatesSerializer(OfYearSerializer):
    zone = serializers.CharField()
    non_performance_rate = Scaled(6, source="non_performance_millionths", help_text="In $/MWh.")
    yearly_limit = Scaled(6, source="yearly_limit_millionths", help_text="In $ for each committed MW.")
    daily_test_rate = Scaled(6, source="daily_test_millionths", help_text="In $/MW-day.")
    is_used = serializers.SerializerMethodField(
        help_text="False where the year is settled by `accreditations` and `zone-prices` instead."
    )

    class Meta:
        model = ChargeRates
        fields = ["id", *RatesForm.base_fields]

    def get_is_used(self, rates: ChargeRates) -> bool:
        return not self.terms(rates.delivery_year).is_accredited


class ChargeRatesResource(Resource):
    """These are the charge rates in force. Posting a zone and Delivery Year again replaces its rates."""

    serializer_class = RatesSerializer
    filterset_class = ZoneYearFilter
    create_form = RatesForm

    def get_queryset(self) -> QuerySet[ChargeRates]:
        return ChargeRates.standing()
