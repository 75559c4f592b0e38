"""Store the event days from before the installation began, as PJM recorded them."""

from __future__ import annotations

from django.db import models
from django.db.models import Q

from core.models import Public, User
from registrations.models.locations import Location


class RecordedEventDay(Public):
    """This is the source of an `EventDay` that no settlement or event in this installation explains."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="recorded_event_days")
    day = models.DateField()
    recorded_at = models.DateTimeField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-day", "id"]
        constraints = [models.UniqueConstraint(fields=["location", "day"], name="event_day_recorded_once")]

    def __str__(self) -> str:
        return f"{self.location}, {self.day}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(location__in=Location.visible_to(user))}
