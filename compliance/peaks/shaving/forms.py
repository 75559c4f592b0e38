from typing import Any

from django.db.models import Q

from compliance.models.peaks import ShavingEnrolment
from compliance.peaks.forms import NamedHoursForm
from compliance.peaks.shaving import services
from core.models import Role, Zone
from core.web.filters import DayRangeFilter
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField
from registrations.fields import DeliveryYearField
from registrations.models import Location


class EnrolmentForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]
    stored_as = {"committed_mw": "committed_watts", "first_day": "start"}

    location = VisibleChoiceField(Location)
    delivery_year = DeliveryYearField(required=True)
    committed_mw = ScaledField(
        "MW",
        min_value=0.001,
        max_value=10_000,
        label="Committed",
        help_text="The reduction in each called hour, with losses.",
    )
    first_day = DayField(required=False, help_text="Left empty, it starts as early in the year as it can.")

    def prepare(self) -> None:
        stored_year = self.instance and self.instance.delivery_year
        DeliveryYearField.offer(self.fields["delivery_year"], self.by, years_back=1, also=stored_year)

    def clean(self) -> None:
        for name in ("location", "delivery_year") if self.instance else ():
            if name in self.cleaned_data and self.cleaned_data[name] != getattr(self.instance, name):
                self.add_error(name, "This cannot be changed. Add another enrolment.")

    @staticmethod
    def terms(given: dict[str, Any]) -> services.EnrolmentTerms:
        return services.EnrolmentTerms(
            given["location"], given["delivery_year"], given["committed_mw"], given["first_day"]
        )

    def save(self) -> ShavingEnrolment:
        return services.enrol(self.by, [self.terms(self.cleaned_data)])[0]


class CallForm(NamedHoursForm):
    roles = [Role.PJM]
    service = services.record_call
    field_order = ["zone", "location"]

    zone = VisibleChoiceField(
        Zone, to_field_name="code", required=False, help_text="All who are enrolled there."
    )
    location = VisibleChoiceField(
        Location,
        Q(pk__in=ShavingEnrolment.objects.values("location")),
        required=False,
        help_text="In place of a zone. For that location it overrules its zone's call.",
    )

    def clean(self) -> None:
        super().clean()
        given = self.cleaned_data
        if {"zone", "location"} <= given.keys() and bool(given["zone"]) == bool(given["location"]):
            self.add_error("zone", "Choose either a zone or a location.")


class CallFilter(DayRangeFilter):
    searches = ["zone__code", "location__name", "location__account_number"]
