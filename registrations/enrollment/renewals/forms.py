from core.models import Job, Role
from core.web.forms import ServiceForm, checkbox
from registrations.enrollment.renewals.services import renew_portfolio
from registrations.fields import DeliveryYearField


class RenewalForm(ServiceForm):
    roles = [Role.CSP]
    is_atomic = False

    delivery_year = DeliveryYearField(required=True, label="Renew into")
    carry_peaks = checkbox(
        "Where the new year's PLC or WPL is not on file yet, carry over the old year's",
        "EDCs set these anew each year, and may deny a figure that differs from theirs.",
        initial=True,
    )
    submit_them = checkbox(
        "Submit those that pass the automatic checks",
        "The others stay as drafts, for you to finish.",
        initial=True,
    )

    def prepare(self) -> None:
        DeliveryYearField.offer(self.fields["delivery_year"], self.by)

    def save(self) -> Job:
        given = self.cleaned_data
        return renew_portfolio(self.by, given["delivery_year"], given["carry_peaks"], given["submit_them"])
