"""Store what the screens found, and how far screening has got. Only PJM sees any of it."""

from django.db import models

from core.models import Case
from registrations.models import Location
from settlements.models import Calculation, Settlement
from tariff.hours import short_date
from tariff.screens import SCREENS, Screen


def screen_choices() -> list[tuple[str, str]]:
    return [(name, screen.title) for name, screen in SCREENS.items()]


class Finding(Case):
    """A finding is one screen's evidence against one location's part in a settlement."""

    PREFIX = "F"
    SEEN_BY_PJM_ALONE = True

    class Status(models.TextChoices):
        OPEN = "open", "Open"
        DISMISSED = "dismissed", "Dismissed"
        DISALLOWED = "disallowed", "Settlement disallowed"
        CLEARED = "cleared", "No longer applies"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="findings", db_index=False)
    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="+")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    other_location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")
    screen = models.CharField(max_length=30, choices=screen_choices)
    evidence = models.TextField(help_text="In a sentence.")
    cbl_wh = models.BigIntegerField(help_text="The location's mean over the event's hours.")
    reduction_wh = models.BigIntegerField(help_text="Its mean reduction, before the loss factor.")
    doubted_wh = models.BigIntegerField(help_text="The part of that which the evidence puts in doubt.")
    figures = models.JSONField()
    plot = models.JSONField()

    class Meta:
        ordering = ["-created_at", "-doubted_wh", "id"]
        constraints = [
            models.UniqueConstraint(fields=["settlement", "location", "screen"], name="one_finding_a_screen")
        ]

    def __str__(self) -> str:
        return f"{self.kind.title}: {self.location.name}, {short_date(self.settlement.day)}"

    @property
    def kind(self) -> Screen:
        return SCREENS[self.screen]


class Screening(models.Model):
    """This records that a calculation was screened. Deleting the row has its settlement screened again."""

    settlement = models.OneToOneField(Settlement, models.CASCADE, primary_key=True, related_name="screening")
    calculation = models.ForeignKey(Calculation, models.CASCADE, related_name="+", db_index=False)
    day = models.DateField(db_index=True, help_text="The settlement's.")
    screened_at = models.DateTimeField()


class ScreeningWatch(models.Model):
    """This single row lets the scheduler skip the search for work while no settlement has changed."""

    history_id = models.BigIntegerField(default=0, help_text="The newest history entry at the last search.")
    searched_on = models.DateField(null=True)
