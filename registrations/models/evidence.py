"""Store the EDCs' evidence of their retail regulators' positions."""

from __future__ import annotations

from datetime import date

from django.apps import apps
from django.db import models
from django.db.models import Exists, OuterRef, Q

from core.models import Organisation, Role, StoredFile, User
from tariff.hours import long_date


class Evidence(StoredFile):
    """This document shows where a retail regulator stands on participation. An EDC can cite it many times."""

    class Kind(models.TextChoices):
        ORDER = "order", "An order, resolution or ordinance"
        COUNSEL = "counsel", "An opinion of the RERRA's counsel"
        ATTORNEY_GENERAL = "attorney_general", "An opinion of the state Attorney General"

    class Position(models.TextChoices):
        PERMITS = "permits", "Permits participation"
        CONDITIONS = "conditions", "Sets conditions on participation"
        PROHIBITS = "prohibits", "Prohibits participation"

    rerra = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="RERRA")
    kind = models.CharField(max_length=20, choices=Kind.choices)
    position = models.CharField(max_length=20, choices=Position.choices)
    reference = models.CharField(max_length=200)
    effective_on = models.DateField()

    class Meta:
        ordering = ["-uploaded_at", "id"]
        verbose_name_plural = "evidence"

    def __str__(self) -> str:
        return f"{self.rerra}, {self.reference}: {self.get_position_display().lower()}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        cited = apps.get_model("registrations", "Registration").visible_to(user).values("evidence")
        raised = apps.get_model("registrations", "Prohibition").visible_to(user).values("evidence")
        return {
            Role.EDC: Q(organisation=user.organisation_id),
            Role.CSP: Q(pk__in=cited) | Q(pk__in=raised),
            Role.PJM: Q(),
        }

    def superseded_by(self, day: date) -> Evidence | None:
        """Return the filing that has taken this one's place by the day.

        Nobody checks which regulator governs an EDC, so only the same EDC's filings count (our choice). A
        filing with the same position supersedes this one only if it takes effect later.
        """
        is_refiled = Q(effective_on=self.effective_on, uploaded_at__gt=self.uploaded_at)
        newer = Q(effective_on__gt=self.effective_on) | (is_refiled & ~Q(position=self.position))
        rows = Evidence.objects.filter(
            newer, organisation=self.organisation_id, rerra=self.rerra_id, effective_on__lte=day
        )
        return rows.order_by("effective_on", "uploaded_at").last()

    def why_not_in_force(self, day: date) -> str | None:
        if self.effective_on > day:
            return f"It takes effect only on {long_date(self.effective_on)}."
        if newer := self.superseded_by(day):
            return f"It is superseded from {long_date(newer.effective_on)} by {newer}."
        return None

    @classmethod
    def restrictions(cls, today: date) -> models.QuerySet[Evidence]:
        """Return the prohibitions and conditions that hold today or are still to take effect.

        Only the EDC that filed a position supersedes it: by a later one, or a later filing for the same day.
        """
        later = cls.objects.filter(rerra=OuterRef("rerra"), organisation=OuterRef("organisation")).filter(
            Q(effective_on__gt=OuterRef("effective_on"), effective_on__lte=today)
            | Q(effective_on=OuterRef("effective_on"), uploaded_at__gt=OuterRef("uploaded_at"))
        )
        rows = cls.objects.exclude(position=cls.Position.PERMITS).exclude(Exists(later))
        return rows.select_related("rerra", "organisation").order_by("rerra__name", "effective_on", "id")
