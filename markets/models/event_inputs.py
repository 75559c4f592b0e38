"""What CSPs keep up to date for emergencies. With no row, the registration's or location's own holds."""

from __future__ import annotations

from django.db import models
from django.db.models import Q

from core.models import Role, Term, User
from core.models.base import Visible
from registrations.models import Location, Registration


class RegistrationInput(Visible, Term):
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="+")

    class Meta(Term.Meta):
        abstract = True

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.CSP: Q(registration__csp=user.organisation_id), Role.PJM: Q()}


class ExpectedReduction(RegistrationInput):
    """Emergency Operations: availability. For each hour, the newest row that covers it holds."""

    watts = models.BigIntegerField()
    first_hour = models.PositiveSmallIntegerField(default=1, help_text="Hour ending.")
    last_hour = models.PositiveSmallIntegerField(default=24)
    comment = models.CharField(max_length=200, blank=True)

    def __str__(self) -> str:
        return f"Expected reduction from {self.valid_from}"

    @property
    def hours_text(self) -> str:
        first, last = self.first_hour, self.last_hour
        return "All day" if (first, last) == (1, 24) else f"HE{first}" + f"–{last}" * (last > first)


class EmergencyOffer(RegistrationInput):
    """Market Settlements: the offer value, up to which a dispatch is made whole."""

    minimum_price_millionths = models.BigIntegerField()
    shutdown_cents = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Dispatch price from {self.valid_from}"


class Telemetry(RegistrationInput):
    """Emergency Operations: an Energy Only price can set the LMP only with telemetry."""

    meets_requirements = models.BooleanField()
    comment = models.CharField(max_length=200, blank=True)

    class Meta(RegistrationInput.Meta):
        verbose_name_plural = "telemetry"

    def __str__(self) -> str:
        return f"Telemetry from {self.valid_from}"


class Capability(Visible, Term):
    """Market Settlements: what prorates an overlapping dispatch hour among locations."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    watts = models.BigIntegerField()

    class Meta(Term.Meta):
        verbose_name_plural = "capabilities"

    def __str__(self) -> str:
        return f"Capability from {self.valid_from}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.CSP: Q(location__csp=user.organisation_id), Role.PJM: Q()}
