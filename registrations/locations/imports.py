from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from core.actors import Actor
from core.files.imports import Importer, Row
from core.files.imports.rows import write_together
from core.web.forms import DayField, InputForm, ServiceForm
from registrations.fields import next_delivery_year
from registrations.locations import services
from registrations.locations.fields import STORED_AS, errors_by_form_names
from registrations.locations.forms import CustomerForm, LocationRowForm, PricingPointField
from registrations.models import Customer, Location, LossFactor, PeakLoad, Product
from registrations.spreadsheets import (
    ALIASES,
    PortfolioImporter,
    account_key,
    customer_key,
    drop_empty_cells,
    zeros_lost,
)
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label

NAMES_LISTED = 8
PEAKS = ("plc_kw", "wpl_kw")


class CustomerImport(Importer):
    name, title = "customers", "Customers"
    intro = "One row for each end-use customer. A name that is on file updates that customer."
    form_class = CustomerForm
    list_url = "customer-list"
    key = ("name",)
    aliases = {"name": ["Customer", "Customer name"]}

    def stored(self) -> QuerySet[Customer]:
        return Customer.visible_to(self.by.user)

    def key_of(self, values: Mapping[str, Any]) -> Hashable | None:
        return customer_key(values.get("name")) or None

    def write(self, rows: list[Row]) -> None:
        services.add_customers(
            self.by, {row.cleaned["name"]: row.cleaned["contact"] for row in rows if not row.instance}
        )
        edited = [Customer(pk=row.instance.pk, **row.cleaned) for row in rows if row.instance]
        services.edit_customers(self.by, edited)


