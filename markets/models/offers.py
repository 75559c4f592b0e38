"""Define offers and portfolios, which only their CSP and PJM see."""

from collections.abc import Sequence

from django.db import models
from django.db.models import Q

from core.models import Case, HasPage, Organisation, PricingNode, Public
from markets.models.prices import Market
from registrations.models import Registration
from tariff.hours import Hour, describe_hours, hours_of, short_date


class Schedule(models.Model):
    """A schedule holds MWh for some hours of one day, in one market."""

    day = models.DateField("operating day", db_index=True)
    market = models.CharField(max_length=10, choices=Market.choices)
    slots = models.JSONField(help_text="The hours, as elapsed hours from midnight.")
    mwh_millionths = models.JSONField(help_text="For each of the slots.")

    class Meta:
        abstract = True

    def by_hour(self, values: Sequence[int]) -> dict[Hour, int]:
        hours = hours_of(self.day)
        return {hours[slot]: value for slot, value in zip(self.slots, values, strict=True)}

    @property
    def mwh_by_hour(self) -> dict[Hour, int]:
        return self.by_hour(self.mwh_millionths)

    @property
    def hours_text(self) -> str:
        return describe_hours(self.mwh_by_hour)

    @property
    def total_mwh_millionths(self) -> int:
        return int(sum(self.mwh_millionths))


class Portfolio(HasPage, Public):
    """A portfolio groups registrations with one pricing point (3.3A.5(a)).

    Each offer and dispatch keeps the members that it had on its day.
    """

    SEEN_BY_CSP = "csp"

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    name = models.CharField(max_length=200)
    registrations = models.ManyToManyField(Registration, related_name="portfolios")

    class Meta:
        ordering = ["name", "id"]
        constraints = [models.UniqueConstraint(fields=["csp", "name"], name="portfolio_name")]

    def __str__(self) -> str:
        return self.name


class Offer(Schedule, Case):
    """This is an economic offer. `mwh_millionths` is each hour's maximum. Its history has each revision."""

    PREFIX = "O"
    SEEN_BY_CSP = "csp"

    class Status(models.TextChoices):
        OFFERED = "offered", "Offered"
        WITHDRAWN = "withdrawn", "Withdrawn"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    registration = models.ForeignKey(Registration, models.PROTECT, null=True, related_name="+")
    portfolio = models.ForeignKey(Portfolio, models.PROTECT, null=True, related_name="offers")
    members = models.ManyToManyField(Registration, related_name="offers", help_text="All that it covers.")
    node = models.ForeignKey(PricingNode, models.PROTECT, related_name="+", verbose_name="pricing point")
    least_mwh_millionths = models.JSONField(help_text="Each hour's minimum.")
    least_hours = models.PositiveSmallIntegerField("minimum contiguous hours")
    price_millionths = models.BigIntegerField()
    shutdown_cents = models.BigIntegerField()
    closes_at = models.DateTimeField()

    class Meta:
        ordering = ["-day", "market", "id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(registration=None) ^ Q(portfolio=None), name="offer_of_one_resource"
            )
        ]

    def __str__(self) -> str:
        return f"{self.resource}, {short_date(self.day)}, {Market(self.market).label.lower()}"

    @property
    def resource(self) -> Registration | Portfolio:
        resource = self.portfolio or self.registration
        assert resource is not None
        return resource

    @property
    def mw_by_hour(self) -> dict[Hour, tuple[int, int]]:
        least = self.by_hour(self.least_mwh_millionths)
        return {hour: (least[hour], most) for hour, most in self.mwh_by_hour.items()}
