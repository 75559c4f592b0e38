"""Store what a baseline reads besides its method and the location's own load."""

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import Role, Term, User, Visible
from metering.models import Meter
from registrations.models.locations import Location
from registrations.models.registrations import Registration


class WindowChoice(Term):
    """This is an adjustment window that PJM approved in place of the tariff's (3.3A.3(a))."""

    SUBJECT = ("registration",)

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="window_choices")
    hours = models.PositiveSmallIntegerField(help_text="Zero brings back the tariff's window.")
    lead_hours = models.PositiveSmallIntegerField(help_text="From the window's end to the event.")

    def __str__(self) -> str:
        return f"Adjustment window from {self.valid_from}"


class GeneratorAmount(Term):
    """This is the output that PJM agreed a generator would have made anyway (3.3A.2.02)."""

    SUBJECT = ("location",)

    location = models.ForeignKey(Location, models.PROTECT, related_name="generator_amounts")
    watts = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Generator amount from {self.valid_from}"


class MeteredSample(Term, Visible):
    """This lists the metered locations that stand for a location's unmetered accounts (3.3A.1)."""

    SUBJECT = ("location",)

    location = models.ForeignKey(Location, models.PROTECT, related_name="samples")
    accounts = models.PositiveIntegerField()
    members = models.ManyToManyField(Location, related_name="sampled_in")

    def __str__(self) -> str:
        return f"Sample from {self.valid_from}"

    def get_absolute_url(self) -> str:
        return self.location.get_absolute_url()

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.CSP: Q(location__csp=user.organisation_id), Role.PJM: Q()}


class SuppliedSeries(Visible):
    """This is a location's hourly series other than its load, stored as the readings of another meter."""

    class Kind(models.TextChoices):
        GENERATOR = "generator", "Generator output"
        MANUAL = "manual", "Manual baseline"

    location = models.ForeignKey(Location, models.PROTECT, related_name="supplied_series", db_index=False)
    kind = models.CharField(max_length=20, choices=Kind.choices)
    meter = models.OneToOneField(Meter, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["location", "kind"], name="one_series_of_a_kind")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.location}"

    def get_absolute_url(self) -> str:
        return reverse("supplied-series-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(location__in=Location.visible_to(user))}
