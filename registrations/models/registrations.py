"""Store registrations, their locations and the dated terms that settlements read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any
from uuid import UUID

from django.db import models
from django.db.models import Max, Q

from core.db.bulk import among
from core.models import Case, Organisation, PricingNode, Role, Term, User, Zone
from core.models.cases import Parties
from registrations.models.evidence import Evidence
from registrations.models.locations import Location, Supply
from registrations.models.parties import Party
from registrations.models.products import Product
from tariff.delivery_years import cut_off, year_label
from tariff.hours import ONE_DAY, day_start, long_date, operating_day


class Registration(Case):
    """This case enrolls one location, or an aggregation of them, in one program for a period."""

    PREFIX = "R"
    COMMENT_READERS = (
        "Everyone who can see the case can read this, but an LSE that supplies only part of an aggregation "
        "reads only the answers to its own objection."
    )
    SEARCH_INDEXED = ("name",)
    ACCOUNTS = "locations__account_number"

    class Status(models.TextChoices):
        DRAFT = "draft", "Draft"
        SUBMITTED = "submitted", "Submitted"
        EDC_REVIEW = "edc_review", "EDC review"
        CONFIRMED = "confirmed", "Confirmed"
        DENIED = "denied", "Denied"
        DISPUTED = "disputed", "Disputed"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"
        TERMINATED = "terminated", "Terminated"

    class Program(models.TextChoices):
        ECONOMIC = "economic", "Economic"
        EMERGENCY = "emergency", "Emergency"
        PRE_EMERGENCY = "pre_emergency", "Pre-Emergency"

    class Option(models.TextChoices):
        FULL = "full", "Full"
        CAPACITY_ONLY = "capacity_only", "Capacity Only"
        ENERGY_ONLY = "energy_only", "Energy Only"

    class CapacityMethod(models.TextChoices):
        FSL = "fsl", "Firm Service Level (FSL)"
        GLD = "gld", "Guaranteed Load Drop (GLD)"

    class Setback(models.TextChoices):
        INCORRECT_DATA = "incorrect_data"
        INCOMPLETE = "incomplete"
        CUT_OFF = "cut_off"

    CAPACITY_OPTIONS = (Option.FULL, Option.CAPACITY_ONLY)
    ENERGY_OPTIONS = (Option.FULL, Option.ENERGY_ONLY)

    # In these statuses it can be dispatched and settled, for the days of its period.
    APPROVED = (Status.CONFIRMED, Status.TERMINATED)
    # In these statuses it holds its sites against other registrations.
    HOLDING = (Status.EDC_REVIEW, *APPROVED)

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    name = models.CharField(max_length=200)
    program = models.CharField(max_length=20, choices=Program.choices)
    # These are as the CSP lists them now. `Enrolment` has those that were submitted, by day.
    locations: models.ManyToManyField[Location, Listing] = models.ManyToManyField(
        Location, related_name="registrations", through="Listing"
    )
    start = models.DateField()
    stop = models.DateField(null=True, help_text="The first day that it no longer covers.")
    receives_notices = models.BooleanField(default=False)
    edc = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="EDC")
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    node = models.ForeignKey(PricingNode, models.PROTECT, related_name="+", verbose_name="pricing point")
    reduction_watts = models.BigIntegerField()
    submitted_at = models.DateTimeField(null=True)
    is_private = models.BooleanField(
        default=False,
        editable=False,
        help_text="Since it was submitted it has been reopened, or a location has moved to another EDC.",
    )
    review_due = models.DateField(null=True, help_text="Until then the EDC may reverse its decision.")
    edc_is_large = models.BooleanField(null=True, help_text="As it was when the review began.")
    evidence = models.ForeignKey(Evidence, models.PROTECT, null=True, related_name="registrations")
    pjm_has_decided = models.BooleanField(default=False)
    silence_accepts = models.BooleanField(null=True, help_text="As it was when the review began.")
    has_clash = models.BooleanField(default=False, help_text="While PJM checks it: a rival holds a site.")
    awaits_correction = models.BooleanField(default=False, help_text="Its CSP has reported a mistake to PJM.")
    lacks_meter_approval = models.BooleanField(
        default=False, help_text="Of a meter that is not the retail one."
    )
    lse_disputed_in = models.CharField(
        max_length=30, blank=True, help_text="The status that an LSE's dispute interrupted."
    )
    lse_was_heard = models.BooleanField(default=False, help_text="PJM has decided an LSE's dispute.")
    is_recorded = models.BooleanField(default=False, help_text="PJM imported it as approved earlier.")
    terminated_by = models.CharField(
        max_length=8, blank=True, help_text="The role that terminated it, if it had been approved."
    )
    renewed_from = models.ForeignKey("self", models.PROTECT, null=True, related_name="renewals")

    # These are the emergency programs' terms. A draft may lack any of them.
    option = models.CharField(max_length=20, choices=Option.choices, blank=True)
    earlier_option = models.CharField(max_length=20, blank=True, help_text="Before PJM corrected it.")
    minimum_price_millionths = models.BigIntegerField(null=True, help_text="The dispatch price, in $/MWh.")
    shutdown_cents = models.BigIntegerField(null=True)
    delivery_year = models.PositiveSmallIntegerField(null=True, help_text="The year in which it begins.")
    capacity_method = models.CharField(max_length=10, choices=CapacityMethod.choices, blank=True)
    product = models.ForeignKey(Product, models.PROTECT, null=True, related_name="registrations")
    lead_minutes = models.PositiveSmallIntegerField(null=True)
    # Lists show these, as nominated on its last day. `enrollment.nominations` gives any other day's.
    summer_watts = models.BigIntegerField(null=True)
    winter_watts = models.BigIntegerField(null=True)

    # These track its deadlines in the Delivery Year.
    first_submitted_at = models.DateTimeField(null=True)
    setback = models.CharField(max_length=20, choices=Setback.choices, blank=True)
    resubmit_by = models.DateField(null=True, help_text="After a setback, the last day to resubmit.")
    needs_verification = models.BooleanField(
        default=False, help_text="It was resubmitted after incorrect data, so silence does not accept it."
    )

    # `visibility.suppliers` sets these for an LSE: its days at each location, and whether they are over.
    supplied_periods: Mapping[UUID, Sequence[tuple[date, date]]] | None = None
    is_left_behind = False

    class Meta:
        indexes = [
            models.Index(fields=["-created_at", "id"], name="registrations_in_order"),
            models.Index(fields=["program", "csp", "id"], name="registrations_by_program"),
            # A commitment's payment is attributed by reading this index alone, with no sorting.
            models.Index(
                fields=[
                    *("csp", "zone", "delivery_year", "created_at", "-id"),
                    *("option", "status", "start", "stop", "summer_watts", "winter_watts"),
                ],
                condition=Q(delivery_year__isnull=False),
                name="nominations_of_year",
            ),
        ]
        ordering = ["-created_at", "id"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visibility(cls, user: User, path: str = "") -> dict[str, Q]:
        """Say who sees it. A `path` such as "registration__" gives conditions for rows that point to it."""
        organisation = user.organisation_id
        lookups: dict[str, dict[str, Any]] = {
            Role.CSP: {"csp": organisation},
            Role.EDC: {"edc": organisation, "submitted_at__isnull": False, "is_private": False},
            Role.LSE: {"pk__in": Party.of(organisation).values("registration")},
            Role.PJM: {},
        }
        return {
            role: Q(**{path + name: value for name, value in conditions.items()})
            for role, conditions in lookups.items()
        }

    @classmethod
    def parties(cls, cases: Sequence[Registration]) -> dict[UUID, Parties]:
        """Say who hears of acts on each, leaving out an LSE whose days were over by the latest act."""
        by_id, lses = {case.pk: case for case in cases}, defaultdict(set)
        supplied = Party.in_period().filter(registration__in=among(by_id), role=Role.LSE)
        for pk, lse, stop in supplied.values_list("registration", "organisation", "stop_day"):
            if operating_day(by_id[pk].changed_at) < by_id[pk].closes_to(stop):
                lses[pk].add(lse)
        return {
            case.pk: {Role.CSP: [case.csp_id]}
            | ({Role.EDC: [case.edc_id], Role.LSE: lses[case.pk]} if case.is_shared else {})
            for case in cases
        }

    def parties_with(self, edc: UUID) -> Parties:
        """Return the parties to a case about this registration that was opened with the given EDC."""
        return {Role.CSP: [self.csp_id], Role.EDC: [edc] if self.is_shared and self.edc_id == edc else []}

    def closes_to(self, stop_day: date) -> date:
        """Return the day from which its acts no longer concern a party whose days end at `stop_day`.

        Whoever is there to its end, or may still dispute it, hears of every act.
        """
        if self.is_left_behind or (self.status in self.APPROVED and stop_day < (self.stop or date.max)):
            return max(stop_day, (self.review_due or date.min) + ONE_DAY)
        return date.max

    def history_for(self, reader: User) -> Q:
        """Give an EDC or an LSE its own acts, and what happened while it was a party."""
        if reader.role not in (Role.EDC, Role.LSE):
            return Q()
        parties = Party.of(reader.organisation_id).filter(registration=self.pk)
        edges = parties.aggregate(after=Max("reads_after", default=0), stop=Max("stop_day", default=date.max))
        readable = Q(id__gt=edges["after"])
        if (closed := self.closes_to(edges["stop"])) != date.max:
            readable &= Q(at__lt=day_start(closed)) | ~Q(from_status__in=("", *self.APPROVED))
        return readable | Q(organisation=reader.organisation_id)

    def withholds_comments_from(self, reader: User) -> bool:
        """Withhold comments from an LSE that supplies only part of an aggregation.

        Former locations count too, since an old comment can be about one of them.
        """
        if reader.role != Role.LSE:
            return False
        held = set(self.enrolments.values_list("location", flat=True))
        supplied = Supply.objects.filter(
            location__in=among(held),
            lse=reader.organisation_id,
            first_day__lte=self.start,
            stop_day__gte=self.stop or date.max,
        )
        return len(held) > 1 and supplied.count() < len(held)

    @property
    def is_shared(self) -> bool:
        """Say whether its EDC and LSEs can see it."""
        return self.submitted_at is not None and not self.is_private

    @property
    def is_economic(self) -> bool:
        """Say whether it is in the economic program, and not in one of the emergency programs."""
        return self.program == self.Program.ECONOMIC

    @property
    def is_capacity(self) -> bool:
        return self.option in self.CAPACITY_OPTIONS

    @property
    def is_paid_for_emergency_energy(self) -> bool:
        return self.option in self.ENERGY_OPTIONS

    @property
    def is_disputed_by_lse(self) -> bool:
        return self.status == self.Status.DISPUTED and bool(self.lse_disputed_in) and not self.lse_was_heard

    @property
    def holds_its_sites(self) -> bool:
        return self.status in self.HOLDING or self.is_disputed_by_lse

    @property
    def cut_off(self) -> date | None:
        """Return the last day on which it can be approved, if it has one."""
        return cut_off(self.delivery_year) if self.delivery_year else None

    @property
    def year_label(self) -> str:
        return year_label(self.delivery_year) if self.delivery_year else ""

    @property
    def program_title(self) -> str:
        return ", ".join(filter(None, (self.get_program_display(), self.get_option_display())))

    @property
    def last_day(self) -> date | None:
        return self.stop - ONE_DAY if self.stop else None

    def day_nearest(self, day: date) -> date:
        """Return the day of its period that is nearest the given one."""
        return max(self.start, min(day, self.last_day or day))

    def describe_part(self, first: date, stop: date) -> str:
        """Describe how a half-open period is narrower than the registration's, or return "" if it is not."""
        words = [f"from {long_date(first)}"] if first > self.start else []
        words += [f"until {long_date(stop - ONE_DAY)}"] if stop < (self.stop or date.max) else []
        return " ".join(words)

    def overlaps(self, first_day: date, last_day: date) -> bool:
        return self.start <= last_day and first_day < (self.stop or date.max)

    def is_in_force(self, day: date) -> bool:
        return self.status in self.APPROVED and self.start <= day < (self.stop or date.max)


