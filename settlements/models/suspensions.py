"""Store a CSP's suspension from the energy market (3.3A.7(c))."""

from django.db import models
from django.db.models import Q

from core.models import Case, Organisation


class Suspension(Case):
    PREFIX = "SU"
    SEEN_BY_CSP = "csp"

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
