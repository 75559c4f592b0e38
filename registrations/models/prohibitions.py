"""Store the cases in which a retail regulator is said to prohibit a capacity registration."""

from datetime import date

from django.db import models
from django.db.models import Q

from core.models import Case, StoredFile
from registrations.models.base import SharedWithEdc
from registrations.models.evidence import Evidence
from registrations.models.registrations import Registration
from tariff.delivery_years import cut_off
from tariff.prohibitions import Showing


class SupportingDocument(StoredFile):
    """This is a CSP's contract or permission. Contracts are commercial, so no EDC reads it (our choice)."""

    SEEN_BY_CSP = "csp"

    csp = models.ForeignKey("core.Organisation", models.PROTECT, related_name="+", verbose_name="CSP")

    class Meta:
        ordering = ["-uploaded_at", "id"]


class Prohibition(SharedWithEdc, Case):
    """This case decides whether a capacity registration stands against its retail regulator's prohibition."""

    PREFIX = "PC"

    class Status(models.TextChoices):
        AWAITING_SHOWING = "awaiting_showing", "Awaiting the CSP"
        AWAITING_DECISION = "awaiting_decision", "Awaiting PJM"
        STANDS = "stands", "Registration stands"
        TERMINATED = "terminated", "Registration terminated"
        DISMISSED = "dismissed", "Dismissed"

    OPEN = (Status.AWAITING_SHOWING, Status.AWAITING_DECISION)

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="prohibitions")
    submission = models.DateTimeField(
        null=True, help_text="Which submission of the registration it is about."
    )
    delivery_year = models.PositiveSmallIntegerField()
    edc = models.ForeignKey("core.Organisation", models.PROTECT, related_name="+", verbose_name="EDC")
    edc_is_large = models.BooleanField()
    follows_denial = models.BooleanField(help_text="Otherwise the registration was confirmed, and stays so.")
    evidence = models.ForeignKey(Evidence, models.PROTECT, null=True, related_name="prohibitions")
    received_on = models.DateField()

    # These hold the CSP's latest showing.
    contract_on = models.DateField(null=True)
    cleared_on = models.DateField(null=True)
    document = models.ForeignKey(SupportingDocument, models.PROTECT, null=True, related_name="+")
    permission = models.ForeignKey(SupportingDocument, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-created_at", "id"]
        verbose_name = "prohibition case"
        constraints = [
            models.UniqueConstraint(
                fields=["registration"],
                condition=Q(status__in=["awaiting_showing", "awaiting_decision"]),
                name="one_open_prohibition",
            )
        ]

    def __str__(self) -> str:
        return f"{self.registration}, {self.registration.year_label}"

    @property
    def last_day_to_show(self) -> date:
        return cut_off(self.delivery_year)

    @property
    def prohibited_from(self) -> date | None:
        return self.evidence.effective_on if self.edc_is_large and self.evidence else None

    @property
    def showing(self) -> Showing | None:
        if self.cleared_on is None:
            return None
        return Showing(self.contract_on, self.cleared_on, self.prohibited_from, bool(self.permission_id))

    @property
    def is_moot(self) -> bool:
        """Say whether the registration has since ended or been reopened, or its denial was reversed."""
        case = self.registration
        if case.status in (case.Status.DRAFT, case.Status.WITHDRAWN) or case.submitted_at != self.submission:
            return True
        return case.stop == case.start or (self.follows_denial and case.status in case.APPROVED)
