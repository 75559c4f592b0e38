"""Store what a registration was before it was cut short, so that this can be undone."""

from __future__ import annotations

from django.db import models

from registrations.models.registrations import Enrolment, Registration


class Ending(models.Model):
    """This records a termination, or the loss of a clash to `winner`. It is never shown."""

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="endings")
    winner = models.ForeignKey(Registration, models.PROTECT, null=True, related_name="clashes_won")
    earlier_status = models.CharField(max_length=30)
    earlier_stop = models.DateField(null=True)
    earlier_terminated_by = models.CharField(max_length=8, blank=True)
    exclusions = models.ManyToManyField(
        Enrolment, related_name="+", help_text="Where it lost only some locations, or only some days."
    )
    is_partial = models.BooleanField(default=False)
    is_undone = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Ending of {self.registration}"

    @classmethod
    def of(cls, registration: Registration, winner: Registration | None = None) -> Ending:
        """Build an unsaved record of how a registration stands before it is cut short."""
        return cls(
            registration=registration,
            winner=winner,
            earlier_status=registration.status,
            earlier_stop=registration.stop,
            earlier_terminated_by=registration.terminated_by,
        )
