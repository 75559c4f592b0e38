from typing import Any

from django import forms
from django.db.models import Q
from django.forms import HiddenInput

from compliance.models import Referral, Review
from compliance.reviews.services import review_participant, review_registration
from core.models import Organisation, Role
from core.web.filters import SearchFilterSet, visible_filter
from core.web.forms import ActForm, ExplainedForm, ServiceForm, VisibleChoiceField, checkbox, text_area
from registrations.enrollment.evidence.forms import MOST_MEGABYTES, DocumentField
from registrations.models import Registration

MOST_DOCUMENTS = 20
PARTICIPANTS = Q(role__in=[Role.CSP, Role.EDC, Role.LSE])
REVIEWABLE = Q(program=Registration.Program.ECONOMIC, status__in=Registration.APPROVED)


class ManyFilesInput(forms.FileInput):
    allow_multiple_selected = True


class DocumentsField(DocumentField):
    widget = ManyFilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        if len(data or ()) > MOST_DOCUMENTS:
            raise forms.ValidationError(f"Attach at most {MOST_DOCUMENTS} files at a time.")
        clean_one = super().clean
        return [clean_one(file) for file in data or ()]


class DocumentsForm(ActForm):
    documents = DocumentsField(
        required=False, help_text=f"Up to {MOST_DOCUMENTS} files of any kind, each up to {MOST_MEGABYTES} MB."
    )
    comment = text_area(
        max_length=5000,
        rows=6,
        required=False,
        label="Statement",
        help_text="Only PJM and the organisation under review can read this and the files.",
    )

    def clean(self) -> None:
        if not self.errors and not self.cleaned_data["documents"] and not self.cleaned_data["comment"]:
            self.add_error("comment", "Write a statement, attach a file, or both.")


class EvidenceForm(DocumentsForm):
    more_to_come = checkbox(
        "More evidence will follow", "PJM then cannot decide against you before your time is over."
    )


class ReferralForm(ExplainedForm):
    body = forms.ChoiceField(
        choices=[(body.value, body.label[0].upper() + body.label[1:]) for body in Referral.Body],
        widget=forms.RadioSelect,
        label="Refer to",
    )


class OpeningForm(ServiceForm):
    """The API opens either kind of review with this form. Each page uses one of its two subclasses."""

    roles = [Role.PJM]

    organisation = VisibleChoiceField(
        Organisation, PARTICIPANTS, required=False, help_text="A CSP, an EDC or an LSE."
    )
    registration = VisibleChoiceField(
        Registration, REVIEWABLE, required=False, help_text="An economic one that was approved."
    )
    grounds = text_area(rows=4, help_text="The organisation under review reads this. Nobody else does.")

    def clean(self) -> None:
        named = [name for name in ("organisation", "registration") if self.cleaned_data.get(name)]
        if len(named) != 1 and not self.errors:
            self.add_error("organisation", "Name either an organisation or a registration.")

    def save(self) -> Review:
        values = self.cleaned_data
        if values.get("registration"):
            return review_registration(self.by, values["registration"], values["grounds"])
        return review_participant(self.by, values["organisation"], values["grounds"])


class ParticipantReviewForm(OpeningForm):
    organisation = VisibleChoiceField(Organisation, PARTICIPANTS, help_text="A CSP, an EDC or an LSE.")
    registration = None  # type: ignore[assignment]


class RegistrationReviewForm(OpeningForm):
    organisation = None  # type: ignore[assignment]
    registration = VisibleChoiceField(Registration, REVIEWABLE)

    def prepare(self) -> None:
        """Offer only the registration that a link or the user has named, and not thousands."""
        field: Any = self.fields["registration"]
        field.queryset = field.queryset.select_related("csp").order_by("name", "pk")
        field.label_from_instance = lambda registration: (
            f"{registration} · {registration.csp} · {registration.reference}"
        )
        named = (self.data if self.is_bound else self.initial).get("registration")
        try:
            field.queryset = field.queryset.filter(pk=field.clean(named).pk)
        except forms.ValidationError:
            if named and not self.is_bound:
                field.help_text = "The one in the link cannot be reviewed: it must be economic, and approved."


class ReviewFilter(SearchFilterSet):
    searches = ["organisation__name", "registration__name"]
    organisation = visible_filter(Organisation, widget=HiddenInput)
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = Review
        fields = ["status", "kind"]
