from functools import cached_property
from typing import Any

from django import forms
from django.core.files import File
from django.urls import reverse

from core.files.tabular.limits import MEGABYTE
from core.models import Role
from core.web.forms import (
    ActForm,
    InputForm,
    ScaledField,
    ServiceForm,
    VisibleChoiceField,
    checkbox,
    comment_field,
)
from registrations.baselines.certification.selectors import ranking_of
from registrations.baselines.certification.services import current_certification
from registrations.baselines.negotiation.services import DETERMINATION, best_method, open_negotiation
from registrations.baselines.restrictions import PROPOSABLE
from registrations.models import CblProposal, Certification, Registration
from tariff.baselines import METHODS, Needs

DOCUMENT_MEGABYTES = 20
METHOD_CHOICES = [(name, method.title) for name, method in PROPOSABLE.items()]
ASK_PJM = (DETERMINATION, "None passes: ask PJM to determine a method")
# These htmx attributes load the ranking and methods of a newly chosen registration, and disable the form
# until they arrive.
FOLLOWS_REGISTRATION = {
    "hx-select": "#ranking",
    "hx-target": "#ranking",
    "hx-swap": "outerHTML",
    "hx-select-oob": "#id_method,#id_certification",
    "hx-sync": "this:replace",
    "hx-disabled-elt": "input[name=method], form.box button",
}


