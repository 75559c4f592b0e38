from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q

from core.consequences import Consequences, Scope, consequences_of
from core.models import Role, Term, Zone
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField, checkbox, party_field
from registrations.locations.fields import FIELDS, LOSS_FACTOR, NO_LSE, errors_by_form_names
from registrations.locations.forms import MOVES_EARNINGS, PricingPointField, unknown_node_warning
from registrations.locations.selectors import loss_factors_on
from registrations.locations.terms.entries import enter_values, withdraw_value
from registrations.locations.terms.services import Entry
from registrations.locations.terms.timelines import TITLES, entries_of
from registrations.models import Customer, Location, LocationTerm
from tariff.hours import ONE_DAY
from tariff.numbers import format_trimmed, from_scaled

Name = LocationTerm.Name


def show_current_values(fields: Mapping[str, Any], location: Location) -> None:
    """Say beside each field what it would replace."""
    kw = format_trimmed(from_scaled(location.reduction_watts, 3))
    fields["reduction_kw"].help_text = f"It is {kw} kW now."
    fields["pricing_point"].help_text += f" It is {location.node} now."
    fields["lse"].help_text = f"It is {location.lse or NO_LSE.replace('The', 'the')} now."


class DatedValuesForm(ServiceForm):
    """This form takes the values of a location that its EDC reviews. An empty field keeps its value."""

    roles = [Role.CSP]

    loss_factor = ScaledField(min_value=1, max_value=1.5, required=False)
    reduction_kw = ScaledField("kW", label=Name.REDUCTION.label, min_value=Decimal("0.001"), required=False)
    pricing_point = PricingPointField(
        required=False, max_length=100, help_text="A pnode ID or a node's name."
    )
    lse = party_field(Role.LSE, label=Name.LSE.label, required=False, empty_label="No change")
    supplied_by_edc = checkbox("The EDC itself supplies it")

    def dated_values(self, zone: Zone) -> dict[str, Any]:
        """Return the values that were given, by their stored names, and report any that cannot be."""
        given = self.cleaned_data
        names = (LOSS_FACTOR, Name.REDUCTION, Name.NODE, Name.LSE)
        values = {name: value for name in names if (value := given[FIELDS[name].name]) is not None}
        if (node := values.get(Name.NODE)) and node.zone_id not in (None, zone.pk):
            self.add_error("pricing_point", f"{node} is in {node.zone}, not in {zone}.")
        if given["supplied_by_edc"] and values.setdefault(Name.LSE, None):
            self.add_error("supplied_by_edc", "Name a supplier or tick this, but not both.")
        return values

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        yield "pricing_point", unknown_node_warning(self.cleaned_data["pricing_point"])


class LocationChangeForm(DatedValuesForm):
    is_prefilled = False
    sections = {
        "When": ["first_day", "last_day", "from_beginning"],
        "New values": ["customer", "loss_factor", "reduction_kw", "pricing_point", "lse", "supplied_by_edc"],
    }

    first_day = DayField(required=False, help_text="It may be in the past.")
    last_day = DayField(
        required=False,
        help_text="With one, this corrects just that period. Left empty, it holds until the next change.",
    )
    from_beginning = checkbox("From the beginning: the value that it started with was a mistake")
    customer = VisibleChoiceField(Customer, Q(archived_at=None), required=False, empty_label="No change")

    def prepare(self) -> None:
        if self.instance:
            show_current_values(self.fields, self.instance)
            if factor := loss_factors_on([self.instance.pk], self.by.today).get(self.instance.pk):
                self.fields["loss_factor"].help_text = f"It is {format_trimmed(from_scaled(factor, 6))} now."
            self.fields["customer"].help_text = f"It is {self.instance.customer} now."

    def clean(self) -> None:
        if self.errors:
            return
        if self.cleaned_data["from_beginning"] == bool(self.cleaned_data["first_day"]):
            self.add_error("first_day", "Give a first day or tick “From the beginning”, but not both.")
            return
        self.cleaned_data["first_day"] = self.cleaned_data["first_day"] or Term.BEGINNING
        self.check_period()
        customer = self.cleaned_data["customer"]
        self.values = self.dated_values(self.instance.zone) | ({Name.CUSTOMER: customer} if customer else {})
        if not self.values:
            self.add_error(None, "Give at least one new value.")

    @property
    def days(self) -> tuple[date, date | None]:
        last = self.cleaned_data["last_day"]
        return self.cleaned_data["first_day"], last and last + ONE_DAY

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values.get("customer"):
            return None
        return consequences_of(self.by, Scope(*self.days, locations=[self.instance.pk]), MOVES_EARNINGS)

    @errors_by_form_names()
    def save(self) -> Location:
        return enter_values(self.by, self.instance, self.values, *self.days)


class LocationWithdrawalForm(ServiceForm):
    roles = [Role.CSP]
    is_prefilled = False

    name = forms.ChoiceField(
        choices=list(TITLES.items()), widget=forms.HiddenInput, help_text="As in the timeline."
    )
    entry = forms.IntegerField(
        min_value=1, max_value=2**62, widget=forms.HiddenInput, help_text="The entry's id in the timeline."
    )

    def clean(self) -> None:
        if not self.errors:
            entries = entries_of(self.instance, self.cleaned_data["name"]).filter(withdraws=None)
            if found := entries.filter(pk=self.cleaned_data["entry"]).first():
                self.found: Entry = found
            else:
                self.add_error(None, "This location has no such entry.")

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not self.is_bound:
            # Its page has nothing to fill in, so the amounts can be shown as it opens.
            named = LocationWithdrawalForm(self.initial, by=self.by, instance=self.instance)
            return named.confirmation.consequences
        if values.get("name") != Name.CUSTOMER:
            return None
        scope = Scope(self.found.valid_from, self.found.valid_to, locations=[self.instance.pk])
        return consequences_of(self.by, scope, MOVES_EARNINGS)

    def save(self) -> Location:
        return withdraw_value(self.by, self.found)
