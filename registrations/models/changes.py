"""Store the changes to a confirmed registration, and what undoing an early end needs."""

from __future__ import annotations

from datetime import date
from typing import Any

from django.db import models

from core.models import Case, Organisation, PricingNode
from registrations.models.base import SharedWithEdc
from registrations.models.evidence import Evidence
from registrations.models.locations import Location
from registrations.models.registrations import Enrolment, Pledge, Registration
from tariff.hours import ONE_DAY, short_date


class RegistrationChange(SharedWithEdc, Case):
    """This is a CSP's request to change or correct a confirmed registration, which the EDC reviews."""

    PREFIX = "RC"

    class Status(models.TextChoices):
        SUBMITTED = "submitted", "Submitted"
        EDC_REVIEW = "edc_review", "EDC review"
        CONFIRMED = "confirmed", "Confirmed"
        DENIED = "denied", "Denied"
        DISPUTED = "disputed", "Disputed"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"
        REPLACED = "replaced", "Replaced"

    class Kind(models.TextChoices):
        CHANGE = "change", "Change"
        CORRECTION = "correction", "Correction"

    PENDING = (Status.SUBMITTED, Status.EDC_REVIEW, Status.DISPUTED)

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="changes")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    start = models.DateField()
    stop = models.DateField(null=True, help_text="The first day to which it no longer applies.")
    explanation = models.TextField(blank=True)
    adds_locations = models.BooleanField(default=False)
    edc_is_large = models.BooleanField(help_text="As it was when the change was asked for.")
    evidence = models.ForeignKey(Evidence, models.PROTECT, null=True, related_name="+")
    pjm_has_decided = models.BooleanField(default=False)
    edc = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="EDC")

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return f"{self.registration}, from {short_date(self.start)}"

    @property
    def last_day(self) -> date | None:
        return self.stop - ONE_DAY if self.stop else None

    @property
    def cut_off(self) -> date | None:
        """Return the Delivery Year's cut-off if this adds a location to a capacity registration."""
        return self.registration.cut_off if self.adds_locations else None


class ChangeLine(Pledge):
    """This is one location's part of a change.

    In an update, None leaves a value as it is. The `old_` fields hold the values at the time of the request.
    """

    # This maps the name of each value that a line can give to its field.
    VALUES = {"loss_factor": "loss_factor_millionths"} | {
        name: name for name in ("plc_watts", "wpl_watts", "reduction_watts", "node", "lse")
    }

    class Action(models.TextChoices):
        UPDATE = "update"
        ADD = "add"
        REMOVE = "remove"

    change = models.ForeignKey(RegistrationChange, models.PROTECT, related_name="lines")
    location = models.ForeignKey(Location, models.PROTECT, related_name="change_lines")
    action = models.CharField(max_length=10, choices=Action.choices)
    loss_factor_millionths = models.BigIntegerField(null=True)
    plc_watts = models.BigIntegerField(null=True)
    wpl_watts = models.BigIntegerField(null=True)
    reduction_watts = models.BigIntegerField(null=True)
    node = models.ForeignKey(PricingNode, models.PROTECT, null=True, related_name="+")
    sets_lse = models.BooleanField(default=False, help_text="With no `lse`, the EDC itself then supplies it.")
    lse = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", verbose_name="LSE")
    old_loss_factor_millionths = models.BigIntegerField(null=True)
    old_plc_watts = models.BigIntegerField(null=True)
    old_wpl_watts = models.BigIntegerField(null=True)
    old_reduction_watts = models.BigIntegerField(null=True)
    old_node = models.ForeignKey(PricingNode, models.PROTECT, null=True, related_name="+")
    old_lse = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_action_display()} {self.location}"

    @property
    def values(self) -> dict[str, Any]:
        """Return the new values that it gives, by name."""
        given = {name: getattr(self, field) for name, field in self.VALUES.items()}
        return {
            name: new for name, new in given.items() if new is not None or (name == "lse" and self.sets_lse)
        }

    @property
    def old_values(self) -> dict[str, Any]:
        return {name: getattr(self, f"old_{self.VALUES[name]}") for name in self.values}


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
