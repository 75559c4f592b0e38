"""Validate customers and locations, from a page, the API or a spreadsheet's row, and filter their lists."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from drf_spectacular.utils import extend_schema_field

from core.consequences import Consequences, Scope, consequences_of
from core.db.search import search
from core.models import Organisation, PricingNode, Role, Zone
from core.web.filters import SearchFilterSet, visible_filter
from core.web.forms import (
    DayField,
    InstanceForm,
    ScaledField,
    ServiceForm,
    VisibleChoiceField,
    checkbox,
    party_field,
)
from registrations.fields import DeliveryYearField, kilowatts, next_delivery_year
from registrations.locations.fields import STORED_AS, errors_by_form_names
from registrations.locations.selectors import loss_factors_on, period_on, periods_of
from registrations.locations.services import LocationValues, add_locations, edit_locations, save_customer
from registrations.models import Customer, EarlierDetails, Location, LocationTerm, Site

MOVES_EARNINGS = "The location's part of these goes to the customer of each day. No amount changes."

WHOLE_ACCOUNT = "The whole number, ignoring spaces and dashes. Two EDCs can use the same one: add `edc`."


class CustomerForm(InstanceForm):
    roles = [Role.CSP]
    service = save_customer

    name = forms.CharField(max_length=200)
    contact = forms.CharField(max_length=200, required=False, help_text="Only you and PJM see this.")


class AccountNumberField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=40, **options)

    def validate(self, value: str) -> None:
        super().validate(value)
        if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", value):
            raise forms.ValidationError(
                f"Excel has turned this account number into {value}, losing digits. Enter it as text."
            )
        if value and not (value.isascii() and Site.key_of(value)):
            raise forms.ValidationError("An account number has digits or plain letters.")


class PricingPointField(forms.CharField):
    """This field takes a pnode ID, which need not be on file yet, or the name of exactly one node."""

    def clean(self, value: Any) -> PricingNode | None:
        text = super().clean(value)
        if not text:
            return None
        if text.isascii() and text.isdigit() and len(text) <= 15:
            return PricingNode.objects.filter(pnode_id=int(text)).first() or PricingNode(pnode_id=int(text))
        nodes = list(PricingNode.objects.filter(name__iexact=text)[:6])
        if not nodes:
            raise forms.ValidationError("No node of that name is on file yet. Enter its pnode ID, a number.")
        if len(nodes) > 1:
            raise forms.ValidationError(
                f"Enter the pnode ID of the one you mean: {', '.join(map(str, nodes))}."
            )
        return nodes[0]

    def prepare_value(self, value: Any) -> Any:
        return value.pnode_id if isinstance(value, PricingNode) else value


def unknown_node_warning(node: PricingNode | None) -> str | None:
    """Say so if nothing is known of a pricing point but its number, which may be mistyped."""
    if node is None or node.name or node.zone_id:
        return None
    return f"Pricing point {node.pnode_id} is not on file with a name. Settlements wait if it has no prices."


class LocationForm(ServiceForm):
    roles = [Role.CSP]
    stored_as = STORED_AS
    sections = {
        "Site": ["customer", "corrects_customer", "name", "address", "reduction_kw"],
        "Utility account": [
            "edc",
            "account_number",
            "zone",
            "pricing_point",
            "lse",
            "loss_factor",
            "loss_factor_from",
        ],
        "Peak loads, for capacity registrations": ["plc_kw", "wpl_kw", "delivery_year"],
        "Meter": ["meter_type", "meter_owner", "meter_error_percent"],
        "On-site generator": ["generator_kw", "generator_has_permits", "generator_is_capacity_resource"],
    }

    customer = VisibleChoiceField(Customer)
    corrects_customer = checkbox(
        "The old customer was a mistake",
        "The new one then gets its past earnings too. Otherwise it applies from today.",
    )
    name = forms.CharField(max_length=200, label="Location name")
    address = forms.CharField(max_length=300, required=False)
    reduction_kw = ScaledField("kW", label="Load it can reduce", min_value=Decimal("0.001"))
    edc = party_field(Role.EDC, help_text="The utility that serves it.")
    account_number = AccountNumberField(help_text="As on the EDC's bill, with any leading zeros.")
    zone = VisibleChoiceField(Zone, to_field_name="code")
    pricing_point = PricingPointField(
        required=False,
        max_length=100,
        help_text="A pnode ID or a node's name. Left empty, it is the zone's price.",
    )
    lse = party_field(Role.LSE, required=False, help_text="Its supplier, if not the EDC itself.")
    loss_factor = ScaledField(min_value=1, max_value=1.5, help_text="Losses of 5% are 1.05.")
    loss_factor_from = DayField(
        required=False,
        label="A new loss factor applies from",
        help_text="Left empty, it replaces today's, for all of that one's days.",
    )
    plc_kw = kilowatts("Peak load contribution (PLC)", "Left empty, what is on file stays.")
    wpl_kw = kilowatts("Winter peak load (WPL)", "Left empty, what is on file stays.")
    delivery_year = DeliveryYearField(help_text="The one for which this PLC and WPL hold.")
    meter_type = forms.ChoiceField(
        choices=Location.MeterType.choices, initial=Location.MeterType.RETAIL.value
    )
    meter_owner = forms.ChoiceField(
        choices=Location.MeterOwner.choices, initial=Location.MeterOwner.EDC.value
    )
    meter_error_percent = ScaledField(
        "%",
        label="Largest error",
        required=False,
        max_value=100,
        help_text="Leave it empty if the meter meets the EDC's accuracy standard.",
    )
    generator_kw = ScaledField("kW", label="Generator size", required=False)
    generator_has_permits = checkbox(
        "The customer states in writing that it holds every permit needed to run it"
    )
    generator_is_capacity_resource = checkbox("It is a Capacity Resource")

    def prepare(self) -> None:
        DeliveryYearField.offer(self.fields["delivery_year"], self.by, years_back=1)
        customers: Any = self.fields["customer"]
        if isinstance(customers, VisibleChoiceField) and customers.queryset is not None:
            current = Q(pk=self.instance.customer_id) if self.instance else Q()
            customers.queryset = customers.queryset.filter(Q(archived_at=None) | current)
        if self.instance is None:
            del self.fields["loss_factor_from"], self.fields["corrects_customer"]
            self.fields["plc_kw"].help_text = self.fields["wpl_kw"].help_text = "As the EDC states it."

    def initial_from(self, instance: Location) -> dict[str, Any]:
        loss_factor = loss_factors_on([instance.pk], self.by.today)[instance.pk]
        return super().initial_from(instance) | {"loss_factor": loss_factor}

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("meter_type") == Location.MeterType.GENERATOR and not values.get("generator_kw", True):
            self.add_error("generator_kw", "Give the generator's size, since only it is metered.")
        edc, zone, node = values.get("edc"), values.get("zone"), values.get("pricing_point")
        if edc and zone and (served := list(edc.zones.all())) and zone not in served:
            self.add_error("zone", f"{edc} serves {', '.join(map(str, served))}.")
        elif zone and node and node.zone_id not in (None, zone.pk):
            self.add_error("pricing_point", f"{node} is in {node.zone}, not in {zone}.")
        elif zone and not node and "pricing_point" not in self.errors:
            values["pricing_point"] = zone.node
            if zone.node is None:
                self.add_error("pricing_point", f"{zone} has no zonal price on file, so name a node.")

    def find_warnings(self) -> Iterator[tuple[str, str | None]]:
        node = self.cleaned_data["pricing_point"]
        if self.instance is None or node.pk != self.instance.node_id:
            yield "pricing_point", unknown_node_warning(node)

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        if not values.get("corrects_customer") or values["customer"] == self.instance.customer:
            return None
        periods = periods_of(LocationTerm.Name.CUSTOMER, [self.instance.pk])[self.instance.pk]
        first, _, _ = period_on(periods, self.by.today)
        return consequences_of(self.by, Scope(first, locations=[self.instance.pk]), MOVES_EARNINGS)

    def values(self) -> LocationValues:
        """Return a valid form's values as `add_locations` and `edit_locations` take them."""
        fields = {STORED_AS.get(name, name): value for name, value in self.cleaned_data.items()}
        fields.pop("loss_factor_from", None)
        corrects_customer = fields.pop("corrects_customer", False)
        year = fields.pop("delivery_year") or next_delivery_year(self.by)
        loss_factor, plc, wpl = map(fields.pop, ("loss_factor", "plc_kw", "wpl_kw"))
        return LocationValues(fields, loss_factor, year, plc, wpl, corrects_customer)

    @errors_by_form_names()
    def save(self) -> Location:
        if self.instance:
            edits = {self.instance.pk: self.values()}
            return edit_locations(self.by, edits, self.cleaned_data["loss_factor_from"])[0]
        return add_locations(self.by, [self.values()])[0]


