from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.db.models import Q

from core.models import Term
from core.terms.services import describe_days
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField, checkbox
from markets.events.inputs.dispatch_values import usual_watts
from markets.events.inputs.selectors import EMERGENCY_PROGRAMS, current_rows
from markets.events.inputs.services import record_inputs, roles_for
from markets.models import Capability, EmergencyOffer, ExpectedReduction, Telemetry
from markets.slip_limits import SlipLimits
from registrations.models import Location, Registration
from tariff.hours import ONE_DAY
from tariff.slips import price_slip, size_slip

PRIVATE = "Only the CSP and PJM see this."


class TermForm(ServiceForm):
    """This is the base of the input forms. `stored_as` maps the form's own fields to the model's."""

    model: ClassVar[type[Term]]

    first_day = DayField(required=False, help_text="Left empty, it is today.")
    last_day = DayField(
        required=False,
        help_text="With one, it replaces just that period. Left empty, it holds until the next change, "
        "and leaves what is planned for later.",
    )

    def __init_subclass__(cls) -> None:
        cls.roles = roles_for(cls.model)
        cls.field_order = [*cls.stored_as, "first_day", "last_day"]

    @cached_property
    def limits(self) -> SlipLimits:
        return SlipLimits()

    def initial_from(self, instance: Term) -> dict[str, Any]:
        values = {name: getattr(instance, stored) for name, stored in self.stored_as.items()}
        return values | {"last_day": instance.last_day}

    def clean(self) -> None:
        if "first_day" in self.cleaned_data:
            self.cleaned_data["first_day"] = self.cleaned_data["first_day"] or self.by.today
        self.check_period()

    @classmethod
    def term_from(cls, given: dict[str, Any]) -> Term:
        values = {stored: given[name] for name, stored in cls.stored_as.items()}
        stop = given["last_day"] and given["last_day"] + ONE_DAY
        return cls.model(**Term.period(given["first_day"], stop), **values)

    @cached_property
    def on_file(self) -> Mapping[Any, list[Any]]:
        """Return the rows about this subject, by its id. An import fetches them for all its rows at once."""
        [subject] = self.model.SUBJECT
        return current_rows(self.model, [self.cleaned_data[subject].pk], self.cleaned_data["first_day"])

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        """Warn where this entry would replace a planned one, or would not hold on its own first day."""
        term, [subject] = self.term_from(self.cleaned_data), self.model.SUBJECT
        rows = [row for row in self.on_file.get(self.cleaned_data[subject].pk, ()) if self.meets(row)]
        withdrawn = {row.withdraws_id for row in rows}
        for row in (row for row in rows if row.withdraws_id is None and row.pk not in withdrawn):
            named = f"the entry {describe_days(row.valid_from, row.valid_to)}"
            if row.valid_from == term.valid_from and term.gives_way_to(row):
                yield "first_day", f"This leaves {named} in place. Withdraw that one if it no longer applies."
            elif term.valid_to and term.valid_from < row.valid_from < term.valid_to:
                yield "last_day", f"Within its period, this replaces {named}."
            elif term.is_change and row.valid_to and row.valid_from < term.valid_from < row.valid_to:
                yield "first_day", f"This cuts short {named}."

    def meets(self, row: Any) -> bool:
        """Say whether a stored row covers any of the same hours of the day."""
        return True

    def save(self) -> Term:
        record_inputs(self.by, [term := self.term_from(self.cleaned_data)])
        return term


class ExpectedReductionForm(TermForm):
    model = ExpectedReduction
    stored_as = {"registration": "registration", "expected_kw": "watts"} | {
        name: name for name in ("first_hour", "last_hour", "comment")
    }

    registration = VisibleChoiceField(Registration, EMERGENCY_PROGRAMS)
    expected_kw = ScaledField("kW", label="Expected reduction", help_text="0 says that it is unavailable.")
    first_hour = forms.IntegerField(min_value=1, max_value=24, initial=1, help_text="Hour ending.")
    last_hour = forms.IntegerField(min_value=1, max_value=24, initial=24, help_text="Hour ending.")
    comment = forms.CharField(max_length=200, required=False, help_text=PRIVATE)

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("last_hour", 24) < self.cleaned_data.get("first_hour", 1):
            self.add_error("last_hour", "This is before the first hour. Enter a night as two parts.")

    def meets(self, row: Any) -> bool:
        return (
            row.first_hour <= self.cleaned_data["last_hour"]
            and self.cleaned_data["first_hour"] <= row.last_hour
        )

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        """Check the kW against the larger of the nomination and the locations' approved figures."""
        yield from super().find_warnings()
        values = self.cleaned_data
        registration, day = values["registration"], values["first_day"]
        approved = max(self.limits.approved_watts(registration, day), usual_watts(registration, day))
        parameters = self.limits.parameters(day)
        yield "expected_kw", size_slip("The expected reduction", values["expected_kw"], approved, parameters)


class EmergencyOfferForm(TermForm):
    model = EmergencyOffer
    stored_as = {
        "registration": "registration",
        "minimum_dispatch_price": "minimum_price_millionths",
        "shutdown_cost": "shutdown_cents",
    }

    registration = VisibleChoiceField(
        Registration,
        EMERGENCY_PROGRAMS & Q(option__in=Registration.ENERGY_OPTIONS),
        help_text="Full or Energy Only. Capacity Only is paid no energy.",
    )
    minimum_dispatch_price = ScaledField("$/MWh", help_text=PRIVATE)
    shutdown_cost = ScaledField("$", help_text="For each event. 0 if there is none.")

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        yield from super().find_warnings()
        price, day = self.cleaned_data["minimum_dispatch_price"], self.cleaned_data["first_day"]
        yield "minimum_dispatch_price", price_slip("The dispatch price", price, self.limits.parameters(day))


class TelemetryForm(TermForm):
    model = Telemetry
    stored_as = {name: name for name in ("registration", "meets_requirements", "comment")}

    registration = VisibleChoiceField(
        Registration, EMERGENCY_PROGRAMS & Q(option=Registration.Option.ENERGY_ONLY), help_text="Energy Only."
    )
    meets_requirements = checkbox("It meets PJM's telemetry requirements")
    comment = forms.CharField(max_length=200, required=False, help_text="For example, the equipment.")


class CapabilityForm(TermForm):
    model = Capability
    stored_as = {"location": "location", "capability_kw": "watts"}

    location = VisibleChoiceField(Location)
    capability_kw = ScaledField("kW", label="Capability", help_text="The load that it can reduce.")

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        yield from super().find_warnings()
        values, day = self.cleaned_data, self.cleaned_data["first_day"]
        approved = self.limits.approved_watts(values["location"], day)
        parameters = self.limits.parameters(day)
        yield "capability_kw", size_slip("The capability", values["capability_kw"], approved, parameters)
