"""A CSP's customers."""

from collections.abc import Hashable, Mapping
from typing import Any

from django.db.models import QuerySet

from core.files.imports import Importer, Row
from registrations.locations.forms import CustomerForm
from registrations.locations.services import add_customers, edit_customers
from registrations.models import Customer
from registrations.spreadsheets import customer_key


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
        add_customers(
            self.by, {row.cleaned["name"]: row.cleaned["contact"] for row in rows if not row.instance}
        )
        edited = [Customer(pk=row.instance.pk, **row.cleaned) for row in rows if row.instance]
        edit_customers(self.by, edited)
