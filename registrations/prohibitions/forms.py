from typing import Any

from django.db.models import F, Q

from core.models import Role
from core.web.forms import ActForm, DayField, ServiceForm, VisibleChoiceField, VisibleMultipleChoiceField
from registrations.enrollment.evidence.forms import DocumentField
from registrations.models import Evidence, Registration
from registrations.prohibitions.intake import report_prohibitions
from tariff.prohibitions import EXEMPT_IF_CLEARED_BEFORE


class RegistrationChoices(VisibleMultipleChoiceField):
    def label_from_instance(self, registration: Any) -> str:
        return f"{registration}, {registration.year_label} ({registration.reference})"


class ProhibitionReportForm(ServiceForm):
    roles = [Role.EDC, Role.PJM]
    service = report_prohibitions

    registrations = RegistrationChoices(
        Registration,
        Q(status__in=Registration.APPROVED, option__in=Registration.CAPACITY_OPTIONS, stop__gt=F("start")),
        help_text="Confirmed capacity registrations. Each gets a case of its own.",
        error_messages={"invalid_choice": "%(value)s is not a confirmed capacity registration."},
    )
    evidence = VisibleChoiceField(
        Evidence,
        ~Q(position=Evidence.Position.PERMITS),
        required=False,
        label="Evidence from the regulator",
        help_text="A large EDC must cite it. The choices are what is on file under Evidence.",
    )
    received_on = DayField(
        required=False, label="Reached PJM on", help_text="For PJM staff. Left empty, it is today."
    )

    def prepare(self) -> None:
        if self.by.heeds_deadlines:
            self.limit_choices("registrations", Q(stop__gt=self.by.today))
        if not self.by.has_role(Role.PJM):
            self.hide("received_on")


class ShowingForm(ActForm):
    contract_on = DayField(
        required=False,
        label="Contract executed on",
        help_text="Needed unless the obligation cleared before 28 August 2009.",
    )
    cleared_on = DayField(label="Auction cleared on")
    document = DocumentField(
        label="Contract and auction result",
        help_text="One file that proves both dates. The EDC cannot open it.",
    )
    permission = DocumentField(
        required=False,
        label="The regulator's permission",
        help_text="Needed at a small EDC: an order, or an opinion of its counsel or the Attorney General.",
    )

    def prepare(self) -> None:
        self.needs_permission = any(not case.edc_is_large for case in self.cases)
        if not self.needs_permission:
            del self.fields["permission"]

    def clean(self) -> None:
        given = self.cleaned_data
        for name in ("contract_on", "cleared_on"):
            if given.get(name) and given[name] > self.by.today:
                self.add_error(name, "This day is still to come.")
        if given.get("cleared_on") and given["cleared_on"] >= EXEMPT_IF_CLEARED_BEFORE:
            for name in ("contract_on", "permission"):
                if name in given and given[name] is None:
                    self.add_error(name, "This is needed, since the obligation is not exempt.")
        given.setdefault("permission", None)
