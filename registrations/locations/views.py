from collections.abc import Sequence
from typing import Any

from django.db.models import Count, OuterRef, QuerySet, Subquery
from django.db.models.functions import Coalesce

from core.models import Role
from core.terms.services import describe_days
from core.web.lists import ListPage
from core.web.tables import NUMBER, Column, ScaledColumn, Table
from core.web.views import DetailPage, FormPage
from registrations.baselines.approvals.services import approved_without_retail_meter
from registrations.enrollment.visibility import suppliers
from registrations.locations import forms
from registrations.locations.selectors import Reliance, overall_reliances_on, peak_load_periods
from registrations.locations.terms.timelines import customer_periods
from registrations.models import Approval, Customer, Location, Party, Registration


class CustomerTable(Table):
    name = Column(linkify=True)
    csp = Column("CSP", only_for=[Role.PJM])
    contact = Column()
    location_count = Column("Locations", attrs=NUMBER)


class Customers(ListPage):
    model = Customer
    roles = [Role.CSP, Role.PJM]
    table_class = CustomerTable
    filterset_class = forms.CustomerFilter
    title = "Customers"
    buttons = [("Add a customer", "customer-add", [Role.CSP])]
    imports = ["customers"]
    empty = "No customers yet. A CSP adds a customer first, then its locations."

    def get_queryset(self) -> QuerySet[Customer]:
        rows = forms.without_archived(super().get_queryset(), self.request.GET).select_related("csp")
        locations = Location.objects.filter(customer=OuterRef("pk")).order_by().values("customer")
        count = Subquery(locations.annotate(n=Count("*")).values("n"))
        return rows.annotate(location_count=Coalesce(count, 0))


class CustomerPage(DetailPage):
    model = Customer

    def locations(self) -> QuerySet[Location]:
        return (
            Location.visible_to(self.user).filter(customer=self.object).select_related("edc", "zone", "node")
        )


class CustomerFormPage(FormPage):
    model = Customer
    form_class = forms.CustomerForm
    title = "Add a customer"
    object_title = "Edit {object}"


class LocationTable(suppliers.RestatedTable):
    restated = ["customer", "reduction_watts"]

    name = Column("Location", linkify=True)
    customer = Column()
    csp = Column("CSP", only_for=[Role.PJM, Role.EDC, Role.LSE])
    edc = Column("EDC")
    account_number = Column("Account")
    zone = Column()
    reduction_watts = ScaledColumn(3, verbose_name="Can reduce (kW)")

    def prepare(self, records: Sequence[Location]) -> None:
        suppliers.restate_locations(self.by, records)


class Locations(ListPage):
    model = Location
    related = ["customer", "csp", "edc", "zone"]
    table_class = LocationTable
    filterset_class = forms.LocationFilter
    title = "Locations"
    intro = "A location is one EDC account."
    buttons = [("Add a location", "location-add", [Role.CSP])]
    imports = ["locations"]
    empty = "No locations yet. A CSP adds them, and EDCs and LSEs see them once a registration is submitted."

    def get_queryset(self) -> QuerySet[Location]:
        return forms.without_archived(super().get_queryset(), self.request.GET)


class LocationPage(DetailPage):
    model = Location

    def get_object(self, pk: Any) -> Location:
        suppliers.restate_locations(self.by, [location := super().get_object(pk)])
        return location

    def get_extra_context(self) -> dict[str, object]:
        # An LSE is not told who supplies the location before or after it.
        supplies = self.object.supplies.filter(lse=self.user.organisation_id).order_by("first_day")
        return {
            "known_day": self.object.known_day,
            "own_supplies": [describe_days(supply.first_day, supply.stop_day) for supply in supplies],
            "customers": customer_periods(self.object) if self.user.sees_offers else [],
            "meter_is_special": self.object.meter_type in Approval.FOR_METER_TYPE,
            "meter_is_approved": self.object.pk in approved_without_retail_meter([self.object]),
            "loss_factors": suppliers.known_loss_factors(self.by, self.object),
            # They matter to capacity alone, in which an LSE has no part.
            "peak_loads": [] if self.user.role == Role.LSE else peak_load_periods(self.object),
            "registrations": self._registrations(),
        }

    def _registrations(self) -> list[Registration]:
        seen = Registration.visible_to(self.user)
        if self.user.role != Role.LSE:
            return list(seen.filter(locations=self.object))
        parties = Party.of(self.user.organisation_id).filter(location=self.object)
        suppliers.restate_registrations(
            self.by, cases := list(seen.filter(pk__in=parties.values("registration")))
        )
        return cases


class LocationFormPage(FormPage):
    template_name = "registrations/location_form.html"
    model = Location
    form_class = forms.LocationForm
    title = "Add a location"
    object_title = "Edit {object.name}"

    def reliance(self) -> Reliance | None:
        reliance = overall_reliances_on([self.object.pk]).get(self.object.pk) if self.object else None
        return None if reliance is None or reliance.is_over(self.by.today) else reliance
