"""Store what a baseline reads besides the location's own load, and how well each method predicts it."""

from functools import cached_property

from django.db import models
from django.db.models import Q
from django.urls import reverse

from core.models import HasPage, Organisation, Public, Role, Term, User, Visible
from metering.models import Meter, Upload
from registrations.models.locations import Location
from registrations.models.registrations import Registration
from tariff.certification import Score
from tariff.hours import short_date


class WindowChoice(Term):
    """This is an adjustment window that PJM approved in place of the tariff's (3.3A.3(a))."""

    SUBJECT = ("registration",)

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="window_choices")
    hours = models.PositiveSmallIntegerField(help_text="Zero brings back the tariff's window.")
    lead_hours = models.PositiveSmallIntegerField(help_text="From the window's end to the event.")


class GeneratorAmount(Term):
    """This is the output that PJM agreed a generator would have made anyway (3.3A.2.02)."""

    SUBJECT = ("location",)

    location = models.ForeignKey(Location, models.PROTECT, related_name="generator_amounts")
    watts = models.BigIntegerField()


class MeteredSample(Term, Visible):
    """This lists the metered locations that stand for a location's unmetered accounts (3.3A.1)."""

    SUBJECT = ("location",)
    SEEN_BY_CSP = "location__csp"

    location = models.ForeignKey(Location, models.PROTECT, related_name="samples")
    accounts = models.PositiveIntegerField()
    members = models.ManyToManyField(Location, related_name="sampled_in")

    def get_absolute_url(self) -> str:
        return self.location.get_absolute_url()


class SuppliedSeries(Visible):
    """This is a location's hourly series other than its load, stored as the readings of another meter."""

    class Kind(models.TextChoices):
        GENERATOR = "generator", "Generator output"
        MANUAL = "manual", "Manual baseline"

    location = models.ForeignKey(Location, models.PROTECT, related_name="supplied_series", db_index=False)
    kind = models.CharField(max_length=20, choices=Kind.choices)
    meter = models.OneToOneField(Meter, models.PROTECT, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["location", "kind"], name="one_series_of_a_kind")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.location}"

    def get_absolute_url(self) -> str:
        return reverse("supplied-series-detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        return {user.role: Q(location__in=Location.visible_to(user))}


class Certification(HasPage, Public):
    """This is one accuracy test of a registration or a prospect's meter. Only `is_latest` ever changes."""

    SEARCH_INDEXED = ("name",)
    ACCOUNTS = "registration__locations__account_number"

    class Verdict(models.TextChoices):
        PASSES = "passes", "Standard passes"
        VARIABLE = "variable", "Variable Load"
        UNTESTED = "untested", "Too little data"

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    registration = models.ForeignKey(Registration, models.PROTECT, null=True, related_name="certifications")
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="+")
    name = models.CharField(max_length=300)
    is_latest = models.BooleanField(default=True)
    tested_at = models.DateTimeField()
    as_of = models.DateField(help_text="The last day tested.")
    readings_through = models.BigIntegerField(help_text="The newest row of readings that it used.")
    inputs = models.JSONField(help_text="The meters, event days, window and parameters, to repeat it.")
    scores = models.JSONField(help_text="One for each method, the most accurate first.")
    verdict = models.CharField(max_length=10, choices=Verdict.choices)
    needs_approval = models.BooleanField(help_text="Gaps skipped too many of the standard CBL's days.")
    standard_rrmse = models.FloatField(null=True)
    recommended = models.CharField(max_length=40, blank=True)
    recommended_rrmse = models.FloatField(null=True)
    reason = models.TextField()

    class Meta:
        ordering = ["-tested_at", "name", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["registration"], condition=Q(is_latest=True), name="one_latest_certification"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name}, as of {short_date(self.as_of)}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        """Let PJM's role see its own prospects too, since a shadow installation's staff have that role."""
        of_csp = Q(csp=user.organisation_id, upload__taken_back_at=None)
        return {Role.CSP: of_csp, Role.PJM: Q(registration__isnull=False) | of_csp}

    @cached_property
    def by_method(self) -> dict[str, Score]:
        return {score["method"]: Score(**score) for score in self.scores}
