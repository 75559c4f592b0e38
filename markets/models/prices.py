"""Define LMPs, zonal loads, fuel prices, thresholds and reserve rates. Prices are in millionths."""

from django.db import models
from django.urls import reverse

from core.models import PricingNode, Term, Zone
from metering.models import DayValues, Upload


class Market(models.TextChoices):
    REAL_TIME = "real_time", "Real-time"
    DAY_AHEAD = "day_ahead", "Day-ahead"


class PriceSeries(models.Model):
    node = models.ForeignKey(PricingNode, models.PROTECT, related_name="price_series")
    market = models.CharField(max_length=10, choices=Market.choices)

    class Meta:
        verbose_name_plural = "price series"
        constraints = [models.UniqueConstraint(fields=["node", "market"], name="one_series_per_market")]

    def __str__(self) -> str:
        return f"{self.get_market_display()} LMP at {self.node}"


class PriceDay(DayValues):
    series = models.ForeignKey(PriceSeries, models.PROTECT, related_name="days", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["series", "day"])]

    def __str__(self) -> str:
        return f"{self.series} on {self.day}"


class LoadSeries(models.Model):
    zone = models.OneToOneField(Zone, models.PROTECT, related_name="load_series")

    class Meta:
        verbose_name_plural = "load series"

    def __str__(self) -> str:
        return f"Metered load of {self.zone}"


class LoadDay(DayValues):
    """This holds one day of a zone's load, in Wh, which are millionths of a MWh."""

    series = models.ForeignKey(LoadSeries, models.PROTECT, related_name="days", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["series", "day"])]

    def __str__(self) -> str:
        return f"{self.series} on {self.day}"


class Fuel(models.TextChoices):
    GAS = "gas", "Henry Hub gas"
    OIL = "oil", "New York Harbor No. 2 oil"
    COAL = "coal", "Coal blend"


class FuelPrice(Term):
    """This is a month's price of a fuel, in $/MMBtu, by which the Net Benefits Test scales offers."""

    SUBJECT = ("fuel",)

    fuel = models.CharField(max_length=4, choices=Fuel)
    millionths = models.BigIntegerField()
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"{Fuel(self.fuel).label} for {self.valid_from:%B %Y}"


class Threshold(Term):
    """This is one month's Net Benefits price (3.3A.4). A row with no price voids the month's."""

    millionths = models.BigIntegerField(null=True)
    study = models.ForeignKey("markets.Study", models.PROTECT, null=True, related_name="thresholds")
    note = models.CharField(max_length=400, blank=True, help_text="Its source or reason, which is public.")

    def __str__(self) -> str:
        return f"Threshold for {self.valid_from:%B %Y}"

    def get_absolute_url(self) -> str:
        return reverse("public-threshold", args=[self.month])

    @property
    def month(self) -> str:
        return f"{self.valid_from:%Y-%m}"

    @property
    def origin(self) -> str:
        if self.millionths is None:
            return "Voided"
        return "Posted with its analysis" if self.study_id else "Entered by hand"


class DeviationRate(Term):
    """This is the balancing operating reserve rate, charged on deviations from dispatch (3.3A.5(c))."""

    millionths = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Reserve rate from {self.valid_from}"
