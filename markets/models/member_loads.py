"""Define the LSEs' real-time loads and members' exports, by which costs are allocated (3.3A.5(d))."""

from __future__ import annotations

from uuid import uuid4

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import Organisation, Role, User, Zone
from core.models.base import Visible
from metering.models import DayValues


class MemberSeries(Visible):
    public_id = models.UUIDField(default=uuid4, unique=True, editable=False)
    member = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    zone = models.ForeignKey(Zone, models.PROTECT, null=True, related_name="+", help_text="None for exports.")

    class Meta:
        verbose_name_plural = "member series"
        ordering = ["member__name", "zone__code", "id"]
        constraints = [
            models.UniqueConstraint(fields=["member", "zone"], name="one_load_per_zone"),
            models.UniqueConstraint(fields=["member"], condition=Q(zone=None), name="one_series_of_exports"),
        ]

    def __str__(self) -> str:
        return f"{self.member}'s load in {self.zone}" if self.zone_id else f"{self.member}'s exports"

    def get_absolute_url(self) -> str:
        return reverse("member-load-detail", args=[self.public_id])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(member=user.organisation_id), Role.PJM: Q()}


class MemberDay(DayValues):
    """This holds one day of a member's series, in millionths of a MWh."""

    series = models.ForeignKey(MemberSeries, models.PROTECT, related_name="days", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["series", "day"])]

    def __str__(self) -> str:
        return f"{self.series} on {self.day}"
