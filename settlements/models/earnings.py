"""Store each settlement's money, split among its locations."""

from __future__ import annotations

from django.db import models
from django.db.models import Q

from core.models import Organisation, Role, User
from core.models.base import Visible
from registrations.models import Customer, Location
from settlements.models.settlements import Settlement


class LocationEarning(Visible):
    """This is a location's part of a settlement. Posting rewrites it, and closing a month bills it."""

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="+", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    customer = models.ForeignKey(
        Customer, models.PROTECT, related_name="+", db_index=False, help_text="Of the operating day."
    )
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    month = models.DateField(db_index=True, help_text="The first day of the operating day's month.")
    is_standing = models.BooleanField(help_text="False where only its billed cents are left.")
    reduction_millionths = models.BigIntegerField()
    energy_cents = models.BigIntegerField()
    make_whole_cents = models.BigIntegerField()
    charge_cents = models.BigIntegerField()
    billed_cents = models.BigIntegerField()

    class Meta:
        indexes = [
            models.Index(fields=["csp", "month"], name="earnings_of_a_csp"),
            models.Index(fields=["location", "month", "csp"], name="earnings_of_a_location"),
            models.Index(fields=["customer", "month", "csp"], name="earnings_of_a_customer"),
        ]
        constraints = [models.UniqueConstraint(fields=["settlement", "location"], name="earned_once")]

    def __str__(self) -> str:
        return f"Earning of {self.location}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.CSP: Q(csp=user.organisation_id), Role.PJM: Q()}


EARNED_CENTS = models.F("energy_cents") + models.F("make_whole_cents") + models.F("charge_cents")
