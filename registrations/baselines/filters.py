from django import forms
from django_filters import BooleanFilter, ChoiceFilter, UUIDFilter

from core.web.filters import SearchFilterSet
from registrations.models import Approval, CblProposal, Certification, OperationsChange


class CertificationFilter(SearchFilterSet):
    searches = ["name"]
    verdict = ChoiceFilter(choices=Certification.Verdict.choices, label="Result")
    registration = UUIDFilter(widget=forms.HiddenInput)
    upload = UUIDFilter(widget=forms.HiddenInput)
    is_latest = BooleanFilter(widget=forms.HiddenInput)

    class Meta:
        model = Certification
        fields = ["verdict", "registration", "upload", "is_latest"]


class ProposalFilter(SearchFilterSet):
    searches = ["registration__name"]
    registration = UUIDFilter(widget=forms.HiddenInput)

    class Meta:
        model = CblProposal
        fields = ["status", "registration"]


class ApprovalFilter(SearchFilterSet):
    searches = ["registration__name", "location__name"]
    registration = UUIDFilter(widget=forms.HiddenInput)

    class Meta:
        model = Approval
        fields = ["status", "kind", "registration"]


class OperationsChangeFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]

    class Meta:
        model = OperationsChange
        fields = ["status"]
