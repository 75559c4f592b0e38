from django import forms
from django.forms import HiddenInput

from core.models import Role, Zone
from core.web.filters import SearchFilterSet, visible_filter
from core.web.forms import ScaledField, ServiceForm, VisibleChoiceField, checkbox, comment_field
from registrations.enrollment.review.forms import ApprovalForm, DenialForm
from registrations.fields import DeliveryYearField
from registrations.locations.forms import AccountNumberField
from registrations.models import DeniedValue, Evidence, Registration, RegistrationChange


class ListedAccountForm(ServiceForm):
    roles = [Role.EDC]
    stored_as = {"loss_factor": "loss_factor_millionths", "plc_kw": "plc_watts", "wpl_kw": "wpl_watts"}

    account_number = AccountNumberField(help_text="With any leading zeros.")
    zone = VisibleChoiceField(Zone, to_field_name="code", required=False)
    loss_factor = ScaledField(min_value=1, max_value=1.5, required=False, help_text="Losses of 5% are 1.05.")
    plc_kw = ScaledField("kW", label="PLC", required=False)
    wpl_kw = ScaledField("kW", label="WPL", required=False)
    delivery_year = DeliveryYearField(help_text="Left empty, the row is for every year.")


class DecisionForm(ServiceForm):
    roles = [Role.EDC]

    registration = VisibleChoiceField(Registration, help_text="As in the export.")
    version = forms.IntegerField(
        min_value=0, help_text="As in the export. A registration that has changed since is refused."
    )
    decision = forms.ChoiceField(
        choices=[("approve", "Approve"), ("deny", "Deny")],
        required=False,
        help_text="Left empty, the registration stays in your queue.",
    )
    reason = forms.ChoiceField(
        choices=DenialForm.base_fields["reason"].choices,  # type: ignore[attr-defined]
        required=False,
        help_text="For a denial. Their short names also do: incorrect_data, rerra.",
    )
    cite_list = checkbox(
        "Cite my list", "Yes tells the CSP where a denied registration differs from your account list."
    )
    comment = comment_field()
    evidence = VisibleChoiceField(
        Evidence, required=False, help_text="The reference under which it is on your Evidence page."
    )
    change = VisibleChoiceField(
        RegistrationChange,
        required=False,
        help_text="As in the export. Where it is filled, you decide this change and not the registration.",
    )

    def clean(self) -> None:
        values = self.cleaned_data
        change, decision = values.get("change"), values.get("decision")
        case = change or values.get("registration")
        if change and change.registration != values.get("registration", change.registration):
            self.add_error("change", "This is a change to another registration.")
        if case and values.get("version", case.version) != case.version:
            now = case.workflow.sentence(case)
            self.add_error("version", f"It has changed since your export. {now} Export the queue again.")
        if not decision:
            self.add_error("decision", "Say Approve or Deny, or empty the row's other answers.")
        elif decision == "deny" and not values.get("reason"):
            self.add_error("reason", "A denial needs a reason.")
        elif decision == "approve" and values.get("reason"):
            self.add_error("reason", "An approval takes no reason. Did you mean to deny it?")


class DecideByListForm(ApprovalForm):
    seen = forms.CharField(
        required=False,
        widget=forms.HiddenInput,
        help_text="The outcome's `fingerprint` in the summary that you saw: 409 if it is stale.",
    )


class ListedAccountFilter(SearchFilterSet):
    searches = ["account_number"]
    zone = visible_filter(Zone, to_field_name="code")


class DeniedValueFilter(SearchFilterSet):
    searches = ["account_number", "registration__name"]
    registration = visible_filter(Registration, widget=HiddenInput)

    class Meta:
        model = DeniedValue
        fields = ["registration", "field"]
