"""Store the EDCs' own readings, and how they compare with the CSPs'."""

from django.db import models
from django.db.models import Q

from metering.models import Meter
from registrations.models.locations import Location, Site

DISAGREES = Q(differing__gt=0) | Q(only_edc__gt=0)


class EdcMeter(models.Model):
    """This meter holds the EDC's own readings of a site. No location points to it, so it settles nothing."""

    site = models.OneToOneField(Site, models.PROTECT, related_name="edc_meter")
    meter = models.OneToOneField(Meter, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"The EDC's meter at {self.site}"


class ComparedDay(models.Model):
    """This compares a day of the EDC's readings with the CSP's. A difference is the EDC's less the CSP's."""

    id = models.BigAutoField(primary_key=True)
    location = models.ForeignKey(Location, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField()
    compared = models.PositiveSmallIntegerField(help_text="Hours that both have.")
    differing = models.PositiveSmallIntegerField()
    only_edc = models.PositiveSmallIntegerField()
    net_wh = models.BigIntegerField()
    largest_wh = models.BigIntegerField(null=True)
    largest_at = models.DateTimeField(null=True)

    class Meta:
        # Most days agree, and the ranking reads only the others.
        indexes = [models.Index(fields=["location", "day"], condition=DISAGREES, name="days_that_disagree")]
        constraints = [models.UniqueConstraint(fields=["location", "day"], name="compared_once")]

    def __str__(self) -> str:
        return f"{self.location} on {self.day}"
