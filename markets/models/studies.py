"""Define a run of the Net Benefits Test (3.3A.4). Its file of offers is kept, but not as rows."""

from __future__ import annotations

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import Job, Role, StoredFile, User


class Study(StoredFile):
    """This is one run of the test. Its offers are confidential: only `analysis` is public, once posted."""

    class Status(models.TextChoices):
        RUNNING = "running", "Being calculated"
        FAILED = "failed", "Failed"
        NO_THRESHOLD = "no_threshold", "No threshold"
        READY = "ready", "Ready to post"
        POSTED = "posted", "Posted"

    month = models.DateField(help_text="The first day of the month that the threshold is for.")
    fuel_prices = models.JSONField(help_text="By fuel, its spot and forward price in millionths of $/MMBtu.")
    parameters = models.JSONField(help_text="Those of the test, in millionths.")
    job = models.ForeignKey(Job, models.PROTECT, null=True, related_name="+")
    analysis = models.JSONField(null=True, help_text="The curves, the fit, and what was noticed.")
    calculated_at = models.DateTimeField(null=True)
    threshold_cents = models.BigIntegerField(null=True)
    posted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-month", "-uploaded_at", "id"]
        verbose_name_plural = "studies"

    def __str__(self) -> str:
        return f"Net Benefits Test for {self.month:%B %Y}"

    def get_absolute_url(self) -> str:
        return reverse("study-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.PJM: Q()}

    @property
    def status(self) -> Status:
        if self.posted_at:
            return self.Status.POSTED
        if self.calculated_at:
            return self.Status.NO_THRESHOLD if self.threshold_cents is None else self.Status.READY
        return self.Status.FAILED if self.job and self.job.is_finished else self.Status.RUNNING


class AddedZoneOffers(StoredFile):
    """This file has the offers of a zone that joined PJM after the reference month."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="added_zones")

    class Meta:
        verbose_name_plural = "added zones' offers"
