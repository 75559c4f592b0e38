from typing import Any

from django import forms

from core.models import Role
from core.web.forms import DayField, ExplainedForm, ScaledField, ServiceForm, VisibleChoiceField, text_area
from registrations.baselines.approvals.services import request_approval
from registrations.models import Approval, Location, Registration
from tariff.baselines import AdjustmentWindow

Kind = Approval.Kind


class ApprovalRequestForm(ServiceForm):
    """This form asks PJM for one kind of special approval, and checks the fields that the kind needs."""

    roles = [Role.CSP, Role.PJM]
    sections = {
        "For another adjustment window": ["window_hours", "window_lead_hours"],
        "For a generator or a meter": ["location", "generator_kw"],
        "Why, and from when": ["grounds", "first_day"],
    }

    registration = VisibleChoiceField(Registration)
    kind = forms.ChoiceField(
        label="What to approve", choices=[choice for choice in Kind.choices if choice[0] != Kind.GAPS]
    )
    window_hours = forms.IntegerField(label="Length, in hours", required=False, min_value=1, max_value=24)
    window_lead_hours = forms.IntegerField(
        label="Hours from its end to the event", required=False, min_value=0, max_value=23
    )
    location = VisibleChoiceField(Location, required=False, help_text="Needed only in an aggregation.")
    generator_kw = ScaledField("kW", required=False, label="Output that would have run anyway")
    grounds = text_area(
        max_length=4000,
        rows=4,
        help_text="For a manual method, describe how its hourly values are worked out.",
    )
    first_day = DayField(
        required=False,
        help_text="Of a window, or of what concerns a generator. With none, from the registration's start.",
    )

    def clean(self) -> None:
        data, kind = self.cleaned_data, self.cleaned_data.get("kind")
        needs: dict[Any, list[str]] = {
            Kind.WINDOW: ["window_hours", "window_lead_hours"],
            Kind.GENERATOR: ["generator_kw"],
        }
        for name in needs.get(kind, ()):
            if name in data and data[name] is None:
                self.add_error(name, "This kind of approval needs it.")
        if self.errors:
            return
        self.values = {"kind": kind, "grounds": data["grounds"]}
        if kind == Kind.WINDOW:
            try:
                AdjustmentWindow(data["window_hours"], data["window_lead_hours"])
            except ValueError as error:
                self.add_error("window_hours", str(error))
                return
            self.values |= {name: data[name] for name in (*needs[kind], "first_day")}
        elif kind in (Kind.GENERATOR, Kind.METER, Kind.OUTPUT):
            self._clean_location(kind)

    def _clean_location(self, kind: str) -> None:
        data = self.cleaned_data
        listed = list(data["registration"].locations.all())
        location = self.values["location"] = data["location"] or (listed[0] if len(listed) == 1 else None)
        if location is None or location not in listed:
            self.add_error("location", "Choose one of the registration's locations.")
        elif kind == Kind.METER:
            if location.meter_type != Location.MeterType.OTHER:
                self.add_error("location", "Its record names no meter other than the retail one.")
        elif not location.generator_watts:
            self.add_error("location", "No generator is on record for it.")
        elif kind == Kind.OUTPUT:
            self.values["first_day"] = data["first_day"]
            if data["registration"].is_economic:
                self.add_error(
                    "registration", "Only the emergency programs allow it. Choose such a registration."
                )
        elif data["generator_kw"] > location.generator_watts:
            self.add_error("generator_kw", "This is more than the generator's size.")
        else:
            self.values |= {"generator_watts": data["generator_kw"], "first_day": data["first_day"]}

    def save(self) -> Approval:
        return request_approval(self.by, self.cleaned_data["registration"], **self.values)


class RevocationForm(ExplainedForm):
    first_day = DayField(
        required=False,
        label="First day without it",
        help_text="With none, today. Settlements from that day on are recalculated.",
    )

    def prepare(self) -> None:
        if not any(case.kind in Approval.DATED for case in self.cases):
            self.hide("first_day")
