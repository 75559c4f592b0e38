"""Store an EDC's own accounts and readings, and where the CSPs' differ from them."""

from django.db import models
from django.db.models import Q

from core.models import Organisation, Public, Role, User, Zone
from metering.models import Meter
from registrations.models.base import SharedWithEdc
from registrations.models.locations import Location, Site
from registrations.models.registrations import Registration

DISAGREES = Q(differing__gt=0) | Q(only_edc__gt=0)


class ListedAccount(Public):
    """This is an account in an EDC's own list, which is compared with registrations and settles nothing.

    A value that is None is not compared.
    """

    edc = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="EDC")
    account_number = models.CharField(max_length=40)
    account_key = models.CharField(max_length=40)
    delivery_year = models.PositiveSmallIntegerField(
        null=True, help_text="The year in which it starts. None is for every year without a row of its own."
    )
    zone = models.ForeignKey(Zone, models.PROTECT, null=True, related_name="+")
    loss_factor_millionths = models.BigIntegerField(null=True)
    plc_watts = models.BigIntegerField(null=True)
    wpl_watts = models.BigIntegerField(null=True)
    listed_at = models.DateTimeField()
    unread = models.CharField(
        max_length=60,
        blank=True,
        default="",
        help_text="The fields that its latest file may have had under a heading that was not read.",
    )

    class Meta:
        ordering = ["account_key", "delivery_year", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["edc", "account_key", "delivery_year"], name="listed_once_a_year"
            ),
            models.UniqueConstraint(
                fields=["edc", "account_key"], condition=Q(delivery_year=None), name="account_listed_once"
            ),
        ]

    def __str__(self) -> str:
        return self.account_number

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.EDC: Q(edc=user.organisation_id)}


class DeniedValue(SharedWithEdc, Public):
    """This holds one value of a denied registration beside the EDC's, both as they were at the denial."""

    class Field(models.TextChoices):
        ACCOUNT = "account_number", "Account number"
        ZONE = "zone", "Zone"
        LOSS_FACTOR = "loss_factor", "Loss factor"
        PLC = "plc_kw", "PLC (kW)"
        WPL = "wpl_kw", "WPL (kW)"

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="denied_values")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    edc = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="EDC")
    account_number = models.CharField(max_length=40)
    field = models.CharField(max_length=20, choices=Field.choices)
    registered = models.CharField(max_length=40, blank=True)
    edc_value = models.CharField("EDC's value", max_length=40, blank=True)
    denied_at = models.DateTimeField()
    is_latest = models.BooleanField(default=True, help_text="Whether it is of the latest denial.")

    class Meta:
        ordering = ["-denied_at", "account_number", "field", "id"]

    def __str__(self) -> str:
        return f"{self.get_field_display()} of {self.account_number}"


class EdcMeter(models.Model):
    """This meter holds the EDC's own readings of a site. No location points to it, so it settles nothing."""

    site = models.OneToOneField(Site, models.PROTECT, related_name="edc_meter")
    meter = models.OneToOneField(Meter, models.PROTECT, related_name="+")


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
