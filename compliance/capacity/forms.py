"""What PJM staff and CSPs enter for capacity compliance."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import OuterRef, Q, Subquery
from django.db.models.lookups import IsNull

from compliance.capacity.commitments.services import save_commitment, set_rates
from compliance.capacity.comparison.services import choose_methods, load_drop_dispatches
from compliance.capacity.results.consequences import affected_payments
from compliance.capacity.results.wording import summarize
from compliance.models.commitments import ChargeRates, Commitment
from compliance.models.comparison_loads import ComparisonChoice, WeatherStation
from compliance.models.results import CapacityResult
from core.models import Organisation, Role, Zone
from core.web.forms import (
    ActForm,
    DayField,
    ExplainedForm,
    ScaledField,
    ServiceForm,
    VisibleChoiceField,
    reason_field,
)
from core.workflow.consequences import Consequences, Scope, consequences_of
from markets.models import Event
from metering.models import Upload
from metering.uploads.forms import SIZE_LIMIT, FileForm, ImportNowForm
from registrations.fields import DeliveryYearField
from registrations.models import Enrolment, Location, Registration
from tariff.calendars import delivery_year
from tariff.capacity.charges import Rates
from tariff.delivery_years import year_period

Method = ComparisonChoice.Method
CASES_SHOWN = 12


class ZoneYearForm(ServiceForm):
    roles = [Role.PJM]

    zone = VisibleChoiceField(Zone, to_field_name="code")
    delivery_year = DeliveryYearField(required=True)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        field = self.fields["delivery_year"]
        DeliveryYearField.offer(field, self.by, 3, self.instance and self.instance.delivery_year)
        # A file or a program must say which year it means.
        field.initial = None if self.is_bound or self.instance else delivery_year(self.by.today)

    def initial_from(self, instance: Any) -> dict[str, Any]:
        return {"zone": instance.zone, "delivery_year": instance.delivery_year}

    def repriced(self, values: Mapping[str, Any], outcome: str, **whose: Any) -> Consequences:
        """Give the zone's results of the Delivery Year."""
        first, stop = year_period(values["delivery_year"])
        scope = Scope(first, stop, zones=[values["zone"].pk], economic=False, emergency=False, **whose)
        return consequences_of(self.by, scope, outcome)


class CommitmentForm(ZoneYearForm):
    field_order = ["csp"]

    csp = VisibleChoiceField(Organisation, Q(role=Role.CSP), label="CSP")
    auction_date = DayField(help_text="A CSP may have several auctions in a zone and year. They add up.")
    mw = ScaledField(places=6, unit="MW", max_value=100_000, label="Commitment", help_text="0 takes it back.")
    price = ScaledField(places=6, unit="$/MW-day", max_value=100_000)

    def initial_from(self, instance: Commitment) -> dict[str, Any]:
        terms = {
            "auction_date": instance.auction_date,
            "mw": instance.watts,
            "price": instance.price_millionths,
        }
        return super().initial_from(instance) | {"csp": instance.csp} | terms

    def clean(self) -> None:
        day, year = self.cleaned_data.get("auction_date"), self.cleaned_data.get("delivery_year")
        if day and day > self.by.today:
            self.add_error("auction_date", "That auction has not been held yet.")
        elif day and year and day >= year_period(year)[1]:
            self.add_error("auction_date", "That is after the Delivery Year.")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        old = self.instance
        if not values or (old and (old.watts, old.price_millionths) == (values["mw"], values["price"])):
            return None
        outcome = (
            "Months that were paid are adjusted on the next bill, and the year's results are priced again."
        )
        own: Any = Registration.objects.filter(csp=values["csp"], zone=values["zone"]).values("pk")
        results = self.repriced(values, outcome, registrations=own)
        paid = [affected_payments(old)] if old else []
        return Consequences(outcome, (*(group for group in paid if group.count), *results.groups))

    def save(self) -> Commitment:
        names = ("csp", "zone", "delivery_year", "auction_date", "mw", "price")
        return save_commitment(self.by, self.instance, *(self.cleaned_data[name] for name in names))


class RatesForm(ZoneYearForm):
    non_performance_rate = ScaledField(
        places=6,
        unit="$/MWh",
        max_value=100_000,
        label="Non-performance rate",
        help_text="For each MWh by which a CSP falls short in an event.",
    )
    yearly_limit = ScaledField(
        places=6, unit="$/MW", help_text="The most that a year's events can cost, for each committed MW."
    )
    daily_test_rate = ScaledField(
        places=6,
        unit="$/MW-day",
        max_value=100_000,
        help_text="For each MW by which it fails a test, on every day of the Delivery Year.",
    )

    def initial_from(self, instance: ChargeRates) -> dict[str, Any]:
        return super().initial_from(instance) | {
            "non_performance_rate": instance.non_performance_millionths,
            "yearly_limit": instance.yearly_limit_millionths,
            "daily_test_rate": instance.daily_test_millionths,
        }

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        """Ask only where rates are replaced: until the first are entered, no shortfall has a price."""
        if not (
            values
            and ChargeRates.objects.filter(
                zone=values["zone"], delivery_year=values["delivery_year"]
            ).exists()
        ):
            return None
        return self.repriced(
            values, "They are priced again. A lower charge stands at once, and a higher one is issued anew."
        )

    def save(self) -> ChargeRates:
        given = self.cleaned_data
        rates = Rates(given["non_performance_rate"], given["daily_test_rate"], given["yearly_limit"])
        return set_rates(self.by, given["zone"], given["delivery_year"], rates)