def _method_field(*more: tuple[str, str], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(choices=[*METHOD_CHOICES, *more], widget=forms.RadioSelect, **options)


def _ranked_choices(result: Certification | None) -> list[tuple[str, str]]:
    """List the methods that can be proposed, the most accurate first, each with its RRMSE and conditions."""
    scores = result.by_method if result else {}
    choices = []
    for name in (name for name in dict.fromkeys([*scores, *PROPOSABLE]) if name in PROPOSABLE):
        method, notes = METHODS[name], []
        if name in scores:
            notes.append("not testable" if scores[name].rrmse is None else f"RRMSE {scores[name].rrmse:.1%}")
        notes += ["needs the CSP's attestation"] * method.needs_attestation
        notes += ["needs a special approval"] * method.needs_approval
        notes += ["for unmetered accounts"] * (method.needs is Needs.SAMPLE)
        choices.append((name, f"{method.title} ({'; '.join(notes)})" if notes else method.title))
    return choices


class AttestationForm(InputForm):
    attest = checkbox(
        "I attest that no load is shifted into the hours around an event",
        "Same Day and Fitted read those hours, so pre-cooling or snap-back bars them.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.by.role != Role.CSP:
            del self.fields["attest"]


class DocumentForm(InputForm):
    document = forms.FileField(required=False, help_text=f"Any file, up to {DOCUMENT_MEGABYTES} MB.")

    def clean_document(self) -> File | None:
        document: File | None = self.cleaned_data["document"]
        if document and document.size > DOCUMENT_MEGABYTES * MEGABYTE:
            raise forms.ValidationError(f"A document may be up to {DOCUMENT_MEGABYTES} MB.")
        return document


def _rrmse(result: Certification | None, method: Any) -> str:
    score = result.by_method.get(method) if result else None
    return "unknown" if score is None or score.rrmse is None else f"{score.rrmse:.1%}"


def _figures_of(result: Certification | None) -> list[tuple[str, str, bool]]:
    """List a test's figures as a page shows them."""
    scores = result.by_method.values() if result else ()
    return [
        (score.method, "" if score.rrmse is None else f"{score.rrmse:.1%}", score.passes) for score in scores
    ]


class RankedForm(InputForm):
    """This form shows the ranking of methods, and refuses a choice that was made on outdated figures."""

    exhibit = "registrations/baselines/form_ranking.html"

    certification = VisibleChoiceField(
        Certification,
        required=False,
        widget=forms.HiddenInput,
        help_text="The test that you chose by. The choice is refused if its figures no longer hold.",
    )

    def rank_by(self, registration: Registration | None) -> None:
        """Test the registration anew if its data has changed, as saving would."""
        self.result = current_certification(self.by, registration) if registration else None
        self.initial["certification"] = self.result and self.result.pk
        self.fields["method"].choices = _ranked_choices(self.result)  # type: ignore[attr-defined]
        self.ranked = registration

    def clean(self) -> None:
        seen = self.cleaned_data.get("certification")
        if not (seen and self.ranked):
            return
        if seen.registration_id != self.ranked.pk:
            why = f"The figures that you saw were those of {seen.name}."
        elif _figures_of(seen) != _figures_of(self.result):
            why = "The test's figures have changed since you saw them."
        else:
            return
        method = self.cleaned_data.get("method", "")
        before, now = (_rrmse(result, method) for result in (seen, self.result))
        change = f" The RRMSE of {METHODS[method].title} is {now}, not {before}." if before != now else ""
        self.add_error(None, f"{why}{change} Look at the ranking, and choose again.")
        # The page comes back with the present test, which the next choice then rests on.
        self.data = self.data.copy()  # type: ignore[attr-defined]
        self.data["certification"] = str(self.result.pk) if self.result else ""

    @cached_property
    def ranking(self) -> dict[str, Any] | None:
        return ranking_of(self.result) if self.result else None


class MethodOfferForm(RankedForm, AttestationForm, DocumentForm):
    generator_kw = ScaledField(
        "kW",
        required=False,
        label="Generator output that would have run anyway",
        help_text="Only for on-site generation: at each location, for PJM to approve. Blank is none.",
    )


class ProposalForm(MethodOfferForm, ServiceForm):
    roles = [Role.CSP, Role.PJM]
    field_order = ["registration", "method", "attest", "generator_kw", "comment", "document"]

    registration = VisibleChoiceField(Registration)
    method = _method_field(ASK_PJM)
    comment = comment_field()

    def prepare(self) -> None:
        try:
            self.rank_by(self.fields["registration"].clean(self["registration"].value()))
        except forms.ValidationError:
            self.rank_by(None)
        method: Any = self.fields["method"]
        if self.by.role == Role.CSP:
            method.choices = [*method.choices, ASK_PJM]
        if self.result and not self.is_bound:
            method.initial = self.result.recommended or DETERMINATION
        self.fields["registration"].widget.attrs |= FOLLOWS_REGISTRATION | {
            "hx-get": reverse("cblproposal-add")
        }

    def save(self) -> CblProposal:
        return open_negotiation(self.by, self.cleaned_data["registration"], self.cleaned_data)


class MethodChoiceForm(RankedForm, ActForm):
    """This form picks a method in an open negotiation, and suggests the most accurate that is allowed."""

    is_binding = False

    method = _method_field(required=False, help_text="With none chosen, the most accurate that is allowed.")

    def prepare(self) -> None:
        case = self.cases[0] if len(self.cases) == 1 else None
        self.rank_by(case.registration if case else None)
        self.order_fields(["method", "attest", "generator_kw", "comment"])
        if case and not self.is_bound:
            case.certification = self.result
            without = () if self.is_binding else (case.method, case.outcome)
            self.fields["method"].initial = best_method(self.by, case, without, self.is_binding)


class CounterForm(MethodChoiceForm, MethodOfferForm):
    pass


class DeterminationForm(MethodChoiceForm):
    is_binding = True


class AgreementForm(ActForm, AttestationForm):
    def prepare(self) -> None:
        if "attest" in self.fields and not any(
            case.method and METHODS[case.method].needs_attestation for case in self.cases
        ):
            self.hide("attest")


class CommentForm(ActForm, DocumentForm):
    field_order = ["comment"]

    def clean(self) -> None:
        if not self.errors and not any(self.cleaned_data.values()):
            self.add_error("comment", "Write a comment, or attach a document.")
