"""Store which EDC and LSEs may see a registration, and for which days."""

from __future__ import annotations

from datetime import date
from uuid import UUID

from django.db import models
from django.db.models import Exists, F, OuterRef, Q

from core.models import Organisation, Role


class Party(models.Model):
    """This gives an EDC or an LSE one location of a registration for a run of days.

    `visibility.parties` derives these rows from enrolments and supplies, so that visibility is a join. The
    days are not cut to the registration's own period, which a termination or a correction can move.
    """

    registration = models.ForeignKey("Registration", models.CASCADE, related_name="+")
    location = models.ForeignKey("Location", models.CASCADE, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    role = models.CharField(max_length=8, choices=Role.choices)
    first_day = models.DateField()
    stop_day = models.DateField(help_text="The first day on which it has no part.")
    reads_after = models.BigIntegerField(
        default=0, help_text="The id of the last history entry from before it became a party."
    )

    class Meta:
        verbose_name_plural = "parties"

    def __str__(self) -> str:
        return f"{self.get_role_display()} from {self.first_day}"

    @classmethod
    def in_period(cls) -> models.QuerySet[Party]:
        """Return the parties of shared registrations whose days overlap the registration's period."""
        return cls.objects.filter(
            Q(registration__stop=None) | Q(first_day__lt=F("registration__stop")),
            stop_day__gt=F("registration__start"),
            registration__is_private=False,
        )

    @classmethod
    def of(cls, organisation: UUID) -> models.QuerySet[Party]:
        return cls.in_period().filter(organisation=organisation)

    @classmethod
    def on_the_day(cls, organisation: UUID) -> Exists:
        """Build the condition that the organization was a party to the outer `registration` on its `day`."""
        parties = cls.objects.filter(organisation=organisation, registration=OuterRef("registration"))
        return Exists(parties.filter(first_day__lte=OuterRef("day"), stop_day__gt=OuterRef("day")))

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.stop_day


class EarlierDetails(models.Model):
    """This keeps the undated fields that an edit of a location replaced, to show to its former LSEs."""

    location = models.ForeignKey("Location", models.CASCADE, related_name="+")
    replaced_on = models.DateField()
    values = models.JSONField(help_text="By the name of the field.")

    class Meta:
        verbose_name_plural = "earlier details"
