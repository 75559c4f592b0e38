from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Q

from core.consequences import Consequences, Scope, consequences_of
from core.models import Role
from core.web.forms import (
    ActForm,
    DayField,
    ExplainedForm,
    ReasonForm,
    VisibleChoiceField,
    checkbox,
    reason_field,
)
from registrations.edc_checks.account_lists.denials import citations_for
from registrations.enrollment.review.endings import edits_since_termination
from registrations.models import Evidence, ListedAccount
from tariff.hours import ONE_DAY, long_date

CITATIONS_SHOWN = 20


class EvidenceField(VisibleChoiceField):
    def __init__(self, only: Q, **options: Any) -> None:
        wrong = "Choose evidence on file that takes the position which this decision needs."
        super().__init__(Evidence, only, error_messages={"invalid_choice": wrong}, **options)

    def label_from_instance(self, obj: Any) -> str:
        return f"{obj}, from {long_date(obj.effective_on)}"


def _first_days_to_come(form: ActForm) -> list[date]:
    """List the days from which the decision will bear on its cases."""
    return sorted({max(case.start, form.by.today) for case in form.cases})


class ApprovalForm(ActForm):
    evidence = EvidenceField(
        ~Q(position=Evidence.Position.PROHIBITS),
        required=False,
        label="Evidence of the regulator's permission",
        help_text="A small EDC must cite it. The choices are what you have on file under Evidence.",
    )

    def prepare(self) -> None:
        if not self.is_bound and not self.by.stands_for:
            self.fields["evidence"].required = any(not case.edc_is_large for case in self.cases)

    def clean_evidence(self) -> Evidence | None:
        """Require a permission that holds today, and that no prohibition overtakes before the first day."""
        evidence: Evidence | None = self.cleaned_data["evidence"]
        # A shadow's staff record a decision that was made on some earlier day.
        if evidence is None or not self.by.heeds_deadlines:
            return evidence
        if why := evidence.why_not_in_force(self.by.today):
            raise ValidationError(f"This permission is not in force. {why}")
        for day in _first_days_to_come(self):
            newer = evidence.superseded_by(day)
            if newer and newer.position == Evidence.Position.PROHIBITS:
                why = evidence.why_not_in_force(day)
                raise ValidationError(f"This permission will not be in force on {long_date(day)}. {why}")
        return evidence


class DenialForm(ReasonForm):
    reason = reason_field(
        incorrect_data="Incorrect data",
        rerra="The regulator prohibits it, has not permitted it, or sets a condition that is not met",
    )
    evidence = EvidenceField(
        ~Q(position=Evidence.Position.PERMITS),
        required=False,
        label="Evidence from the regulator",
        help_text="A large EDC that denies on the regulator's account must cite it, from its Evidence page.",
    )
    cite_list = checkbox(
        "Tell the CSP where it differs from my account list",
        "For incorrect data. The CSP sees those values, and nothing else of your list.",
    )
    exhibit = "registrations/account_lists/citing.html"

    def prepare(self) -> None:
        if not ListedAccount.visible_to(self.by.user).exists():
            self.hide("cite_list")

    @cached_property
    def citations(self) -> list[str]:
        if self["cite_list"].is_hidden or not self.cases:
            return []
        sentences = citations_for(self.cases)
        more = len(sentences) - CITATIONS_SHOWN
        return sentences[:CITATIONS_SHOWN] + ([f"And {more:,} more."] if more > 0 else [])

    def clean_cite_list(self) -> bool:
        if self.cleaned_data["cite_list"] and self.cleaned_data.get("reason") == "rerra":
            raise ValidationError("Your list bears only on a denial for incorrect data.")
        return bool(self.cleaned_data["cite_list"])

    def clean_evidence(self) -> Evidence | None:
        """Require a prohibition that holds on the first day, or today once that has passed."""
        evidence: Evidence | None = self.cleaned_data["evidence"]
        for day in _first_days_to_come(self) if self.by.heeds_deadlines else ():
            if why := evidence and evidence.why_not_in_force(day):
                raise ValidationError(f"This is not in force on {long_date(day)}. {why}")
        return evidence


class RejectionForm(ReasonForm):
    reason = reason_field(
        incorrect_data="Incorrect data",
        incomplete="Incomplete",
        not_qualified="It does not meet the qualifications",
        clash="Another registration holds the location",
    )


class DisputeForm(ReasonForm):
    reason = reason_field(
        data="The data is in dispute", rerra="The regulator's position is in dispute", other="Another reason"
    )


class LseDisputeForm(ReasonForm):
    reason = reason_field(
        data="The data is in dispute",
        not_supplied="We do not supply this load",
        contract="The load is under another contractual obligation",
        other="Another reason",
    )


class TerminationForm(ActForm):
    effective_on = DayField(
        required=False,
        label="First day that it no longer covers",
        help_text="Left empty, it is tomorrow. What it did before that day is still settled.",
    )

    def clean_effective_on(self) -> date:
        tomorrow, day = self.by.today + ONE_DAY, self.cleaned_data["effective_on"]
        if day is None:
            return tomorrow
        # Our choice: a CSP could otherwise leave after a dispatch that it did not follow.
        if day < tomorrow and self.by.role == Role.CSP and self.by.heeds_deadlines:
            raise ValidationError(
                "You can terminate from tomorrow on. Only PJM can do so from an earlier day."
            )
        if ended := next((case for case in self.cases if case.stop and case.stop < day), None):
            raise ValidationError(f"“{ended}” ends before that day anyway.")
        return day

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values:
            return None
        scope = Scope(values["effective_on"], registrations=[case.pk for case in self.cases], deficiency=True)
        return consequences_of(
            self.by, scope, "It no longer covers their days, so they are worked out again."
        )


class MistakeForm(ExplainedForm):
    def prepare(self) -> None:
        self.fields["comment"].help_text = "Only the CSP and PJM read this."


class RestorationForm(ActForm):
    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        if self.by.role == Role.PJM or not self.by.heeds_deadlines:
            for edits in edits_since_termination(self.cases).values():
                yield "", f"Since the termination, and with no review by the EDC: {' '.join(edits[:5])}"

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        first = min(case.stop or case.start for case in self.cases)
        scope = Scope(first, registrations=[case.pk for case in self.cases], deficiency=True)
        return consequences_of(self.by, scope, "It covers their days again, so they are worked out again.")
