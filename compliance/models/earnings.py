"""Store each location's part of the capacity money in the ledger."""

from __future__ import annotations

from django.db import models
from django.db.models import Q

from compliance.models.base import own_or_pjm
from core.models import Organisation, User, Visible, Zone
from registrations.models import Customer, Location


class LocationEarning(Visible):
    """This is a location's part of a month's capacity money in the ledger. A charge is negative.

    It has no location and no customer where nothing was nominated against a commitment, and where the
    nominations are unknown: then `waiting_for` names the missing input.
    """

    month = models.DateField(help_text="Its first day.")
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+", db_index=False)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="+", db_index=False)
    payment_cents = models.BigIntegerField()
    charge_cents = models.BigIntegerField()
    waiting_for = models.CharField(max_length=100, blank=True, default="", db_default="")

    class Meta:
        indexes = [
            models.Index(fields=["month", "csp", "zone"], name="capacity_earnings_of_month"),
            models.Index(fields=["location", "month"], name="capacity_earnings_of_location"),
            models.Index(fields=["customer", "month"], name="capacity_earnings_of_customer"),
        ]

    def __str__(self) -> str:
        return f"Capacity earnings of {self.month:%B %Y}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return own_or_pjm(user)
