"""Serve reviews, rates, flags and referrals in the API."""

from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from compliance.models import Referral, Review, ReviewDocument
from compliance.reviews.evidence import evidence_file
from compliance.reviews.flags import flagged_registrations
from compliance.reviews.forms import OpeningForm, ReviewFilter
from compliance.reviews.rates import CountedCases, Measure, rated_csps, rates_of
from compliance.reviews.selectors import settlements_of
from compliance.reviews.workflow import REVIEW
from core.api.resources import UUID_PATTERN, CaseResource, Resource
from core.api.responses import paged
from core.api.serializers import CaseSerializer, HistorySerializer, OutputSerializer
from core.files.uploads.api import FILE
from core.models import Role
from core.web.views import download
from settlements.models import Settlement

ZIP: Any = {(200, "application/zip"): OpenApiTypes.BINARY}


class ReviewSerializer(CaseSerializer):
    findings = serializers.ListField(child=serializers.CharField(), help_text="The figures when it opened.")

    class Meta:
        model = Review
        fields = [
            *CaseSerializer.FIELDS,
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

    model = REVIEW.model
    prefetched = ("documents", "referrals")
    serializer_class = ReviewSerializer
    filterset_class = ReviewFilter
    create_form = OpeningForm

    @extend_schema(responses=CountedCaseSerializer(many=True), filters=False)
    @action(detail=True)
    def cases(self, request: Request, pk: str) -> Response:
        """List the disputed and denied cases that a participant's review covers."""
        return paged(
            self,
            self.get_object().cases.select_related("entry__organisation", "entry__user"),
            CountedCaseSerializer,
        )

    @extend_schema(responses=ReviewedSettlementSerializer(many=True), filters=False)
    @action(detail=True)
    def settlements(self, request: Request, pk: str) -> Response:
        """List the settlements that the review is about."""
        rows = settlements_of(self.get_object()).select_related(None) & Settlement.visible_to(self.by.user)
        return paged(self, rows, ReviewedSettlementSerializer)

    @extend_schema(responses=ReviewStandingSerializer(many=True), filters=False)
    @action(detail=False)
    def rates(self, request: Request) -> Response:
        """List each CSP's three rates of disputes and denials. A CSP gets only its own."""
        csps = rated_csps(self.by)
        return paged(self, rates_of(self.by, csps) if csps else [], ReviewStandingSerializer)

    @extend_schema(
        operation_id="review_rate_cases", responses=CountedCaseSerializer(many=True), filters=False
    )
    @action(detail=False, url_path=f"rates/(?P<pk>{UUID_PATTERN})")
    def rate_cases(self, request: Request, pk: str) -> Response:
        """List the cases behind the rates of the CSP with this id."""
        csp = get_object_or_404(rated_csps(self.by), pk=pk)
        return paged(self, CountedCases(self.by, csp, Measure.values), CountedCaseSerializer)

    @extend_schema(responses=ReviewFlagSerializer(many=True), filters=False)
    @action(detail=False)
    def flags(self, request: Request) -> Response:
        """List the registrations that settle or deviate frequently. A CSP gets only its own."""
        flags = flagged_registrations(self.by) if self.by.has_role(Role.CSP, Role.PJM) else []
        return paged(self, flags, ReviewFlagSerializer)


class ReviewDocumentSerializer(OutputSerializer):
    class Meta:
        model = ReviewDocument
        fields = ["id", "review", "organisation", "file_name", "sha256", "uploaded_at"]


class ReviewDocumentResource(Resource):
    """Send a review's files as `documents` with the act `give_evidence` or `add_note`, as multipart data."""

    model = ReviewDocument
    serializer_class = ReviewDocumentSerializer

    @extend_schema(responses=FILE)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        document = self.get_object()
        return download(document.file, document.file_name)


class ReferralSerializer(OutputSerializer):
    class Meta:
        model = Referral
        fields = ["id", "organisation", "body", "review", "suspension", "grounds", "referred_at"]


class ReferralResource(Resource):
    """The act `refer` on a review or a suspension makes a referral."""

    model = Referral
    serializer_class = ReferralSerializer

    @extend_schema(responses=ZIP)
    @action(detail=True)
    def evidence(self, request: Request, pk: str) -> FileResponse:
        """Download a zip of the summary, cases, history and uploaded files. Only PJM may do so."""
        return evidence_file(self.by, self.get_object())
