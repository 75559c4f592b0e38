"""Store a location's customer, supplier, pricing point and reduction for each day."""

from __future__ import annotations

from typing import Any

from django.db import models
from django.db.models import Q

from core.models import Organisation, PricingNode, Role, Term, User, Visible
from registrations.models.locations import Customer, Location


class LocationTerm(Visible, Term):
    """This is a dated entry for the one field of its location that `name` names.

    A value that never changed has no entry, and is read from `Location`. For a value that did change,
    `Location` holds a copy of today's.
    """

    SUBJECT = ("location", "name")

    class Name(models.TextChoices):
        CUSTOMER = "customer", "Customer"
        LSE = "lse", "Supplier (LSE)"
        NODE = "node", "Pricing point"
        REDUCTION = "reduction_watts", "Load it can reduce"

    location = models.ForeignKey(Location, models.PROTECT, related_name="terms")
    name = models.CharField(max_length=20, choices=Name.choices)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="location_terms")
    lse = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", verbose_name="LSE")
    node = models.ForeignKey(PricingNode, models.PROTECT, null=True, related_name="+")
    reduction_watts = models.BigIntegerField(null=True)

    def __str__(self) -> str:
        return f"{self.get_name_display()} from {self.valid_from}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.CSP: Q(location__csp=user.organisation_id), Role.PJM: Q()}

    @classmethod
    def column_of(cls, name: str) -> str:
        """Return the column that holds this value, here and on `Location`."""
        return name if name == cls.Name.REDUCTION else f"{name}_id"

    @property
    def stored_value(self) -> Any:
        """Return the watts, or the id of the related row."""
        return getattr(self, self.column_of(self.name))


class Supply(models.Model):
    """This is a period in which an LSE supplies a location, copied from its terms for use in joins."""

    location = models.ForeignKey(Location, models.CASCADE, related_name="supplies")
    lse = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="LSE")
    first_day = models.DateField()
    stop_day = models.DateField(help_text="The first day on which it no longer does.")

    class Meta:
        verbose_name_plural = "supplies"

    def __str__(self) -> str:
        return f"Supply from {self.first_day}"
