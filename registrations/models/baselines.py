"""What a baseline reads besides its method and the location's own load."""

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import Role, Term, User, Visible
from metering.models import Meter
from registrations.models.locations import Location
from registrations.models.registrations import Registration


class WindowChoice(Term):
    """3.3A.3(a): an adjustment window that PJM approved in place of the tariff's."""

    SUBJECT = ("registration",)

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="window_choices")
    hours = models.PositiveSmallIntegerField(help_text="Zero brings back the tariff's window.")
    lead_hours = models.PositiveSmallIntegerField(help_text="From the window's end to the event.")

    def __str__(self) -> str:
        return f"Adjustment window from {self.valid_from}"


class GeneratorAmount(Term):
    """3.3A.2.02: what PJM agreed that a generator would have made anyway."""

    SUBJECT = ("location",)

    location = models.ForeignKey(Location, models.PROTECT, related_name="generator_amounts")
    watts = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Generator amount from {self.valid_from}"


class MeteredSample(Term, Visible):
    """3.3A.1: the metered locations that stand for a location's unmetered accounts."""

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
    """A location's hourly values other than its load. They are stored as a meter's readings."""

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
