"""The EDC and the LSEs to which a registration is shown."""

from __future__ import annotations

from datetime import date
from uuid import UUID

from django.db import models
from django.db.models import Exists, F, OuterRef, Q

from core.models import Organisation, Role


class Party(models.Model):
    """An EDC's or an LSE's part in a registration: one of its locations, for a run of days.

    `visibility.parties` keeps these from enrolments and supplies, so that visibility is a join.
    The days are not cut to the registration's own period, which a termination or a correction can move.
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
        """Return those of shared registrations whose days meet the registration's own."""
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
        """Ask of the outer query's `registration` whether the organisation had a part in it on its `day`."""
        parties = cls.objects.filter(organisation=organisation, registration=OuterRef("registration"))
        return Exists(parties.filter(first_day__lte=OuterRef("day"), stop_day__gt=OuterRef("day")))

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day, self.stop_day


class EarlierDetails(models.Model):
    """The undated fields of a location that an edit replaced, kept for the LSEs that knew it by them."""

    location = models.ForeignKey("Location", models.CASCADE, related_name="+")
    replaced_on = models.DateField()
    values = models.JSONField(help_text="By the name of the field.")

    class Meta:
        verbose_name_plural = "earlier details"

    def __str__(self) -> str:
        return f"Details before {self.replaced_on}"
