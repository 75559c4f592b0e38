"""Store buyers' net purchases, by which the cost of emergency energy is charged."""

from __future__ import annotations

from uuid import uuid4

from django.db import models
from django.db.models import Q

from core.models import AppendOnly, Organisation, Role, User, Visible
from metering.models import Upload
from tariff.hours import Hour, hour_at
from tariff.rulesets import rules_on


class NetPurchase(AppendOnly, Visible):
    """This is one buyer's hour, in millionths of a MW. The newest row for a buyer and hour holds."""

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

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(buyer=user.organisation_id), Role.PJM: Q()}

    @property
    def hour(self) -> Hour:
        return hour_at(self.start)

    @property
    def increase_millionths(self) -> int:
        return rules_on(self.day).increase_in_net_purchases(*self.quantities)

    @property
    def quantities(self) -> tuple[int, int, int]:
        return self.day_ahead_millionths, self.real_time_millionths, self.reduction_millionths
