"""Store the immutable calculations that are a settlement's versions."""

from typing import Any

from django.apps import apps
from django.db import models
from django.db.models import Q

from core.models import AppendOnly, MadeByRules, Public, User
from registrations.models import Location
from tariff.energy import registration_lines


class Calculation(AppendOnly, MadeByRules, Public):
    """This is one version of a settlement. `inputs` and the traces hold all that is needed to repeat it."""

    settlement = models.ForeignKey("Settlement", models.PROTECT, related_name="calculations", db_index=False)
    number = models.PositiveIntegerField()
    created_at = models.DateTimeField()
    cause = models.TextField()
    inputs = models.JSONField(help_text="The newest parameter row, and the dispatches.")
    trace = models.JSONField(help_text="The energy kernel's, with every price and quantity.")
    fingerprint = models.CharField(max_length=64, help_text="Of its outcome, to spot a repeat.")
    needs_approval = models.BooleanField(default=False)
    reduction_millionths = models.BigIntegerField()
    energy_cents = models.BigIntegerField(help_text="All but make-whole: what EDCs and LSEs may see.")
    total_cents = models.BigIntegerField()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["settlement", "number"], name="calculation_number")]

    def __str__(self) -> str:
        return f"Calculation {self.number}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(settlement__in=apps.get_model("settlements", "Settlement").visible_to(user))}

    @staticmethod
    def amount_field(user: User | None) -> str:
        """Name the field that has the user's amount, which for an EDC or LSE leaves out make-whole."""
        return "total_cents" if user and user.sees_offers else "energy_cents"

    @property
    def registration_lines(self) -> dict[str, Any]:
        """Return the trace, with this registration's share in place of its portfolio's hourly figures."""
        return registration_lines(self.trace)

    @property
    def is_unsubmitted(self) -> bool:
        """Say whether it settles the day with no reduction."""
        return bool(self.trace.get("share", self.trace)["unsubmitted"])

    @property
    def is_recombined(self) -> bool:
        """Say whether it is a share of a portfolio's result with denied revisions left out."""
        return "is_recombined" in self.inputs

    @property
    def whole_cents(self) -> int:
        """Return its portfolio's total, or its own where it is settled alone."""
        return int(self.trace.get("portfolio_totals", self.trace["totals"])["total"])

    @property
    def slips(self) -> list[dict[str, Any]]:
        """Return the figures that look like slips of units, each with its "text" and "hidden_from" roles."""
        return self.inputs.get("slips", [])


class LocationBaseline(AppendOnly, MadeByRules):
    """This is one location's part in a calculation. A recombined calculation copies it with its rule set."""

    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="baselines")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    loss_factor_millionths = models.BigIntegerField()
    readings_through = models.BigIntegerField(help_text="The newest row of readings that it used.")
    event_days = models.JSONField()
    reductions = models.JSONField(help_text="In millionths of a MWh, for each of the settlement's hours.")
    trace = models.JSONField()

    class Meta:
        ordering = ["id"]


class Line(AppendOnly):
    """This is one hour of a calculation, for sums over many. Emergency energy counts as real-time energy."""

    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="lines", db_index=False)
    start = models.DateTimeField()
    reduction_millionths = models.BigIntegerField()
    followed = models.BooleanField()
    day_ahead_energy_cents = models.BigIntegerField()
    real_time_energy_cents = models.BigIntegerField()
    deviation_charge_cents = models.BigIntegerField()
    make_whole_cents = models.BigIntegerField(
        default=0, db_default=0, help_text="Of an emergency, whose whole cost is charged hour by hour."
    )

    class Meta:
        ordering = ["start"]
        constraints = [models.UniqueConstraint(fields=["calculation", "start"], name="one_line_an_hour")]
