from django.db.models import Q
from django.forms import HiddenInput

from compliance.models import Finding
from compliance.screens.services import REASONS
from core.models import Organisation, Role
from core.web.filters import DayFilter, SearchFilterSet, visible_filter
from core.web.forms import ExplainedForm
from registrations.models import Registration
from settlements.models import Settlement
from settlements.review.forms import DisallowanceForm


def reason_label(screen: str) -> str:
    choices = DisallowanceForm.base_fields["reason"].choices  # type: ignore[attr-defined]
    return str(dict(choices)[REASONS[screen]])


class DismissalForm(ExplainedForm):
    def prepare(self) -> None:
        self.fields["comment"].help_text = "Why the settlement may stand. Only PJM staff read this."


class FindingDisallowanceForm(ExplainedForm):
    def prepare(self) -> None:
        reasons = "” or “".join(dict.fromkeys(reason_label(case.screen) for case in self.cases))
        self.fields["comment"].help_text = (
            f"The reason recorded is “{reasons}”. The CSP, the EDC and the LSE read that and this comment, "
            "but not the finding."
        )


class FindingFilter(SearchFilterSet):
    searches = ["settlement__registration__name", "location__name", "location__account_number"]
    csp = visible_filter(
        Organisation, Q(role=Role.CSP), field_name="settlement__registration__csp", label="CSP"
    )
    first_day = DayFilter("settlement__day", "gte", label="From")
    last_day = DayFilter("settlement__day", "lte", label="To")
    registration = visible_filter(Registration, field_name="settlement__registration", widget=HiddenInput)
    settlement = visible_filter(Settlement, widget=HiddenInput)

    class Meta:
        model = Finding
        fields = ["status", "screen"]