def _with_load_drops() -> Q:
    """Of events. Asked for one dispatch, the database stops at the first."""
    first = load_drop_dispatches().filter(event=OuterRef("pk")).order_by().values("pk")[:1]
    return Q(IsNull(Subquery(first), False))


def _dropping_load() -> Q:
    """Of locations. `distinct` has the database find them once, and not try each location by name."""
    enrolled = Enrolment.objects.filter(registration__capacity_method=Registration.CapacityMethod.GLD)
    return Q(pk__in=enrolled.values("location").distinct())


class ChoiceForm(ServiceForm):
    roles = [Role.CSP]
    sections = {
        "What the method needs": ["comparable_day", "station", "generator_was_idle"],
        "If it needs PJM's approval": ["reason"],
    }
    NEEDS = {
        Method.COMPARABLE_DAY: ("comparable_day", "Pick the day."),
        Method.REGRESSION: ("station", "Pick the weather station. Uploading its temperatures adds one."),
        Method.GENERATION: (
            "generator_was_idle",
            "Only a generator that would not otherwise have run counts.",
        ),
    }

    event = VisibleChoiceField(Event, _with_load_drops())
    location = VisibleChoiceField(Location, _dropping_load())
    method = forms.ChoiceField(
        choices=Method.choices,
        widget=forms.RadioSelect,
        help_text="Same Day takes the two hours before the notice, and two after the event.",
    )
    comparable_day = DayField(
        required=False, help_text="For Comparable Day: one of the 10 days before the event. Upload all 10."
    )
    station = VisibleChoiceField(
        WeatherStation, required=False, label="Weather station", help_text="For Regression Analysis."
    )
    generator_was_idle = forms.BooleanField(
        required=False,
        label="The generator would not otherwise have run",
        help_text="For Generation. An amount that PJM has agreed it would have made anyway is taken off.",
    )
    reason = forms.CharField(
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
        help_text="For another comparable day, gaps in the 10 days, or a choice after meter data was due.",
    )

    def initial_from(self, instance: ComparisonChoice) -> dict[str, Any]:
        return super().initial_from(instance) | {"generator_was_idle": instance.method == Method.GENERATION}

    def clean(self) -> None:
        given = self.cleaned_data
        for method, (name, message) in self.NEEDS.items():
            if given.get("method") != method:
                given[name] = None
            elif not given.get(name) and name not in self.errors:
                self.add_error(name, message)
        location = given.get("location")
        if given.get("method") == Method.GENERATION and location and not location.generator_watts:
            self.add_error("method", "No generator is on record for this location.")

    @staticmethod
    def pick(given: dict[str, Any]) -> ComparisonChoice:
        names = ("event", "location", "method", "comparable_day", "station", "reason")
        return ComparisonChoice(**{name: given[name] for name in names})

    def save(self) -> ComparisonChoice:
        choose_methods(self.by, [pick := self.pick(self.cleaned_data)])
        return pick


class TemperatureForm(FileForm):
    kind, roles = Upload.Kind.TEMPERATURES, [Role.CSP]
    field_order = ["station"]

    station = forms.CharField(
        max_length=100, label="Weather station", help_text="Any name. Give the same one again to add to it."
    )
    file = forms.FileField(
        label="File",
        help_text=f"CSV or Excel, with timestamp (the hour's start) and temp_f or temp_c. {SIZE_LIMIT}",
    )


class DirectTemperatureForm(TemperatureForm, ImportNowForm):
    """For programs that send each day's temperatures."""


class DecisionForm(ActForm):
    """An act whose page shows the figures that it decides."""

    exhibit = "compliance/performance/decision.html"

    def summaries(self) -> list[tuple[CapacityResult, str]]:
        return [(result, summarize(result)) for result in self.cases[:CASES_SHOWN]]


class ExplainedDecisionForm(DecisionForm, ExplainedForm):
    pass


class DisputeForm(ExplainedDecisionForm):
    reason = reason_field(
        meter_data="The meter data is wrong or incomplete",
        comparison_load="A comparison load is wrong",
        peak="A PLC, WPL or loss factor is wrong",
        dispatch="The dispatch or its hours are wrong",
        commitment="The commitment or a rate is wrong",
        other="Something else",
    )


class WaiverForm(ExplainedDecisionForm):
    amount = ScaledField(
        places=2,
        unit="$",
        required=False,
        min_value=Decimal("0.01"),
        max_value=10**10,
        label="Amount to waive",
        help_text="Left empty, all of the charge is waived. After a retest, that is the year's charge.",
    )
