"""Store the meter and market data that settlements and capacity results lack."""

from django.db import models

from core.models import Visible
from registrations.models import Location
from settlements.models.settlements import Settlement
from tariff.baselines.owed import Series

SERIES_NAMES = {
    Series.LOAD.value: "Meter data",
    Series.GENERATOR.value: "Generator output",
    Series.MANUAL.value: "Manual baseline",
    Series.TEMPERATURES.value: "Temperatures",
}


class LackingReadings(Visible):
    """This holds the days of one series that a location lacked when its case was last calculated.

    The case is a settlement or a capacity result. A new reading has it calculated again.
    """

    SEEN_BY_CSP = "location__csp"

    settlement = models.ForeignKey("Settlement", models.CASCADE, null=True, related_name="+")
    capacity_result = models.UUIDField(null=True, db_index=True, help_text="A higher app holds these.")
    day = models.DateField("dispatched day")
    location = models.ForeignKey(Location, models.CASCADE, related_name="+")
    series = models.CharField(max_length=20, choices=SERIES_NAMES, default=Series.LOAD.value)
    days = models.JSONField()
    first_day = models.DateField()
    is_blocking = models.BooleanField()
    due = models.DateField(null=True, help_text="Its case's last day for data, while that is open.")

    class Meta:
        verbose_name_plural = "lacking readings"


class MarketGap(models.Model):
    """This is something that a settlement waits for, and that only PJM can supply or put right."""

    class Kind(models.TextChoices):
        REAL_TIME = "real_time"
        DAY_AHEAD = "day_ahead"
        THRESHOLD = "threshold"
        RATE = "rate"
        FAULT = "fault"
        NOT_IN_FORCE = "not_in_force"
        MIXED_NODES = "mixed_nodes"

    settlement = models.ForeignKey(Settlement, models.CASCADE, related_name="gaps")
    kind = models.CharField(max_length=20, choices=Kind.choices)
