"""Serve an EDC's account list in the API. It is uploaded through `imports/`, as the kind `account-list`."""

from functools import partial
from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from core.api.actions import list_action, post_action
from core.api.resources import ComputedList, Resource
from core.api.schema import describe_forms
from core.api.serializers import OutputSerializer, Scaled
from core.models import Role
from core.refusals import Forbidden, Invalid
from registrations.edc_checks.account_lists import forms
from registrations.edc_checks.account_lists.comparison import (
    Comparison,
    Outcome,
    checkable_queue,
    fingerprint,
    group_by_outcome,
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
            *("id", "account_number", "delivery_year", "zone", "loss_factor", "plc_kw", "wpl_kw"),
            "listed_at",
        ]


class ListedAccountResource(Resource):
    related = ("zone",)
    serializer_class = ListedAccountSerializer
    filterset_class = forms.ListedAccountFilter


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

    serializer_class = DeniedValueSerializer
    filterset_class = forms.DeniedValueFilter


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


decision = partial(
    post_action, describe_forms("DecideByList", forms.DecideByListForm), DecidedSerializer, detail=False
)


@extend_schema_view(list=extend_schema(parameters=[OpenApiParameter("outcome", str, description=OUTCOMES)]))
class ListComparisonResource(ComputedList):
    """An EDC sees here its pending registrations and changes beside its own list, soonest deadline first."""

    serializer_class = ListComparisonSerializer

    def comparisons(self) -> list[Comparison]:
        if self.by.role != Role.EDC:
            raise Forbidden("Only an EDC keeps an account list.")
        return checkable_queue(self.by)

    def get_rows(self) -> Any:
        rows = self.comparisons()
        if outcome := self.request.GET.get("outcome"):
            if outcome not in Outcome.values:
                raise Invalid(OUTCOMES, "outcome")
            return group_by_outcome(rows)[Outcome(outcome)]
        return rows

    @list_action(ListOutcomeSerializer, detail=False)
    def summary(self) -> Any:
        return [
            {"outcome": outcome, "count": len(group), "fingerprint": fingerprint(group)}
            for outcome, group in group_by_outcome(self.comparisons()).items()
        ]

    @decision(url_path="approve-matches")
    def approve_matches(self) -> Response:
        """Approve all pending cases that match your list. A small EDC gives `evidence`."""
        return self._decide(Outcome.MATCHES)

    @decision(url_path="approve-incomplete")
    def approve_incomplete(self) -> Response:
        """Approve all that agree with your list as far as it goes, although some value was not compared."""
        return self._decide(Outcome.INCOMPLETE)

    @decision(url_path="deny-differing")
    def deny_differing(self) -> Response:
        """Deny all pending cases that differ from your list, for incorrect data.

        Each CSP then sees your values under `denied-values/`.
        """
        return self._decide(Outcome.DIFFERS)

    @decision(url_path="deny-unlisted")
    def deny_unlisted(self) -> Response:
        """Deny all with an account that is not in your list, for incorrect data."""
        return self._decide(Outcome.UNLISTED)

    def _decide(self, outcome: Outcome) -> Response:
        self.by.require(Role.EDC)
        data = self.read_body(forms.DecideByListForm)
        decided, _ = decide_by_list(self.by, outcome, data, data["seen"], may_queue=False)
        return Response(
            {
                "registrations": [comparison.case.pk for comparison in decided if not comparison.change],
                "changes": [comparison.case.pk for comparison in decided if comparison.change],
            }
        )
