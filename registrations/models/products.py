"""Store the products and winter factors that PJM staff keep for capacity registrations."""

from datetime import date

from django.db import models
from more_itertools import unique_justseen

from core.models import Public, Term, Zone
from tariff.availability import Windows
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.rulesets import RULE_SETS, RuleSet

ALL_HOURS = "all hours"
SEASONS = (date(2000, 7, 1), date(2000, 1, 1))  # Any day of summer, and any of winter.


def _describe_window(hours_ending: range) -> str:
    if len(hours_ending) == 24:
        return ALL_HOURS
    return f"{hours_ending[0] - 1:02}:00–{hours_ending[-1]:02}:00" if hours_ending else ""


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
        """Describe its own windows, which a year's rules may widen."""
        return self.windows_under(RuleSet())

    def windows_under(self, rules: RuleSet) -> str:
        summer, winter = (
            _describe_window(rules.availability_window(self.hours_ending_on(day))) for day in SEASONS
        )
        if not winter:
            return f"{summer} in summer only"
        return summer if summer == winter == ALL_HOURS else f"{summer} in summer, {winter} in winter"

    @property
    def windows_by_year(self) -> str:
        """Describe its windows, and then each change that later rules make to them."""
        changes = unique_justseen(RULE_SETS, self.windows_under)
        later = [
            f"from {year_label(delivery_year(rules.first_day))}, {self.windows_under(rules)}"
            for rules in list(changes)[1:]
        ]
        return "; ".join([self.windows, *later])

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
