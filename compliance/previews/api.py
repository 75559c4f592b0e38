"""Serve previews of rule changes, and the rule sets of Delivery Years, to PJM staff."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.models import Preview, PreviewCase, YearRules
from compliance.previews import selectors, services
from compliance.previews.forms import OUTCOMES, ApplyForm, CaseFilter, KeepForm, PreviewForm
from compliance.previews.year_rules import YearRulesKind
from core.api.actions import list_action, post_action, record_action
from core.api.resources import Resource
from core.api.schema import describe_forms
from core.api.serializers import Computed, OutputSerializer, Scaled
from core.refusals import Invalid
from core.terms.api import TermResource
from tariff.numbers import from_millionths

CREDIT = "In $, as a credit to the CSP. Null while unknown."
PREVIEW_INPUT = describe_forms(
    "PreviewInput",
    PreviewForm,
    parameters=serializers.ListField(
        child=serializers.CharField(), required=False, help_text="Each as in `other_events_share=0.5`."
    ),
)
CASE_FILTERS = [
    OpenApiParameter("csp", str, description="A CSP's id."),
    OpenApiParameter("zone", str, description="A zone's code."),
    OpenApiParameter("kind", str, enum=PreviewCase.Kind.values),
    OpenApiParameter("outcome", str, enum=list(OUTCOMES)),
]


class PreviewNeedSerializer(serializers.Serializer):
    name = Computed(str, lambda need: need[0])
    url = Computed(str, lambda need: need[1], help_text="The page on which it is entered.")


class PreviewTotalsSerializer(serializers.Serializer):
    count = serializers.IntegerField()
    changed = serializers.IntegerField()
    unknown = serializers.IntegerField(help_text="The cases that the amounts leave out.")
    before = Scaled(2, allow_null=True, help_text=CREDIT)
    after = Scaled(2, allow_null=True, help_text=CREDIT)
    difference = Scaled(2, allow_null=True, help_text=CREDIT)
    if_all_pais = Scaled(2, allow_null=True, help_text="The further difference if unsaid PAIs were all PAIs.")


class PreviewGroupSerializer(PreviewTotalsSerializer):
    key = serializers.CharField(help_text="The CSP's or the zone's id, or the kind.")
    name = serializers.CharField()


class PreviewEntrySerializer(serializers.Serializer):
    kind = serializers.CharField()
    id = serializers.IntegerField()
    description = serializers.CharField()
    url = serializers.CharField(help_text="Its timeline's page.")
    is_withdrawn = serializers.BooleanField()


class PreviewCaseSerializer(OutputSerializer):
    zone = serializers.CharField(read_only=True)
    before = Scaled(2, source="before_cents", allow_null=True, help_text=CREDIT)
    after = Scaled(2, source="after_cents", allow_null=True, help_text=CREDIT)
    difference = Scaled(2, source="difference_cents", allow_null=True, help_text=CREDIT)
    if_all_pais = Scaled(
        2, source="if_all_pais_cents", allow_null=True, help_text="The difference if all of it was PAIs."
    )
    needs = PreviewNeedSerializer(many=True)

    class Meta:
        model = PreviewCase
        fields = ["kind", "csp", "zone", "day", "title", "url"]


class PreviewSerializer(OutputSerializer):
    status = serializers.ChoiceField(Preview.Status.choices, read_only=True)
    parameters = Computed(
        dict[str, str],
        lambda preview: {name: f"{from_millionths(value):f}" for name, value in preview.parameters.items()},
    )
    accreditation = Scaled(6, source="accreditation_millionths", allow_null=True)
    totals = Computed(
        PreviewTotalsSerializer(),
        lambda preview: selectors.totals_of(preview) if preview.run else None,
        allow_null=True,
        help_text="Of the last finished run.",
    )
    needs = PreviewNeedSerializer(many=True, help_text="The inputs for which cases would wait.")
    entries = Computed(
        PreviewEntrySerializer(many=True), selectors.applied_entries, help_text="What applying it entered."
    )

    class Meta:
        model = Preview
        fields = [
            *("id", "first_day", "last_day", "rule_set", "parameters", "accreditation", "status", "job"),
            *("created_at", "worked_out_at", "figures", "was_outdated", "applied_at"),
        ]


class PreviewResource(Resource):
    """A preview works out a period's money under another rule set or other parameters, and posts nothing.

    Ask again while it is `running` or `applying`.
    """

    related = ("job",)
    serializer_class = PreviewSerializer

    @extend_schema(request=PREVIEW_INPUT, responses={201: PreviewSerializer})
    def create(self, request: Request) -> Response:
        return self.show(self.save(PreviewForm), 201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Delete it. Whatever applying it entered stays."""
        services.delete_preview(self.by, self.get_object())
        return Response(status=204)

    @list_action(PreviewCaseSerializer, parameters=CASE_FILTERS)
    def cases(self) -> Any:
        """List its cases, the largest difference first."""
        rows = selectors.cases_in_order(self.get_object())
        found = CaseFilter(self.request.query_params, rows, request=self.request)
        if not found.is_valid():
            raise Invalid(errors={name: list(texts) for name, texts in found.errors.items()})
        return found.qs

    @list_action(
        PreviewGroupSerializer, parameters=[OpenApiParameter("by", str, enum=list(selectors.GROUPS))]
    )
    def totals(self) -> Any:
        """Sum its cases by CSP, unless `by` says otherwise."""
        return selectors.totals_by(self.get_object(), self.request.query_params.get("by") or "csp")

    @record_action()
    def rerun(self) -> Any:
        """Work it out again from today's facts."""
        return services.run_again(self.by, self.get_object())

    @record_action(describe_forms("PreviewApply", ApplyForm))
    def apply(self) -> Any:
        """Work it out once more, and apply it. If its figures moved, it is `ready` and `was_outdated`."""
        return self.save(ApplyForm, self.get_object())

    @post_action(None, PreviewSerializer)
    def withdraw(self) -> Response:
        """Withdraw each entry that applying it made, and that still stands."""
        return self.show(services.withdraw_entries(self.by, self.get_object()))


class YearRulesSerializer(OutputSerializer):
    delivery_year = serializers.IntegerField(help_text="2026 is 2026/27.")
    withdrawn_from = serializers.DateField(allow_null=True)

    class Meta:
        model = YearRules
        fields = ["id", "delivery_year", "rule_set", "recorded_at"]


class YearRulesResource(TermResource):
    """Each entry holds a Delivery Year's capacity money to a rule set. Applying a preview makes one."""

    serializer_class = YearRulesSerializer
    kind = YearRulesKind.slug

    def get_queryset(self) -> QuerySet[YearRules]:
        if getattr(self, "swagger_fake_view", False):
            return YearRules.objects.none()
        return YearRules.entries_among(YearRulesKind().visible_to(self.by)).order_by("-id")

    @post_action(describe_forms("YearRulesKeep", KeepForm), {201: YearRulesSerializer}, detail=False)
    def keep(self) -> Response:
        """Keep a year with the rule set to which an upgrade held it, which clears its work item."""
        return self.show(self.save(KeepForm), 201)
