"""Store what a CSP cleared, its payments and charge rates, and each location's part of that money."""

from __future__ import annotations

from django.db import models

from compliance.models.base import OfDeliveryYear
from core.models import AppendOnly, HasPage, Organisation, Public, User, Visible, Zone
from registrations.models import Customer, Location
from tariff.capacity.charges import Rates, cents_for
from tariff.hours import short_date


class Commitment(HasPage, OfDeliveryYear, Public):
    """This is what a CSP cleared in one auction. Its history has any correction, and 0 MW takes it back."""

    SEEN_BY_CSP = "csp"

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    delivery_year = models.PositiveSmallIntegerField(help_text="The year in which it begins.")
    auction_date = models.DateField()
    watts = models.BigIntegerField()
    price_millionths = models.BigIntegerField(help_text="In $/MW-day.")

    class Meta:
        ordering = ["-delivery_year", "csp__name", "zone__code", "auction_date"]
        constraints = [
            models.UniqueConstraint(
                fields=["csp", "zone", "delivery_year", "auction_date"], name="one_commitment_an_auction"
            )
        ]

    def __str__(self) -> str:
        return f"{self.zone} {self.year_label}, auction of {short_date(self.auction_date)}"

    @property
    def daily_cents(self) -> int:
        return cents_for(self.watts, self.price_millionths)


class CapacityPayment(AppendOnly):
    """This is a month's payment for a commitment, on the terms that it had. The newest is in the ledger."""

    commitment = models.ForeignKey(Commitment, models.PROTECT, related_name="payments", db_index=False)
    month = models.DateField(help_text="Its first day.")
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    watts = models.BigIntegerField()
    price_millionths = models.BigIntegerField()
    cents = models.BigIntegerField()

    class Meta:
        ordering = ["month", "number"]
        constraints = [
            models.UniqueConstraint(fields=["commitment", "month", "number"], name="capacity_payment_number")
        ]

    def __str__(self) -> str:
        return f"Capacity payment for {self.month:%B %Y}"


class ChargeRates(OfDeliveryYear, AppendOnly, Public):
    """These rates price a shortfall in a zone and year, in millionths of a dollar. The newest row holds."""

    SEEN_BY_EVERYONE = True

    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+", db_index=False)
    delivery_year = models.PositiveSmallIntegerField(help_text="The year in which it begins.")
    number = models.PositiveIntegerField()
    non_performance_millionths = models.BigIntegerField(help_text="Per MWh.")
    daily_test_millionths = models.BigIntegerField(help_text="Per MW-day.")
    yearly_limit_millionths = models.BigIntegerField(help_text="Per committed MW.")
    recorded_at = models.DateTimeField(editable=False)
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, editable=False, related_name="+")

    class Meta:
        verbose_name_plural = "charge rates"
        ordering = ["-delivery_year", "zone__code", "-number"]
        constraints = [
            models.UniqueConstraint(fields=["zone", "delivery_year", "number"], name="charge_rates_number")
        ]

    def __str__(self) -> str:
        return f"Charge rates of {self.zone} for {self.year_label}"

    @classmethod
    def standing(cls) -> models.QuerySet[ChargeRates]:
        newer = cls.objects.filter(
            zone=models.OuterRef("zone"),
            delivery_year=models.OuterRef("delivery_year"),
            number__gt=models.OuterRef("number"),
        )
        return cls.objects.filter(~models.Exists(newer)).select_related("zone")

    @property
    def rates(self) -> Rates:
        return Rates(
            self.non_performance_millionths, self.daily_test_millionths, self.yearly_limit_millionths
        )


class LocationEarning(Visible):
    """This is a location's part of a month's capacity money in the ledger. A charge is negative.

    It has no location and no customer where nothing was nominated against a commitment, and where the
    nominations are unknown: then `waiting_for` names the missing input. Deficiency is the CSP's own, so
    it has a row to itself, with neither.
    """

    SEEN_BY_CSP = "csp"

    month = models.DateField(help_text="Its first day.")
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", db_index=False)
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+", db_index=False)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="+", db_index=False)
    payment_cents = models.BigIntegerField()
    charge_cents = models.BigIntegerField()
    bonus_cents = models.BigIntegerField(default=0, db_default=0)
    deficiency_cents = models.BigIntegerField(default=0, db_default=0)
    waiting_for = models.CharField(max_length=100, blank=True, default="", db_default="")

    class Meta:
        indexes = [
            models.Index(fields=["month", "csp", "zone"], name="capacity_earnings_of_month"),
            models.Index(fields=["location", "month"], name="capacity_earnings_of_location"),
            models.Index(fields=["customer", "month"], name="capacity_earnings_of_customer"),
        ]

    def __str__(self) -> str:
        return f"Capacity earnings of {self.month:%B %Y}"