class Pledge(models.Model):
    """This holds what a location in a capacity registration pledges at its meter: firm levels or a drop."""

    firm_watts = models.BigIntegerField(null=True)
    winter_firm_watts = models.BigIntegerField(null=True, help_text="None where it is as in summer.")
    drop_watts = models.BigIntegerField(null=True)

    class Meta:
        abstract = True

    @property
    def pledge(self) -> dict[str, int | None]:
        return {name: getattr(self, name) for name in ("firm_watts", "winter_firm_watts", "drop_watts")}


class Listing(Pledge):
    """This puts a location in a registration as its CSP lists it now. `Enrolment` has the submitted days."""

    registration = models.ForeignKey(Registration, models.CASCADE, related_name="listings")
    location = models.ForeignKey(Location, models.PROTECT, related_name="listings")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["registration", "location"], name="listed_once")]

    def __str__(self) -> str:
        return str(self.location)


class Enrolment(Term, Pledge):
    """This says whether a location is in a registration, for days within the registration's own period."""

    SUBJECT = ("registration", "location")

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="enrolments")
    location = models.ForeignKey(Location, models.PROTECT, related_name="enrolments")
    is_included = models.BooleanField(default=True)

    class Meta(Term.Meta):
        indexes = [models.Index(fields=["valid_from", "valid_to"], name="enrolments_by_period")]

    @classmethod
    def periods(cls, rows: Iterable[Enrolment]) -> list[tuple[date, date, Enrolment]]:
        """Return the half-open periods in which these rows include a location, cut to its registration's."""
        terms = defaultdict(list)
        for row in rows:
            terms[row.registration_id, row.location_id].append(row)
        periods = [
            (max(first, row.registration.start), min(stop, row.registration.stop or date.max), row)
            for entries in terms.values()
            for first, stop, row in cls.timeline(entries)
            if row.is_included
        ]
        return [(first, stop, row) for first, stop, row in periods if first < stop]


class BaselineChoice(Term):
    """This is a registration's CBL method for a period. With no row, the method is the standard one."""

    SUBJECT = ("registration",)

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="baseline_choices")
    method = models.CharField(max_length=40)
