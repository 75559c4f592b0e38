"""Define the CSPs' dated inputs to events. With no entry, the registration's or location's value holds."""

from typing import Self

from django.db import models
from django.db.models import OuterRef, Q

from core.models import Term, Visible
from registrations.models import Location, Registration


class RegistrationInput(Visible, Term):
    SUBJECT = ("registration",)
    SEEN_BY_CSP = "registration__csp"

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="+")

    class Meta(Term.Meta):
        abstract = True


class ExpectedReduction(RegistrationInput):
    """This is a registration's availability (Emergency Operations). Each hour has its own timeline."""

    watts = models.BigIntegerField()
    first_hour = models.PositiveSmallIntegerField(default=1, help_text="Hour ending.")
    last_hour = models.PositiveSmallIntegerField(default=24)
    comment = models.CharField(max_length=200, blank=True)

    class Meta(RegistrationInput.Meta):
        # Availability can change daily, and a search for what holds can then stop at the newest entries.
        indexes = [models.Index(fields=["registration", "-id"], name="newest_expectations")]

    def gives_way_to(self, older: Self) -> bool:
        """Also keep an outage that was planned for the very day on which this change starts."""
        is_within = self.first_hour <= older.first_hour and older.last_hour <= self.last_hour
        is_planned = older.valid_to is not None and older.valid_from == self.valid_from and is_within
        return super().gives_way_to(older) or (self.is_change and is_planned)

    @classmethod
    def ahead(cls) -> Q:
        within = Q(first_hour__gte=OuterRef("first_hour"), last_hour__lte=OuterRef("last_hour"))
        return super().ahead() | (Q(valid_to__isnull=False, valid_from=OuterRef("valid_from")) & within)

    @classmethod
    def in_hour(cls, hour_ending: int) -> Q:
        """Return the condition to pass to `covering` as `known`, for one hour's entries."""
        return Q(first_hour__lte=hour_ending, last_hour__gte=hour_ending)

    def has_hour(self, hour_ending: int) -> bool:
        return self.first_hour <= hour_ending <= self.last_hour

    @property
    def hours_text(self) -> str:
        first, last = self.first_hour, self.last_hour
        return "All day" if (first, last) == (1, 24) else f"HE{first}" + f"–{last}" * (last > first)


class EmergencyOffer(RegistrationInput):
    """This is the price and shutdown cost up to which a dispatch is made whole (Market Settlements)."""

    minimum_price_millionths = models.BigIntegerField()
    shutdown_cents = models.BigIntegerField()


class Telemetry(RegistrationInput):
    """This says whether an Energy Only price has the telemetry to set the LMP (Emergency Operations)."""

    meets_requirements = models.BooleanField()
    comment = models.CharField(max_length=200, blank=True)

    class Meta(RegistrationInput.Meta):
        verbose_name_plural = "telemetry"


class Capability(Visible, Term):
    """This is a location's weight in prorating an overlapping dispatch hour (Market Settlements)."""

    SUBJECT = ("location",)
    SEEN_BY_CSP = "location__csp"

    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    watts = models.BigIntegerField()

    class Meta(Term.Meta):
        verbose_name_plural = "capabilities"
