"""Serve an EDC's account list in the API. It is uploaded through `imports/`, as the kind `account-list`."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.actors import Actor
from core.api.queries import ApiViewSet
from core.api.resources import Resource, body_of
from core.api.responses import paged
from core.api.schema import describe_forms
from core.api.serializers import OutputSerializer, Scaled
from core.models import Role
from core.refusals import Forbidden, Invalid
from registrations.edc_checks.account_lists.comparison import (
    Comparison,
    Outcome,
    checkable_queue,
    fingerprint,
    group_by_outcome,
)
from registrations.edc_checks.account_lists.forms import (
    DecideByListForm,
    DeniedValueFilter,
    ListedAccountFilter,
)
from registrations.edc_checks.account_lists.services import decide_by_list
from registrations.models import DeniedValue, ListedAccount

OUTCOMES = f"One of {', '.join(Outcome.values)}."


class ListedAccountSerializer(OutputSerializer):
    zone = serializers.CharField(allow_null=True)
    loss_factor = Scaled(6, source="loss_factor_millionths", allow_null=True)
    plc_kw = Scaled(3, source="plc_watts", allow_null=True)
    wpl_kw = Scaled(3, source="wpl_watts", allow_null=True)

    class Meta:
        model = ListedAccount
        fields = [
            "id",
            "account_number",
            "delivery_year",
            "zone",
            "loss_factor",
            "plc_kw",
            "wpl_kw",
            "listed_at",
        ]


class ListedAccountResource(Resource):
    model = ListedAccount
    related = ("zone",)
    serializer_class = ListedAccountSerializer
    filterset_class = ListedAccountFilter


class DeniedValueSerializer(OutputSerializer):
    field = serializers.CharField(help_text=f"One of {', '.join(DeniedValue.Field.values)}.")

    class Meta:
        model = DeniedValue
        fields = [
            *("id", "registration", "location", "account_number", "field", "registered", "edc_value"),
            *("denied_at", "is_latest"),
        ]


class DeniedValueResource(Resource):
    """These are the values in which a registration differed from the EDC's list when a denial cited it."""

    model = DeniedValue
    serializer_class = DeniedValueSerializer
    filterset_class = DeniedValueFilter


class ComparedFieldSerializer(serializers.Serializer):
    field = serializers.CharField()
    registered = serializers.CharField()
    edc_value = serializers.CharField(help_text="Empty where the list does not say.")
    differs = serializers.BooleanField()
    is_unread = serializers.BooleanField(
        help_text="Your file may have had it under a heading that was not read."
    )


class ComparedAccountSerializer(serializers.Serializer):
    location = serializers.UUIDField(source="location.pk")
    account_number = serializers.CharField(source="location.account_number")
    is_listed = serializers.BooleanField()
    similar = serializers.CharField(help_text="A listed number that differs only in its leading zeros.")
    values = ComparedFieldSerializer(many=True, source="pairs")


class ListComparisonSerializer(serializers.Serializer):
    registration = serializers.UUIDField(source="registration.pk")
    change = serializers.UUIDField(
        source="change.pk", allow_null=True, help_text="Set where a change to the registration is what waits."
    )
    version = serializers.IntegerField(source="case.version")
    due = serializers.DateField(source="case.due")
    outcome = serializers.CharField(help_text=OUTCOMES)
    accounts = ComparedAccountSerializer(many=True)


class ListOutcomeSerializer(serializers.Serializer):
    outcome = serializers.CharField(help_text=OUTCOMES)
    count = serializers.IntegerField()
    fingerprint = serializers.CharField(help_text="Send it as `seen`, to decide these and no others.")


class DecidedSerializer(serializers.Serializer):
    registrations = serializers.ListField(child=serializers.UUIDField())
    changes = serializers.ListField(child=serializers.UUIDField())


decision_schema = extend_schema(
    request=describe_forms("DecideByList", [DecideByListForm]), responses={200: DecidedSerializer}
)


class ListComparisonResource(ApiViewSet):
    """An EDC sees here its pending registrations and changes beside its own list, soonest deadline first."""

    serializer_class = ListComparisonSerializer
    filter_backends = ()

    def comparisons(self) -> list[Comparison]:
        by = Actor.of(self.request)
        if by.role != Role.EDC:
            raise Forbidden("Only an EDC keeps an account list.")
        return checkable_queue(by)

    @extend_schema(parameters=[OpenApiParameter("outcome", str, description=OUTCOMES)])
    def list(self, request: Request) -> Response:
        rows: Any = self.comparisons()
        if outcome := request.GET.get("outcome"):
            if outcome not in Outcome.values:
                raise Invalid(OUTCOMES, "outcome")
            rows = group_by_outcome(rows)[Outcome(outcome)]
        return paged(self, rows, self.get_serializer)

    @extend_schema(responses=ListOutcomeSerializer(many=True))
    @action(detail=False)
    def summary(self, request: Request) -> Response:
        rows = [
            {"outcome": outcome, "count": len(group), "fingerprint": fingerprint(group)}
            for outcome, group in group_by_outcome(self.comparisons()).items()
        ]
        return paged(self, rows, ListOutcomeSerializer)

    @decision_schema
    @action(detail=False, methods=["post"], url_path="approve-matches")
    def approve_matches(self, request: Request) -> Response:
        """Approve all pending cases that match your list. A small EDC gives `evidence`."""
        return self._decide(Outcome.MATCHES)

    @decision_schema
    @action(detail=False, methods=["post"], url_path="approve-incomplete")
    def approve_incomplete(self, request: Request) -> Response:
        """Approve all that agree with your list as far as it goes, although some value was not compared."""
        return self._decide(Outcome.INCOMPLETE)

    @decision_schema
    @action(detail=False, methods=["post"], url_path="deny-differing")
    def deny_differing(self, request: Request) -> Response:
        """Deny all pending cases that differ from your list, for incorrect data.

        Each CSP then sees your values under `denied-values/`.
        """
        return self._decide(Outcome.DIFFERS)

    @decision_schema
    @action(detail=False, methods=["post"], url_path="deny-unlisted")
    def deny_unlisted(self, request: Request) -> Response:
        """Deny all with an account that is not in your list, for incorrect data."""
        return self._decide(Outcome.UNLISTED)

    def _decide(self, outcome: Outcome) -> Response:
        by = Actor.of(self.request)
        by.require(Role.EDC)
        data = DecideByListForm.from_values(body_of(self.request), by=by).valid_data()
        decided, _ = decide_by_list(by, outcome, data, data["seen"], may_queue=False)
        return Response(
            {
                "registrations": [comparison.case.pk for comparison in decided if not comparison.change],
                "changes": [comparison.case.pk for comparison in decided if comparison.change],
            }
        )
