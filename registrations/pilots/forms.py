from decimal import Decimal

from django import forms

from core.models import Role
from core.web.forms import ActForm, DayField, ExplainedForm, ScaledField, ServiceForm, reason_field, text_area
from registrations.models import Pilot
from registrations.pilots.services import propose_pilot

LEAST_MW = Decimal("0.001")
AS_PROPOSED = "Left empty, it is as proposed."


class PilotForm(ServiceForm):
    roles = [Role.CSP]

    name = forms.CharField(max_length=200)
    mw = ScaledField(
        "MW",
        min_value=LEAST_MW,
        label="Most reduction",
        help_text="Of all its locations, emergency and economic.",
    )
    first_day = DayField()
    last_day = DayField(help_text="A registration must end by then.")
    method = text_area(
        max_length=10_000,
        rows=6,
        label="Measurement method",
        help_text="Which customers take part, and how you will measure their hourly reductions.",
    )

    def save(self) -> Pilot:
        values = dict(self.cleaned_data)
        return propose_pilot(self.by, watts=values.pop("mw"), **values)


class PilotApprovalForm(ActForm):
    first_day = DayField(required=False, help_text=AS_PROPOSED)
    last_day = DayField(required=False, help_text=AS_PROPOSED)
    mw = ScaledField("MW", min_value=LEAST_MW, required=False, label="Most reduction", help_text=AS_PROPOSED)

    def prepare(self) -> None:
        if not self.is_bound and len(self.cases) == 1:
            [pilot] = self.cases
            self.initial = {"first_day": pilot.start, "last_day": pilot.last_day, "mw": pilot.watts}


class EvaluationForm(ExplainedForm):
    reason = reason_field(**{verdict.value: str(verdict.label) for verdict in Pilot.Verdict})

    def prepare(self) -> None:
        self.fields["reason"].label, self.fields["comment"].label = "Verdict", "Findings"
