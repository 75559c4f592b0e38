"""Store each version of a month's deficiency charge."""

from __future__ import annotations

from datetime import date
from functools import cached_property
from uuid import UUID

from django.db import models

from compliance.models.base import OfDeliveryYear
from core.models import AppendOnly, HasPage, MadeByRules, Organisation, Public, Zone
from tariff.capacity.deficiency import DeficiencyRun


class Deficiency(HasPage, OfDeliveryYear, AppendOnly, MadeByRules, Public):
    """This is one immutable version of a CSP's deficiency in a zone and month. The newest is in the ledger.

    It has no runs once nothing is cleared, or once its year is settled by whole hours.
    """

    SEEN_BY_CSP = "csp"

    csp = models.ForeignKey(
        Organisation, models.PROTECT, related_name="+", verbose_name="CSP", db_index=False
    )
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+", db_index=False)
    delivery_year = models.PositiveSmallIntegerField(help_text="The year in which it begins.")
    month = models.DateField(help_text="Its first day.")
    number = models.PositiveIntegerField()
    at = models.DateTimeField()
    cause = models.CharField(max_length=200)
    cents = models.BigIntegerField(help_text="The charge of the days that do not wait.")
    waiting_days = models.PositiveSmallIntegerField(help_text="How many days wait for a missing input.")
    trace = models.JSONField(help_text="Its runs of like days, each with its terms.")

    class Meta:
        verbose_name_plural = "deficiencies"
        ordering = ["-month", "csp__name", "zone__code", "-number"]
        constraints = [
            models.UniqueConstraint(fields=["csp", "zone", "month", "number"], name="deficiency_number")
        ]

    def __str__(self) -> str:
        return f"Deficiency in {self.zone}, {self.month:%B %Y}"

    @classmethod
    def standing(cls) -> models.QuerySet[Deficiency]:
        same = {name: models.OuterRef(name) for name in ("csp", "zone", "month")}
        newer = cls.objects.filter(**same, number__gt=models.OuterRef("number"))
        return cls.objects.filter(~models.Exists(newer))

    def versions(self) -> models.QuerySet[Deficiency]:
        """List the month's versions, newest first."""
        return Deficiency.objects.filter(csp=self.csp_id, zone=self.zone_id, month=self.month)

    @property
    def key(self) -> tuple[UUID, UUID, date]:
        return self.csp_id, self.zone_id, self.month

    @cached_property
    def runs(self) -> list[DeficiencyRun]:
        return [DeficiencyRun.from_stored(run) for run in self.trace]

    @property
    def short_days(self) -> int:
        return sum(run.days for run in self.runs if run.daily_cents)

    @property
    def known_cents(self) -> int | None:
        """Return the charge, or None while days wait and none of the others is charged."""
        return None if self.waiting_days and not self.cents else self.cents

    @property
    def missing_inputs(self) -> list[str]:
        return sorted({name for run in self.runs for name in run.missing})

    @property
    def waiting_for(self) -> str:
        return " and ".join(self.missing_inputs)
