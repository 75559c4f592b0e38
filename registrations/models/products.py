"""Store the products and winter factors that PJM staff keep for capacity registrations."""

from datetime import date

from django.db import models

from core.models import Public, Term, Zone
from tariff.availability import Windows
from tariff.delivery_years import year_label


class Product(Public):
    """This is a capacity product. Its availability windows run between clock hours: 10 to 22 is HE11–22."""

    SEEN_BY_EVERYONE = True

    name = models.CharField(max_length=100, unique=True)
    summer_from = models.PositiveSmallIntegerField()
    summer_to = models.PositiveSmallIntegerField()
    winter_from = models.PositiveSmallIntegerField(null=True, help_text="None for a summer product.")
    winter_to = models.PositiveSmallIntegerField(null=True)
    is_offered = models.BooleanField(default=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def has_winter(self) -> bool:
        return self.winter_from is not None

    @property
    def windows(self) -> str:
        summer = f"{self.summer_from:02}:00–{self.summer_to:02}:00 in summer"
        if not self.has_winter:
            return f"{summer} only"
        return f"{summer}, {self.winter_from:02}:00–{self.winter_to:02}:00 in winter"

    def hours_ending_on(self, day: date) -> range:
        """Return the hours ending of the availability window in that day's season."""
        return Windows(self.summer_from, self.summer_to, self.winter_from, self.winter_to).on(day)


class WinterFactor(Term):
    """This is a zone's Zonal Winter Weather Adjustment Factor (ZWWAF) for a Delivery Year (8.9)."""

    SUBJECT = ("zone",)

    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    millionths = models.BigIntegerField()

    def __str__(self) -> str:
        return f"ZWWAF from {self.valid_from}"

    @property
    def year_label(self) -> str:
        return year_label(self.valid_from.year)