class LocationRowForm(LocationForm):
    """This validates one row of a spreadsheet of locations, which gives its customer by name."""

    customer = forms.CharField(  # type: ignore[assignment]
        max_length=200, help_text="Its name. One that is not on file is added."
    )

    def valid_data(self) -> dict[str, Any]:
        return super().valid_data() | {"location": self.values()}


class ArchiveFilter(SearchFilterSet):
    """This adds the `archived` choice. Without it, `without_archived` leaves archived rows out of a list."""

    archived = django_filters.ChoiceFilter(
        choices=[("true", "Archived"), ("any", "Any")],
        empty_label="In use",
        label="Show",
        method="by_archive",
    )

    def by_archive(self, rows: QuerySet[Any], name: str, value: str) -> QuerySet[Any]:
        return rows.exclude(archived_at=None) if value == "true" else rows


def without_archived(rows: QuerySet[Any], query: Mapping[str, Any]) -> QuerySet[Any]:
    return rows if query.get("archived") else rows.filter(archived_at=None)


class CustomerFilter(ArchiveFilter):
    searches = ["name", "contact"]


class LocationFilter(ArchiveFilter):
    searches = ["name", "account_number", "customer__name", "address"]
    edc = visible_filter(Organisation, Q(role=Role.EDC), label="EDC")
    zone = visible_filter(Zone, to_field_name="code")
    customer = visible_filter(Customer, widget=HiddenInput)
    account_number = extend_schema_field({"type": "string", "minLength": 1, "description": WHOLE_ACCOUNT})(
        django_filters.CharFilter(method="with_account", widget=HiddenInput)
    )

    class Meta:
        model = Location
        fields = ["edc", "zone", "customer"]

    def search(self, rows: QuerySet[Location], name: str, text: str) -> QuerySet[Location]:
        """Keep a former supplier from trying words until it finds a location's present name or address."""
        if self.user is None or self.user.role != Role.LSE:
            return super().search(rows, name, text)
        is_edited = Q(pk__in=EarlierDetails.objects.values("location")) & ~Q(lse=self.user.organisation_id)
        by_account = search(rows.filter(is_edited), ["account_number"], text, self.user)
        return by_account | super().search(rows.exclude(is_edited), name, text)

    def with_account(self, rows: QuerySet[Location], name: str, number: str) -> QuerySet[Location]:
        return rows.filter(site__account_key=Site.key_of(number))
