"""Store who is charged for each hour's energy payments (3.3A.5(d), 3.3A.6(d)) and emergency costs.

Emergency energy is charged by the buyers' net purchases.
"""

from typing import NotRequired, TypedDict
from uuid import uuid4

from django.apps import apps
from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import AppendOnly, MadeByRules, Organisation, Public, Role, User, Visible
from metering.models import Upload
from tariff.hours import Hour, hour_at, short_date
from tariff.rulesets import rules_on


class Share(TypedDict):
    """A share is one payer's part of an hour. Its MWh and its zone's LMP are in millionths.

    `zone` is a zone's code, or empty for exports. A buyer's share of an emergency has its `purchases`:
    day-ahead, real-time and dispatch reduction.
    """

    member: str
    name: str
    zone: str
    mwh: int
    lmp: int | None
    counts: bool
    cents: int
    purchases: NotRequired[list[int]]


class AllocatedHour(Public):
    """This is an hour in which energy is, or once was, paid for under one program."""

    class Program(models.TextChoices):
        ECONOMIC = "economic", "Economic"
        EMERGENCY = "emergency", "Emergency"

    program = models.CharField(
        max_length=10, choices=Program.choices, default="economic", db_default="economic"
    )
    start = models.DateTimeField()
    day = models.DateField("operating day", db_index=True)
    current = models.OneToOneField("Allocation", models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-start", "program"]
        constraints = [models.UniqueConstraint(fields=["start", "program"], name="one_allocation_an_hour")]

    def __str__(self) -> str:
        return f"{short_date(self.day)}, {self.label}"

    def get_absolute_url(self) -> str:
        return reverse("allocation-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        charged = apps.get_model("settlements", "LedgerEntry").objects.filter(
            member=user.organisation_id, posting__allocation__isnull=False
        )
        return {user.role: Q(pk__in=charged.values("posting__allocation__hour")), Role.PJM: Q()}

    @property
    def is_emergency(self) -> bool:
        return self.program == self.Program.EMERGENCY

    @property
    def label(self) -> str:
        return hour_at(self.start).label


class Allocation(AppendOnly, MadeByRules):
    """This is one version of an hour's charges. Its shares and `unallocated_cents` offset `paid_cents`."""

    hour = models.ForeignKey(AllocatedHour, models.PROTECT, related_name="versions", db_index=False)
    number = models.PositiveIntegerField()
    created_at = models.DateTimeField()
    cause = models.CharField(max_length=200)
    inputs = models.JSONField(help_text="The newest rows of loads and prices, and each zone's node.")
    paid_cents = models.BigIntegerField(
        help_text="The approved energy payments. Only an emergency's include make-whole."
    )
    threshold_millionths = models.BigIntegerField(null=True)
    mwh_millionths = models.BigIntegerField(help_text="All the load that counts, and all exports.")
    shares = models.JSONField(help_text="Each load and export, in the order that breaks ties.")
    unallocated_cents = models.BigIntegerField()
    waiting_for = models.JSONField(help_text="What is missing, in sentences. They name members.")

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["hour", "number"], name="allocation_number")]

    def __str__(self) -> str:
        return f"Allocation {self.number}"

    @staticmethod
    def shows_sums_to(user: User) -> bool:
        """Say whether the user may see an hour's whole cost and MWh, which only PJM may.

        A payer could take its own MWh from the sum and be left with another's, and the cost can be one CSP's.
        """
        return Role.PJM in user.roles

    def shares_for(self, user: User) -> list[Share]:
        member = str(user.organisation_id)
        return [share for share in self.shares if Role.PJM in user.roles or share["member"] == member]

    def reasons_for(self, user: User) -> list[str]:
        """Say why the hour's cost is unallocated, if it is."""
        if self.waiting_for:
            return self.waiting_for if Role.PJM in user.roles else ["PJM has yet to load some of its data."]
        if self.unallocated_cents and self.threshold_millionths is None:
            return ["Nobody to charge: no buyer's net purchases rose by more than its dispatch reduction."]
        if self.unallocated_cents:
            return ["Nobody to charge: no zone with load was at or above the threshold, and nobody exported."]
        return []


class NetPurchase(AppendOnly, Visible):
    """This is one buyer's hour, in millionths of a MW. The newest row for a buyer and hour holds."""

    SEEN_BY_MEMBER = "buyer"

    id = models.BigAutoField(primary_key=True)
    public_id = models.UUIDField(default=uuid4, unique=True, editable=False)
    buyer = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    day = models.DateField("operating day", db_index=True)
    start = models.DateTimeField()
    day_ahead_millionths = models.BigIntegerField()
    real_time_millionths = models.BigIntegerField()
    reduction_millionths = models.BigIntegerField(help_text="Its real-time dispatch reduction.")
    upload = models.ForeignKey(
        Upload, models.PROTECT, null=True, related_name="+", help_text="None where it was entered by hand."
    )
    is_void = models.BooleanField(default=False, help_text="It leaves the hour with no figures.")
    recorded_at = models.DateTimeField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.buyer}'s net purchases on {self.day}, {self.hour.label}"

    @property
    def hour(self) -> Hour:
        return hour_at(self.start)

    @property
    def increase_millionths(self) -> int:
        return rules_on(self.day).increase_in_net_purchases(*self.quantities)

    @property
    def quantities(self) -> tuple[int, int, int]:
        return self.day_ahead_millionths, self.real_time_millionths, self.reduction_millionths