class CachedPricingPointField(PricingPointField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.find_node = cache(super().clean)

    def clean(self, value: Any) -> Any:
        return self.find_node(value)


class LocationColumns(PortfolioImporter):
    """This is the base of the imports that have a location's columns or peak loads in each row."""

    aliases = ALIASES | {"name": ["Location", "Site", "Site name"]}
    prefetched = {"edc": ["zones"], "zone": ["node"]}

    @cached_property
    def node_field(self) -> PricingPointField:
        """Return one field for all the rows, so that each node is looked up once."""
        return CachedPricingPointField(required=False, max_length=100)

    @cached_property
    def loss_factors(self) -> dict[UUID, int]:
        rows = LossFactor.covering(self.options.get("loss_factor_from") or self.by.today)
        return dict(
            rows.filter(location__in=Location.visible_to(self.by.user)).values_list("location", "millionths")
        )

    @cached_property
    def peaks(self) -> dict[UUID, dict[int, PeakLoad]]:
        """Return the newest peak loads on file, by location and Delivery Year."""
        peaks: dict[UUID, dict[int, PeakLoad]] = {}
        for row in PeakLoad.objects.filter(location__in=Location.visible_to(self.by.user)).order_by("id"):
            peaks.setdefault(row.location_id, {})[delivery_year(row.valid_from)] = row
        return peaks

    def peak_values(self, location: UUID, year: int | None) -> dict[str, Any]:
        peak = self.peaks.get(location, {}).get(year or 0) or PeakLoad()
        return {"delivery_year": year, "plc_kw": peak.plc_watts, "wpl_kw": peak.wpl_watts}

    def location_values(self, location: Location) -> dict[str, Any]:
        values = {
            name: getattr(location, STORED_AS.get(name, name), None) for name in LocationRowForm.base_fields
        }
        return values | {"loss_factor": self.loss_factors[location.pk]}

    def choices_for(self, name: str, records: QuerySet[Any]) -> Iterable[Any]:
        """Read every product's name, so that the form can say that one is no longer offered."""
        return Product.objects.all() if name == "product" else super().choices_for(name, records)

    def form(self, row: Row) -> ServiceForm:
        form = self.form_class.from_values(row.given, by=self.by, known=self.known)
        form.fields["pricing_point"] = self.node_field
        return form

    def keep_spellings(self, row: Row) -> None:
        """Replace another spelling of a stored value with the stored one, so that it counts as no change."""
        values, before = row.values, row.before
        values["account_number"] = before["account_number"]
        if customer_key(values.get("customer")) == customer_key(before["customer"]):
            values["customer"] = before["customer"]
        if "pricing_point" in values:
            try:
                node = self.node_field.clean(values["pricing_point"]) or row.given["zone"].node
            except ValidationError:
                return
            values["pricing_point"] = node and str(node.pnode_id)

    def with_customers(self, by: Actor, rows: Sequence[Row]) -> dict[Row, services.LocationValues]:
        """Return each row's values with its customer, adding the customers that are not on file."""
        stored = Customer.objects.filter(csp=by.organisation).values_list("name", flat=True)
        spellings = {customer_key(name): name for name in stored}
        names = {
            row: spellings.setdefault(customer_key(name := row.cleaned["customer"]), name) for row in rows
        }
        customers = services.add_customers(by, dict.fromkeys(names.values(), ""))
        return {
            row: replace(values, fields=values.fields | {"customer": customers[names[row]]})
            for row in rows
            if (values := row.cleaned["location"])
        }


class LossFactorDayForm(InputForm):
    loss_factor_from = DayField(
        required=False,
        label="Changed loss factors apply from",
        help_text="For locations that are on file. Left empty, they replace today's, for all of its days.",
    )


class LocationImport(LocationColumns):
    name, title = "locations", "Locations"
    intro = "One row for each utility account. An EDC and account that are on file update that location."
    form_class = LocationRowForm
    options_form = LossFactorDayForm
    list_url = "location-list"
    key = ("edc", "account_number")

    def stored(self) -> QuerySet[Location]:
        locations = Location.visible_to(self.by.user).select_related("customer")
        return locations.prefetch_related("edc", "lse", "zone__node", "node")

    def values_of(self, record: Location) -> dict[str, Any]:
        latest = max(self.peaks.get(record.pk, ()), default=None)
        return self.location_values(record) | self.peak_values(record.pk, latest)

    def key_of(self, values: Mapping[str, Any]) -> Hashable | None:
        edc, account = values.get("edc"), account_key(values.get("account_number"))
        return (edc, account) if edc and account else None

    def reconcile(self, rows: list[Row]) -> None:
        accounts = Location.visible_to(self.by.user).values_list("edc", "account_number")
        padded = {(edc, account_key(number).lstrip("0")): number for edc, number in accounts}
        for row in rows:
            edc, number = row.values.get("edc"), row.values.get("account_number")
            if row.instance:
                self.keep_spellings(row)
                self._compare_within_year(row)
            elif edc and not row.errors and (stored := padded.get((edc.pk, account_key(number)))):
                row.refuse(zeros_lost(str(number), stored), "account_number")

    def _compare_within_year(self, row: Row) -> None:
        """Compare the row's PLC and WPL with those of its own year. An empty cell keeps what is on file."""
        year = row.values.pop("delivery_year", None) or next_delivery_year(self.by)
        stored = self.peak_values(row.instance.pk, year)
        row.before |= {name: self.columns[name].cell.from_stored(value) for name, value in stored.items()}
        drop_empty_cells(row, PEAKS)
        row.values["delivery_year"] = year

    def write(self, rows: list[Row]) -> str:
        on_file = {name.lower() for name in Customer.visible_to(self.by.user).values_list("name", flat=True)}
        values = self.with_customers(self.by, rows)

        def add(batch: list[Row]) -> None:
            services.add_locations(self.by, [values[row] for row in batch])

        @errors_by_form_names()
        def edit(batch: list[Row]) -> None:
            edits = {row.instance.pk: values[row] for row in batch}
            services.edit_locations(self.by, edits, self.options["loss_factor_from"])

        write_together([row for row in rows if row.instance], edit)
        write_together([row for row in rows if not row.instance], add)
        customers = {location.fields["customer"].name for location in values.values()}
        return self._remark(rows, sorted(name for name in customers if name.lower() not in on_file))

    def _remark(self, rows: list[Row], customers: list[str]) -> str:
        more = f"; and {len(customers) - NAMES_LISTED:,} more" if len(customers) > NAMES_LISTED else ""
        remarks = [f"New customers: {'; '.join(customers[:NAMES_LISTED])}{more}."] if customers else []
        if any(not row.cells.get("delivery_year") and any(map(row.cells.get, PEAKS)) for row in rows):
            remarks.append(
                f"A PLC or WPL with no Delivery Year is for {year_label(next_delivery_year(self.by))}."
            )
        return " ".join(remarks)
