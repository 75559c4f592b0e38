"""Store previews of rule changes. Nothing else reads them, and they can be deleted."""

from __future__ import annotations

from datetime import date

from django.db import models

from core.models import HasPage, Job, Organisation, Public, User, Visible, Zone
from core.terms.kinds import KINDS
from tariff.calendars import delivery_year
from tariff.hours import ONE_DAY, short_date
from tariff.rulesets import RuleSet, rules_named


class Preview(HasPage, Public):
    """A preview says what a period's money would be under another rule set, parameters or accreditation."""

    SEEN_BY_PJM_ALONE = True

    class Status(models.TextChoices):
        RUNNING = "running", "Being worked out"
        FAILED = "failed", "Failed"
        READY = "ready", "Ready"
        APPLYING = "applying", "Being checked and applied"
        APPLIED = "applied", "Applied"
        WITHDRAWN = "withdrawn", "Withdrawn"

    first_day = models.DateField()
    last_day = models.DateField(null=True, help_text="Null where parameters are to hold until changed.")
    rule_set = models.CharField(max_length=20, blank=True, help_text="Empty where each year keeps its own.")
    parameters = models.JSONField(default=dict, help_text="By name, in millionths.")
    accreditation_millionths = models.BigIntegerField(null=True)
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    job = models.ForeignKey(Job, models.SET_NULL, null=True, related_name="+", help_text="The latest.")
    run = models.PositiveIntegerField(default=0, help_text="How many runs have finished.")
    worked_out_at = models.DateTimeField(null=True)
    figures = models.CharField(max_length=32, blank=True, help_text="A digest of the cases that differ.")
    needs = models.JSONField(default=list, help_text="Each missing input's name, link and number of cases.")
    rules_move_energy = models.BooleanField(default=False)
    was_outdated = models.BooleanField(default=False, help_text="Applying it found other figures.")
    applied_at = models.DateTimeField(null=True)
    applied_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    entries = models.JSONField(default=list, help_text="The kind and id of each term that applying entered.")

    class Meta:
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        first = short_date(self.first_day)
        return f"{first} to {short_date(self.last_day)}" if self.last_day else f"From {first}"

    @property
    def stop_day(self) -> date | None:
        return self.last_day and self.last_day + ONE_DAY

    @property
    def rules(self) -> RuleSet | None:
        return rules_named(self.rule_set) if self.rule_set else None

    def years(self, today: date) -> range:
        """Return the Delivery Years that the period touches. An open one runs to today."""
        return range(delivery_year(self.first_day), delivery_year(self.last_day or today) + 1)

    @property
    def status(self) -> Status:
        if self.applied_at:
            undone = (KINDS[slug].model.objects.filter(withdraws=pk).exists() for slug, pk in self.entries)
            return self.Status.WITHDRAWN if self.entries and all(undone) else self.Status.APPLIED
        if self.job and not self.job.is_finished:
            return self.Status.APPLYING if "figures" in self.job.arguments else self.Status.RUNNING
        is_sound = self.run and not (self.job and self.job.status == Job.Status.FAILED)
        return self.Status.READY if is_sound else self.Status.FAILED

    @property
    def cases(self) -> models.QuerySet[PreviewCase]:
        """Return the cases of the last finished run. A run under way stores its own beside them."""
        return PreviewCase.objects.filter(preview=self, run=self.run)


class PreviewCase(Visible):
    """This is one case's money both ways. Amounts are credits to the CSP, and None while unknown."""

    SEEN_BY_PJM_ALONE = True

    class Kind(models.TextChoices):
        ECONOMIC = "economic", "Economic energy"
        EMERGENCY = "emergency", "Emergency energy"
        EVENT_CHARGE = "event_charge", "Event charge"
        BONUS = "bonus", "Bonus"
        TEST_CHARGE = "test_charge", "Test charge"
        DEFICIENCY = "deficiency", "Deficiency"

    id = models.BigAutoField(primary_key=True)
    preview = models.ForeignKey(Preview, models.CASCADE, related_name="+", db_index=False)
    run = models.PositiveIntegerField()
    kind = models.CharField(max_length=20, choices=Kind.choices)
    csp = models.ForeignKey(Organisation, models.CASCADE, related_name="+", db_index=False)
    zone = models.ForeignKey(Zone, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField()
    title = models.CharField(max_length=400)
    url = models.CharField(max_length=200)
    before_cents = models.BigIntegerField(null=True)
    after_cents = models.BigIntegerField(null=True)
    difference_cents = models.BigIntegerField(null=True)
    if_all_pais_cents = models.BigIntegerField(
        null=True, help_text="The difference if all of an event was PAIs, where only those are not said."
    )
    needs = models.JSONField(default=list, help_text="Each missing input's name and link.")

    class Meta:
        indexes = [models.Index(fields=["preview", "run"], name="cases_of_a_preview")]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return self.url
