"""Store PJM's reviews, the evidence in them, and referrals (3.3A.8)."""

from __future__ import annotations

from collections.abc import Sequence
from uuid import UUID

from django.db import models
from django.db.models import Q

from core.models import Case, HistoryEntry, Organisation, Public, StoredFile, User
from core.models.base import url_of
from core.models.cases import Parties
from registrations.models import Registration
from settlements.models import Suspension


class Review(Case):
    """PJM reviews a CSP, an EDC or an LSE, or one of a CSP's registrations."""

    PREFIX = "RV"
    SEEN_BY_MEMBER = "organisation"

    class Status(models.TextChoices):
        AWAITING_EVIDENCE = "awaiting_evidence", "Awaiting evidence"
        PJM_REVIEW = "pjm_review", "PJM review"
        CLEARED = "cleared", "Cleared"
        TERMINATED = "terminated", "Registration terminated"
        CLOSED = "closed", "Closed"

    class Kind(models.TextChoices):
        PARTICIPANT = "participant", "Participant"
        REGISTRATION = "registration", "Registration"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False)
    kind = models.CharField(max_length=20, choices=Kind.choices)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    registration = models.ForeignKey(Registration, models.PROTECT, null=True, related_name="+")
    grounds = models.TextField()
    is_automatic = models.BooleanField(default=False, help_text="A rate over the limit opened it.")
    findings = models.JSONField(default=list, help_text="The figures when it opened, in sentences.")
    evidence_due = models.DateField(null=True, help_text="The CSP's last day to give evidence.")
    closed_on = models.DateField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["organisation"],
                condition=Q(closed_on=None, registration=None),
                name="one_review_of_a_participant",
            ),
            models.UniqueConstraint(
                fields=["registration"], condition=Q(closed_on=None), name="one_review_of_a_registration"
            ),
        ]

    def __str__(self) -> str:
        return f"Review of {self.registration or self.organisation}"

    @classmethod
    def parties(cls, cases: Sequence[Review]) -> dict[UUID, Parties]:
        return {case.pk: {case.organisation.role: [case.organisation_id]} for case in cases}


class ReviewedCase(models.Model):
    """This is a dispute or denial that a participant's review covers, and that therefore opens no other."""

    class Measure(models.TextChoices):
        REGISTRATIONS_DISPUTED = "registrations_disputed", "Registrations disputed"
        SETTLEMENTS_DISPUTED = "settlements_disputed", "Settlements disputed"
        SETTLEMENTS_DENIED = "settlements_denied", "Settlements denied by PJM"

    review = models.ForeignKey(Review, models.PROTECT, related_name="cases", db_index=False)
    measure = models.CharField(max_length=30, choices=Measure.choices)
    subject_id = models.UUIDField()
    title = models.CharField(max_length=400)
    entry = models.ForeignKey(HistoryEntry, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        ordering = ["measure", "-entry_id"]
        constraints = [
            models.UniqueConstraint(fields=["review", "measure", "subject_id"], name="reviewed_once")
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return url_of(self.entry.subject_kind, self.subject_id)


class ReviewDocument(StoredFile):
    review = models.ForeignKey(Review, models.PROTECT, related_name="documents")

    class Meta:
        ordering = ["uploaded_at", "file_name", "id"]

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(review__in=Review.visible_to(user))}


class Referral(Public):
    """PJM refers a participant after a review (3.3A.8(b)) or a suspension (3.3A.7(c)). Nothing is sent."""

    class Body(models.TextChoices):
        MARKET_MONITOR = "market_monitor", "the Market Monitor"
        FERC = "ferc", "FERC's Office of Enforcement"

    SEEN_BY_MEMBER = "organisation"

    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    body = models.CharField(max_length=20, choices=Body.choices)
    review = models.ForeignKey(Review, models.PROTECT, null=True, related_name="referrals")
    suspension = models.OneToOneField(Suspension, models.PROTECT, null=True, related_name="referral")
    grounds = models.TextField()
    referred_at = models.DateTimeField()

    class Meta:
        ordering = ["-referred_at", "id"]
        constraints = [models.UniqueConstraint(fields=["review", "body"], name="referred_once")]

    def __str__(self) -> str:
        return f"Referral of {self.organisation} to {self.get_body_display()}"

    @property
    def case(self) -> Review | Suspension:
        case = self.review or self.suspension
        assert case is not None
        return case


class ReviewWatch(models.Model):
    """This single row records what the scheduler last checked, and whom it has already notified."""

    looked_at = models.CharField(max_length=100, blank=True)
    warned = models.JSONField(default=list)
    flagged = models.JSONField(default=list)
