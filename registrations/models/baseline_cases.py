"""Store what a CSP and PJM decide between themselves about a baseline. No EDC or LSE sees any of it."""

from collections.abc import Sequence
from typing import Self
from uuid import UUID

from django.db import models
from django.db.models import Q

from core.models import Organisation, Role, StoredFile
from core.models.cases import Parties
from registrations.models.base import PrivateCase
from registrations.models.baselines import Certification
from registrations.models.locations import Location
from registrations.models.registrations import BaselineChoice, Registration
from tariff.hours import short_date
from tariff.numbers import format_trimmed, from_scaled

SIDES = [(role.value, role.label) for role in (Role.CSP, Role.PJM)]


class CblProposal(PrivateCase):
    """This negotiates a registration's CBL method (3.3A.2.01). Its history has the earlier proposals."""

    PREFIX = "B"

    class Status(models.TextChoices):
        NEGOTIATING = "negotiating", "Negotiating"
        AWAITING_DETERMINATION = "awaiting_determination", "Awaiting determination"
        DETERMINED = "determined", "Determined"
        AGREED = "agreed", "Agreed"
        WITHDRAWN = "withdrawn", "Withdrawn"

    OPEN = (Status.NEGOTIATING, Status.AWAITING_DETERMINATION)

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="cbl_proposals")
    opened_by = models.CharField(max_length=8, choices=SIDES)
    method = models.CharField(max_length=40, blank=True, help_text="Empty while nothing is on the table.")
    proposed_by = models.CharField(max_length=8, choices=SIDES, blank=True)
    certification = models.ForeignKey(Certification, models.PROTECT, null=True, related_name="proposals")
    is_attested = models.BooleanField(default=False, help_text="The CSP has attested that no load shifts.")
    waiting_for = models.TextField(blank=True, help_text="The approvals that agreement waits for.")
    delivered_on = models.DateField()
    agree_by = models.DateField()
    determine_by = models.DateField()
    first_choice = models.ForeignKey(BaselineChoice, models.PROTECT, null=True, related_name="+")
    choice = models.ForeignKey(
        BaselineChoice,
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The outcome. It differs from the first where an agreement replaced a determination.",
    )

    class Meta:
        ordering = ["-created_at", "id"]
        verbose_name = "CBL proposal"
        constraints = [
            models.UniqueConstraint(
                fields=["registration"],
                condition=Q(status__in=["negotiating", "awaiting_determination"]),
                name="one_open_negotiation",
            )
        ]

    def __str__(self) -> str:
        return str(self.registration)

    @classmethod
    def parties(cls, cases: Sequence[Self]) -> dict[UUID, Parties]:
        """Include PJM, which is a side in the negotiation and so hears of every act."""
        pjm = [Organisation.pjm().pk]
        return {case.pk: {Role.CSP: [case.csp_id], Role.PJM: pjm} for case in cases}

    @property
    def outcome(self) -> str:
        return self.choice.method if self.choice else ""


class ProposalDocument(StoredFile):
    SEEN_BY_CSP = "proposal__csp"

    proposal = models.ForeignKey(CblProposal, models.PROTECT, related_name="documents")

    class Meta:
        ordering = ["uploaded_at", "id"]


class Approval(PrivateCase):
    """This is a request for something that needs PJM's explicit approval. Silence never grants it."""

    PREFIX = "A"

    class Status(models.TextChoices):
        PENDING = "pending", "Waiting for PJM"
        GRANTED = "granted", "Granted"
        REFUSED = "refused", "Refused"
        REVOKED = "revoked", "Revoked"
        WITHDRAWN = "withdrawn", "Withdrawn"

    class Kind(models.TextChoices):
        GAPS = "gaps", "Certification with gaps"
        WINDOW = "window", "Adjustment window"
        GENERATOR = "generator", "Generator amount"
        MANUAL = "manual", "Manual method"
        METER = "meter", "Non-retail meter"
        OUTPUT = "generator_only", "Metering only at the generator"

    # Approvals of these kinds hold for a period, and settlements read them.
    DATED = (Kind.WINDOW, Kind.GENERATOR, Kind.MANUAL, Kind.OUTPUT)
    # A registration with one of these meter types does not qualify without the approval.
    FOR_METER_TYPE: dict[str, str] = {
        Location.MeterType.OTHER: Kind.METER,
        Location.MeterType.GENERATOR: Kind.OUTPUT,
    }

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    kind = models.CharField(max_length=20, choices=Kind.choices)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="approvals")
    location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="approvals")
    certification = models.ForeignKey(Certification, models.PROTECT, null=True, related_name="approvals")
    window_hours = models.PositiveSmallIntegerField(null=True)
    window_lead_hours = models.PositiveSmallIntegerField(null=True)
    generator_watts = models.BigIntegerField(null=True)
    first_day = models.DateField(null=True, help_text="With none, it applies from the registration's start.")
    revoked_from = models.DateField(null=True, help_text="The first day on which it no longer holds.")
    grounds = models.TextField(blank=True)

    class Meta:
        ordering = ["-created_at", "id"]
        verbose_name = "special approval"

    def __str__(self) -> str:
        return f"{self.get_kind_display()} for {self.location.name if self.location else self.registration}"

    @property
    def request(self) -> str:
        """Say in a sentence what PJM is asked to allow."""
        match self.kind:
            case self.Kind.WINDOW:
                return (
                    f"Adjust the baseline on the {self.window_hours} h that end "
                    f"{self.window_lead_hours} h before an event."
                )
            case self.Kind.GENERATOR:
                kw = format_trimmed(from_scaled(self.generator_watts or 0, 3))
                return f"Count the generator's output above {kw} kW, which it would have made anyway."
            case self.Kind.MANUAL:
                return "Let the CSP upload hourly baselines that it works out by the method described."
            case self.Kind.METER:
                return "Measure with a meter other than the retail one."
            case self.Kind.OUTPUT:
                return "In events, take the generator's output as the reduction, and ask for no load data."
        return "Accept a certification in which missing readings skipped too many days."


class OperationsChange(PrivateCase):
    """This is a change in how a site operates, which its CSP reported or its readings show (3.3A.2(c))."""

    PREFIX = "O"

    class Status(models.TextChoices):
        DETECTED = "detected", "Detected"
        REPORTED = "reported", "Reported"
        CLOSED = "closed", "Closed"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    location = models.ForeignKey(Location, models.PROTECT, related_name="operations_changes")
    first_day = models.DateField()
    last_day = models.DateField(null=True, help_text="Where the CSP expects it to end.")
    description = models.TextField()
    profiles = models.JSONField(null=True, help_text="Of a detected one: Wh by hour, before and after.")

    class Meta:
        ordering = ["-created_at", "id"]
        verbose_name = "change of operations"
        verbose_name_plural = "changes of operations"

    def __str__(self) -> str:
        return f"{self.location.name}, from {short_date(self.first_day)}"
