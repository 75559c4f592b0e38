"""Store winter peak days, the WPLs calculated from them, Peak Shaving, bonus performance and add-backs."""

from datetime import date

from django.db import models
from django.db.models import Q
from django.urls import reverse

from compliance.models.base import OfDeliveryYear
from core.models import Public, Role, Term, User, Visible, Zone
from registrations.models import Location, Registration, RegistrationChange
from tariff.capacity.add_backs import Reason
from tariff.delivery_years import year_label
from tariff.hours import Hour, describe_hours, hours_of, long_date


class WinterPeakDays(Term):
    """These are PJM's peak days of the winter in the Delivery Year over which the row holds."""

    days = models.JSONField(help_text="ISO dates, in order.")

    def __str__(self) -> str:
        return f"Peak days of the winter of {self.year_label}"

    @property
    def year_label(self) -> str:
        return year_label(self.valid_from.year)

    @property
    def dates(self) -> list[date]:
        return [date.fromisoformat(day) for day in self.days]


class WorkedWpl(OfDeliveryYear, Public):
    """This is the Winter Peak Load that a location's readings give. It has no effect until it is adopted."""

    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    delivery_year = models.PositiveSmallIntegerField(help_text="The year in which it begins.")
    peak_days = models.ForeignKey(WinterPeakDays, models.PROTECT, related_name="+")
    watts = models.BigIntegerField(null=True, help_text="None where readings are missing.")
    days_left_out = models.PositiveSmallIntegerField()
    problem = models.TextField(blank=True)
    trace = models.JSONField()
    worked_at = models.DateTimeField()
    adopted_at = models.DateTimeField(null=True)
    change = models.ForeignKey(
        RegistrationChange, models.PROTECT, null=True, related_name="+", help_text="That asked for it last."
    )

    class Meta:
        verbose_name = "WPL from meter data"
        ordering = ["-delivery_year", "location__name", "id"]
        constraints = [models.UniqueConstraint(fields=["location", "delivery_year"], name="one_worked_wpl")]

    def __str__(self) -> str:
        return f"WPL of {self.location.name} for {self.year_label}"

    def get_absolute_url(self) -> str:
        return reverse("wpl-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {
            Role.CSP: Q(location__csp=user.organisation_id),
            Role.EDC: Q(location__in=Location.visible_to(user), adopted_at__isnull=False),
            Role.PJM: Q(),
        }


class ShavingEnrolment(OfDeliveryYear, Public):
    """A location commits to shave its load in called hours, from `start` to the Delivery Year's end."""

    SEEN_BY_CSP = "location__csp"

    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    delivery_year = models.PositiveSmallIntegerField(help_text="The year in which it begins.")
    start = models.DateField()
    committed_watts = models.BigIntegerField(help_text="With losses.")

    class Meta:
        verbose_name = "Peak Shaving enrolment"
        ordering = ["-delivery_year", "location__name", "id"]
        constraints = [
            models.UniqueConstraint(fields=["location", "delivery_year"], name="one_shaving_enrolment")
        ]

    def __str__(self) -> str:
        return f"{self.location.name}, {self.year_label}"

    def get_absolute_url(self) -> str:
        return reverse("shaving-detail", args=[self.pk])


class NamedHours(Public):
    """This holds some hours of one operating day, as PJM recorded them."""

    day = models.DateField()
    slots = models.JSONField()
    recorded_at = models.DateTimeField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True

    @property
    def hours(self) -> tuple[Hour, ...]:
        return tuple(hours_of(self.day)[slot] for slot in self.slots)

    @property
    def hours_text(self) -> str:
        return describe_hours(self.hours)


class ShavingCall(NamedHours):
    """PJM calls either a zone's enrolled locations, or one location in place of its zone's call."""

    zone = models.ForeignKey(Zone, models.PROTECT, null=True, related_name="+")
    location = models.ForeignKey(Location, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = "Peak Shaving call"
        ordering = ["-day", "id"]
        constraints = [
            models.UniqueConstraint(fields=["zone", "day"], name="one_call_a_zone"),
            models.UniqueConstraint(fields=["location", "day"], name="one_call_a_location"),
            models.CheckConstraint(
                condition=Q(zone=None, location__isnull=False) | Q(zone__isnull=False, location=None),
                name="call_for_zone_or_location",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.zone or self.location}, {long_date(self.day)}, {self.hours_text}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {Role.CSP: Q(location=None) | Q(location__csp=user.organisation_id), Role.PJM: Q()}


class BonusPerformance(NamedHours):
    """These are the hours in which a capacity registration received Bonus Performance (8.9)."""

    SEEN_BY_CSP = "registration__csp"

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-day", "id"]
        constraints = [models.UniqueConstraint(fields=["registration", "day"], name="one_bonus_a_day")]

    def __str__(self) -> str:
        return f"{self.registration}, {long_date(self.day)}, {self.hours_text}"


class AddBack(Visible):
    """This is one location's add-back in one hour. An hour that adds nothing is kept too, with the reason."""

    id = models.BigAutoField(primary_key=True)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="+", db_index=False)
    location = models.ForeignKey(Location, models.PROTECT, related_name="+")
    delivery_year = models.PositiveSmallIntegerField(
        db_index=True, help_text="Of the reduction, by the year in which it begins. It counts for the next."
    )
    day = models.DateField()
    slot = models.PositiveSmallIntegerField()
    reason = models.CharField(max_length=30, choices=[(reason.value, reason.label) for reason in Reason])
    watts = models.BigIntegerField()
    lacks_data = models.BooleanField(help_text="A missing input leaves it at zero for now.")
    working = models.TextField()
    is_from_rival = models.BooleanField(help_text="It rests on another CSP's economic dispatch of the site.")
    changed_at = models.DateTimeField()
    sorting_name = models.CharField(
        max_length=200, default="", help_text="The location's, when this was first worked out."
    )

    class Meta:
        verbose_name = "add-back"
        ordering = ["-day", "sorting_name", "location_id", "slot", "id"]
        indexes = [
            models.Index(fields=["-day", "sorting_name", "location", "slot", "id"], name="add_backs_in_order")
        ]
        constraints = [
            models.UniqueConstraint(fields=["registration", "day", "location", "slot"], name="one_add_back")
        ]

    def __str__(self) -> str:
        return f"{self.location}, {self.day}, {self.hour.label}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        organisation = user.organisation_id
        return {
            Role.CSP: Q(location__csp=organisation, is_from_rival=False),
            Role.EDC: Q(location__edc=organisation),
            Role.PJM: Q(),
        }

    @property
    def hour(self) -> Hour:
        return hours_of(self.day)[self.slot]
