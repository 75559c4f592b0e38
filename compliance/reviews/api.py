from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from rest_framework import serializers
from rest_framework.generics import get_object_or_404

from compliance.models import Referral, Review, ReviewDocument
from compliance.reviews.evidence import evidence_file
from compliance.reviews.flags import flagged_registrations
from compliance.reviews.forms import OpeningForm, ReviewFilter
from compliance.reviews.rates import CountedCases, Measure, rated_csps, rates_of
from compliance.reviews.selectors import settlements_of
from core.api.actions import get_action, list_action
from core.api.resources import UUID_PATTERN, CaseResource, FileMixin, Resource
from core.api.serializers import CaseSerializer, HistorySerializer, OutputSerializer
from core.models import Role
from settlements.models import Settlement

ZIP: Any = {(200, "application/zip"): OpenApiTypes.BINARY}


class ReviewSerializer(CaseSerializer):
    findings = serializers.ListField(child=serializers.CharField(), help_text="The figures when it opened.")

    class Meta:
        model = Review
        fields = [
            *("kind", "organisation", "registration", "grounds", "is_automatic", "findings"),
            *("evidence_due", "closed_on", "documents", "referrals"),
        ]


class CountedCaseSerializer(serializers.Serializer):
    id = serializers.UUIDField(source="subject_id")
    kind = serializers.CharField(source="entry.subject_kind", help_text="`registration` or `settlement`.")
    title = serializers.CharField()
    measure = serializers.ChoiceField(Measure.choices)
    entry = HistorySerializer(help_text="The first act that made it count.")


class ReviewedSettlementSerializer(serializers.Serializer):
    id = serializers.UUIDField()
    day = serializers.DateField()
    status = serializers.CharField()


class ReviewRateSerializer(serializers.Serializer):
    count = serializers.IntegerField()
    total = serializers.IntegerField()
    room = serializers.IntegerField(help_text="How many more could count without crossing the limit.")
    is_near = serializers.BooleanField()
    is_over = serializers.BooleanField()


class ReviewStandingSerializer(serializers.Serializer):
    csp = serializers.UUIDField(source="csp.pk")
    name = serializers.CharField(source="csp.name")
    registrations_disputed = ReviewRateSerializer(source="rates.registrations_disputed")
    settlements_disputed = ReviewRateSerializer(source="rates.settlements_disputed")
    settlements_denied = ReviewRateSerializer(source="rates.settlements_denied")


class ReviewFlagSerializer(serializers.Serializer):
    registration = serializers.UUIDField(source="registration.pk")
    name = serializers.CharField(source="registration.name")
    csp = serializers.UUIDField(source="registration.csp_id")
    days_settled = serializers.IntegerField(source="days")
    hours = serializers.IntegerField()
    hours_deviated = serializers.IntegerField(source="deviated")
    settles_frequently = serializers.BooleanField()
    deviates_frequently = serializers.BooleanField()


class ReviewResource(CaseResource):
    """PJM reviews participants and registrations. To open one, name an `organisation` or a `registration`."""

    prefetched = ("documents", "referrals")
    serializer_class = ReviewSerializer
    filterset_class = ReviewFilter
    create_form = OpeningForm

    @list_action(CountedCaseSerializer)
    def cases(self) -> Any:
        """List the disputed and denied cases that a participant's review covers."""
        return self.get_object().cases.select_related("entry__organisation", "entry__user")

    @list_action(ReviewedSettlementSerializer)
    def settlements(self) -> Any:
        """List the settlements that the review is about."""
        return settlements_of(self.get_object()).select_related(None) & Settlement.visible_to(self.by.user)

    @list_action(ReviewStandingSerializer, detail=False)
    def rates(self) -> Any:
        """List each CSP's three rates of disputes and denials. A CSP gets only its own."""
        csps = rated_csps(self.by)
        return rates_of(self.by, csps) if csps else []

    @list_action(
        CountedCaseSerializer,
        detail=False,
        url_path=f"rates/(?P<pk>{UUID_PATTERN})",
        operation_id="review_rate_cases",
    )
    def rate_cases(self) -> Any:
        """List the cases behind the rates of the CSP with this id."""
        csp = get_object_or_404(rated_csps(self.by), pk=self.kwargs["pk"])
        return CountedCases(self.by, csp, Measure.values)

    @list_action(ReviewFlagSerializer, detail=False)
    def flags(self) -> Any:
        """List the registrations that settle or deviate frequently. A CSP gets only its own."""
        return flagged_registrations(self.by) if self.by.has_role(Role.CSP, Role.PJM) else []


class ReviewDocumentSerializer(OutputSerializer):
    class Meta:
        model = ReviewDocument
        fields = ["id", "review", "organisation", "file_name", "sha256", "uploaded_at"]


class ReviewDocumentResource(FileMixin, Resource):
    """Send a review's files as `documents` with the act `give_evidence` or `add_note`, as multipart data."""

    serializer_class = ReviewDocumentSerializer


class ReferralSerializer(OutputSerializer):
    class Meta:
        model = Referral
        fields = ["id", "organisation", "body", "review", "suspension", "grounds", "referred_at"]


class ReferralResource(Resource):
    """The act `refer` on a review or a suspension makes a referral."""

    serializer_class = ReferralSerializer

    @get_action(ZIP)
    def evidence(self) -> FileResponse:
        """Download a zip of the summary, cases, history and uploaded files. Only PJM may do so."""
        return evidence_file(self.by, self.get_object())
