"""Store a CSP's suspension from the energy market (3.3A.7(c))."""

from __future__ import annotations

from collections.abc import Sequence
from uuid import UUID

from django.db import models
from django.db.models import Q

from core.models import Case, Organisation, Role, User
from core.models.cases import Parties


class Suspension(Case):
    PREFIX = "SU"

    class Status(models.TextChoices):
        SUSPENDED = "suspended", "Suspended"
        REFERRED = "referred", "Suspended and referred"
        LIFTED = "lifted", "Lifted"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False)
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="suspensions", verbose_name="CSP")
    grounds = models.TextField()
    referred_at = models.DateTimeField(null=True)
    lifted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [
            models.UniqueConstraint(fields=["csp"], condition=Q(lifted_at=None), name="one_suspension")
        ]

    def __str__(self) -> str:
        return f"Suspension of {self.csp}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.CSP: Q(csp=user.organisation_id), Role.PJM: Q()}

    @classmethod
    def parties(cls, cases: Sequence[Suspension]) -> dict[UUID, Parties]:
        return {case.pk: {Role.CSP: [case.csp_id]} for case in cases}
