from collections.abc import Sequence
from typing import Any

from django.db.models import Prefetch, QuerySet
from rest_framework import serializers

from core.api.actions import job_action, list_action, record_action
from core.api.resources import CaseResource
from core.api.schema import describe_forms
from core.api.serializers import CaseSerializer, OutputSerializer, Scaled
from core.models import Role
from core.refusals import Forbidden
from registrations.changes.corrections.forms import CorrectionForm
from registrations.enrollment.forms import RegistrationFilter, RegistrationForm
from registrations.enrollment.renewals.forms import RenewalForm
from registrations.enrollment.review.qualification import Outcome, check_registrations
from registrations.enrollment.terms import OWN_TERMS, PLEDGES, TERMS, TERMS_BY_NAME
from registrations.enrollment.visibility.suppliers import restate_registrations
from registrations.models import Listing, Location, Registration


class TermsSerializer(OutputSerializer):
    def build_unknown_field(self, field_name: str, model_class: Any) -> Any:
        """Read a term whose column has another name, and give a scaled integer as a decimal."""
        term = TERMS_BY_NAME[field_name]
        if term.places is None:
            return serializers.ReadOnlyField, {"source": term.column}
        return Scaled, {"places": term.places, "source": term.column, "allow_null": True}


class PledgeSerializer(TermsSerializer):
    class Meta:
        model = Listing
        fields = ["location", *(term.name for term in PLEDGES)]


class RegistrationSerializer(TermsSerializer, CaseSerializer):
    zone = serializers.CharField()
    pricing_point = serializers.IntegerField(source="node.pnode_id")
    reduction_kw = Scaled(3, source="reduction_watts")
    first_day = serializers.DateField(source="start")
    last_day = serializers.DateField(allow_null=True)
    product = serializers.CharField(allow_null=True)
    pledges = PledgeSerializer(source="listings", many=True)
    nominated_summer_kw = Scaled(3, source="summer_watts", allow_null=True)
    nominated_winter_kw = Scaled(3, source="winter_watts", allow_null=True)

    class Meta:
        model = Registration
        offer_fields = [term.name for term in OWN_TERMS if Role.EDC in term.hidden_from]
        fields = [
            *(term.name for term in TERMS if term.model is Registration),
            *("csp", "edc", "zone", "pricing_point", "reduction_kw", "pledges", "nominated_summer_kw"),
            *("nominated_winter_kw", "submitted_at", "edc_is_large", "silence_accepts", "resubmit_by"),
            *("evidence", "renewed_from", "is_recorded"),
        ]

    def to_representation(self, case: Registration) -> dict[str, Any]:
        """Leave out a location that an LSE knows only from another registration."""
        shown = super().to_representation(case)
        if case.supplied_periods is not None:
            shown["locations"] = list(case.supplied_periods)
            shown["pledges"] = [
                pledge for pledge in shown["pledges"] if pledge["location"] in case.supplied_periods
            ]
        return shown


class CheckSerializer(serializers.Serializer):
    outcome = serializers.ChoiceField(choices=[outcome.value for outcome in Outcome])
    text = serializers.CharField()


class RegistrationResource(CaseResource):
    related = ("zone", "node", "product")
    serializer_class = RegistrationSerializer
    filterset_class = RegistrationFilter
    create_form = edit_form = RegistrationForm

    def get_queryset(self) -> QuerySet[Registration]:
        seen = Location.visible_to(self.by.user).only("pk")
        listings = Listing.objects.filter(location__in=seen).order_by("id")
        rows = super().get_queryset()
        return rows.prefetch_related(Prefetch("locations", seen), Prefetch("listings", listings))

    def restate(self, rows: Sequence[Registration]) -> None:
        restate_registrations(self.by, rows)

    @list_action(CheckSerializer)
    def checks(self) -> Any:
        """List the results of the automatic checks. Only the CSP and PJM may read them."""
        case = self.get_object()
        if self.by.role not in (Role.CSP, Role.PJM):
            raise Forbidden("The checks are for the CSP and PJM.")
        return check_registrations([case], self.by)[case.pk]

    @record_action(describe_forms("RegistrationCorrection", CorrectionForm))
    def correct(self) -> Any:
        """PJM: correct an approved registration's terms for all its days. A term that is left out is kept."""
        return self.save(CorrectionForm, self.get_object())

    @job_action(describe_forms("Renewal", RenewalForm))
    def renew(self) -> Any:
        """Renew each confirmed registration that ends as `delivery_year` begins. Follow it in `jobs/`."""
        return self.save(RenewalForm)
