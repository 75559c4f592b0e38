"""List, show and edit customers and locations."""

from collections.abc import Sequence
from typing import Any

import django_tables2 as tables
from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from core.models import Role
from core.terms.services import describe_days
from core.web.lists import ListPage
from core.web.tables import NUMBER, ScaledColumn, Table
from core.web.views import DetailPage, FormPage
from registrations.baselines.approvals.services import approved_without_retail_meter
from registrations.enrollment.visibility.suppliers import (
    known_loss_factors,
    restate_locations,
    restate_registrations,
)
from registrations.enrollment.visibility.tables import RestatedTable
from registrations.locations.forms import (
    CustomerFilter,
    CustomerForm,
    LocationFilter,
    LocationForm,
    without_archived,
)
from registrations.locations.reliances import Reliance, overall_reliances_on
from registrations.locations.selectors import peak_load_periods
from registrations.locations.terms.timelines import customer_periods
from registrations.models import Approval, Customer, Location, Party, Registration

CUSTOMERS = ("Customers", "customer-list")
LOCATIONS = ("Locations", "location-list")


class CustomerTable(Table):
    only_for = {"csp": [Role.PJM]}

    name = tables.Column(linkify=True)
    csp = tables.Column(verbose_name="CSP")
    contact = tables.Column()
    location_count = tables.Column(verbose_name="Locations", attrs=NUMBER)


class Customers(ListPage):
    model = Customer
    roles = [Role.CSP, Role.PJM]
    table_class = CustomerTable
    filterset_class = CustomerFilter
    title = "Customers"
    buttons = [("Add a customer", "customer-add", [Role.CSP])]
    imports = ["customers"]
    empty = "No customers yet. A CSP adds a customer first, then its locations."

    def get_queryset(self) -> QuerySet[Customer]:
        rows = without_archived(super().get_queryset(), self.request.GET).select_related("csp")
        locations = Location.objects.filter(customer=OuterRef("pk")).order_by().values("customer")
        count = Subquery(locations.annotate(n=Count("*")).values("n"))
        return rows.annotate(location_count=Coalesce(count, 0))


class CustomerPage(DetailPage):
    template_name = "registrations/customer.html"
    model = Customer
    parent = CUSTOMERS

    def locations(self) -> QuerySet[Location]:
        return (
            Location.visible_to(self.user).filter(customer=self.object).select_related("edc", "zone", "node")
        )


class CustomerFormPage(FormPage):
    model = Customer
    form_class = CustomerForm
    parent = CUSTOMERS

    def get_title(self) -> str:
        return f"Edit {self.object}" if self.object else "Add a customer"


class LocationTable(RestatedTable):
    only_for = {"csp": [Role.PJM, Role.EDC, Role.LSE]}
    restated = ["customer", "reduction_watts"]

    name = tables.Column(verbose_name="Location", linkify=True)
    customer = tables.Column()
    csp = tables.Column(verbose_name="CSP")
    edc = tables.Column(verbose_name="EDC")
    account_number = tables.Column(verbose_name="Account")
    zone = tables.Column()
    reduction_watts = ScaledColumn(3, verbose_name="Can reduce (kW)")

    def prepare(self, records: Sequence[Location]) -> None:
        restate_locations(self.by, records)


class Locations(ListPage):
    model = Location
    related = ["customer", "csp", "edc", "zone"]
    table_class = LocationTable
    filterset_class = LocationFilter
    title = "Locations"
    intro = "A location is one EDC account."
    buttons = [("Add a location", "location-add", [Role.CSP])]
    imports = ["locations"]
    empty = "No locations yet. A CSP adds them, and EDCs and LSEs see them once a registration is submitted."

    def get_queryset(self) -> QuerySet[Location]:
        return without_archived(super().get_queryset(), self.request.GET)


class LocationPage(DetailPage):
    template_name = "registrations/location.html"
    model = Location
    parent = LOCATIONS

    def get_object(self, pk: Any) -> Location:
        restate_locations(self.by, [location := super().get_object(pk)])
        return location

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        # An LSE is not told who supplies the location before or after it.
        supplies = self.object.supplies.filter(lse=self.user.organisation_id).order_by("first_day")
        return super().get_context_data(
            known_day=self.object.known_day,
            own_supplies=[describe_days(supply.first_day, supply.stop_day) for supply in supplies],
            customers=customer_periods(self.object) if self.user.sees_offers else [],
            meter_is_special=self.object.meter_type in Approval.FOR_METER_TYPE,
            meter_is_approved=self.object.pk in approved_without_retail_meter([self.object]),
            loss_factors=known_loss_factors(self.by, self.object),
            # They matter to capacity alone, in which an LSE has no part.
            peak_loads=[] if self.user.role == Role.LSE else peak_load_periods(self.object),
            registrations=self._registrations(),
            **context,
        )

    def _registrations(self) -> list[Registration]:
        seen = Registration.visible_to(self.user)
        if self.user.role != Role.LSE:
            return list(seen.filter(locations=self.object))
        parties = Party.of(self.user.organisation_id).filter(location=self.object)
        restate_registrations(self.by, cases := list(seen.filter(pk__in=parties.values("registration"))))
        return cases


class LocationFormPage(FormPage):
    template_name = "registrations/location_form.html"
    model = Location
    form_class = LocationForm
    parent = LOCATIONS

    def get_title(self) -> str:
        return f"Edit {self.object.name}" if self.object else "Add a location"

    def reliance(self) -> Reliance | None:
        reliance = overall_reliances_on([self.object.pk]).get(self.object.pk) if self.object else None
        return None if reliance is None or reliance.is_over(self.by.today) else reliance
