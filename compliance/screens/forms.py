"""What the acts on a finding ask for."""

from typing import Any

from compliance.screens.services import REASONS
from core.web.forms import ExplainedForm
from settlements.review.forms import DisallowanceForm


def reason_label(screen: str) -> str:
    choices = DisallowanceForm.base_fields["reason"].choices  # type: ignore[attr-defined]
    return str(dict(choices)[REASONS[screen]])


class DismissalForm(ExplainedForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["comment"].help_text = "Why the settlement may stand. Only PJM staff read this."


class FindingDisallowanceForm(ExplainedForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        reasons = "” or “".join(dict.fromkeys(reason_label(case.screen) for case in self.cases))
        self.fields["comment"].help_text = (
            f"The reason recorded is “{reasons}”. The CSP, the EDC and the LSE read that and this comment, "
            "but not the finding."
        )
