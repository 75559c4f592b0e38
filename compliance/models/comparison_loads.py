"""Store the comparison method of a Guaranteed Load Drop location, and the temperatures that it may use."""

from django.db import models
from django.db.models import Q

from core.models import Case, HasPage, Organisation, Public
from metering.models import Meter
from registrations.models import Location
from tariff import capacity

CUSTOMER_BASELINE = "customer-baseline"


class WeatherStation(HasPage, Public):
    """A station has a CSP's hourly outdoor temperatures, stored as readings in thousandths of `unit`."""

    SEEN_BY_CSP = "csp"

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    name = models.CharField(max_length=100)
    unit = models.CharField(max_length=2)
    meter = models.OneToOneField(Meter, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["name", "id"]
        constraints = [models.UniqueConstraint(fields=["csp", "name"], name="weather_station_name")]

    def __str__(self) -> str:
        return self.name


class ComparisonChoice(Case):
    """This is the comparison method of a Guaranteed Load Drop location in one event (8.9(i)(b))."""

    PREFIX = "CM"
    SEEN_BY_CSP = "location__csp"

    class Status(models.TextChoices):
        REQUESTED = "requested", "Awaiting PJM"
        IN_USE = "in_use", "In use"
        REFUSED = "refused", "Refused"
        REPLACED = "replaced", "Replaced"

    class Method(models.TextChoices):
        BASELINE = CUSTOMER_BASELINE, "Customer Baseline"
        COMPARABLE_DAY = capacity.COMPARABLE_DAY, "Comparable Day"
        SAME_DAY = capacity.SAME_DAY_NOTICE, "Same Day"
        REGRESSION = capacity.REGRESSION, "Regression Analysis"
        GENERATION = capacity.GENERATION, "Generation"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False)
    event = models.ForeignKey("markets.Event", models.PROTECT, related_name="+")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    method = models.CharField(max_length=20, choices=Method.choices)
    comparable_day = models.DateField(null=True, help_text="For the day on which the dispatch begins.")
    station = models.ForeignKey(WeatherStation, models.PROTECT, null=True, related_name="+")
    exception = models.TextField(blank=True, help_text="Why it needs PJM's approval, if it does.")
    reason = models.TextField(blank=True, help_text="The CSP's case for it.")

    class Meta:
        verbose_name = "comparison method"
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["event", "location"], condition=Q(status="in_use"), name="one_comparison_in_use"
            )
        ]

    def __str__(self) -> str:
        return f"{self.Method(self.method).label} for {self.location}"
