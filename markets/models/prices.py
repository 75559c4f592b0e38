"""Define prices (in millionths), loads, reserve rates, and thresholds with the studies behind them."""

from uuid import uuid4

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import HasPage, Job, Organisation, PricingNode, StoredFile, Term, Visible, Zone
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


class LoadSeries(models.Model):
    zone = models.OneToOneField(Zone, models.PROTECT, related_name="load_series")

    class Meta:
        verbose_name_plural = "load series"

    def __str__(self) -> str:
        return f"Metered load of {self.zone}"


class LoadDay(DayValues):
    """This holds one day of a zone's load, in Wh, which are millionths of a MWh."""

    series = models.ForeignKey(LoadSeries, models.PROTECT, related_name="days", db_index=False)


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


class MemberSeries(Visible):
    """This is an LSE's real-time load or a member's exports, by which costs are allocated (3.3A.5(d))."""

    SEEN_BY_MEMBER = "member"

    public_id = models.UUIDField(default=uuid4, unique=True, editable=False)
    member = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    zone = models.ForeignKey(Zone, models.PROTECT, null=True, related_name="+", help_text="None for exports.")

    class Meta:
        verbose_name_plural = "member series"
        ordering = ["member__name", "zone__code", "id"]
        constraints = [
            models.UniqueConstraint(fields=["member", "zone"], name="one_load_per_zone"),
            models.UniqueConstraint(fields=["member"], condition=Q(zone=None), name="one_series_of_exports"),
        ]

    def __str__(self) -> str:
        return f"{self.member}'s load in {self.zone}" if self.zone_id else f"{self.member}'s exports"

    def get_absolute_url(self) -> str:
        return reverse("member-load-detail", args=[self.public_id])


class MemberDay(DayValues):
    """This holds one day of a member's series, in millionths of a MWh."""

    series = models.ForeignKey(MemberSeries, models.PROTECT, related_name="days", db_index=False)


class Study(HasPage, StoredFile):
    """This is one run of the test. Its offers are confidential: only `analysis` is public, once posted."""

    class Status(models.TextChoices):
        RUNNING = "running", "Being calculated"
        FAILED = "failed", "Failed"
        NO_THRESHOLD = "no_threshold", "No threshold"
        READY = "ready", "Ready to post"
        POSTED = "posted", "Posted"

    SEEN_BY_PJM_ALONE = True

    month = models.DateField(help_text="The first day of the month that the threshold is for.")
    fuel_prices = models.JSONField(help_text="By fuel, its spot and forward price in millionths of $/MMBtu.")
    parameters = models.JSONField(help_text="Those of the test, in millionths.")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    analysis = models.JSONField(null=True, help_text="The curves, the fit, and what was noticed.")
    calculated_at = models.DateTimeField(null=True)
    threshold_cents = models.BigIntegerField(null=True)
    posted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-month", "-uploaded_at", "id"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return f"Net Benefits Test for {self.month:%B %Y}"

    @property
    def status(self) -> Status:
        if self.posted_at:
            return self.Status.POSTED
        if self.calculated_at:
            return self.Status.NO_THRESHOLD if self.threshold_cents is None else self.Status.READY
        return self.Status.FAILED if self.job and self.job.is_finished else self.Status.RUNNING


class AddedZoneOffers(StoredFile):
    """This file has the offers of a zone that joined PJM after the reference month."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="added_zones")

    class Meta:
        verbose_name_plural = "added zones' offers"
