"""Store customers, their locations with their dated values and event days, and the accounts behind them."""

from __future__ import annotations

from datetime import date
from typing import Any

from django.db import models
from django.db.models import Exists, OuterRef, Q

from core.models import HasPage, Organisation, PricingNode, Public, Role, Term, User, Visible, Zone
from metering.models import Meter
from registrations.models.base import Archivable
from registrations.models.parties import Party
from tariff.hours import day_start


class Customer(HasPage, Archivable):
    """This is a CSP's end-use customer. EDCs and LSEs see only its name, through its locations."""

    SEARCH_INDEXED = ("name", "contact")
    ACCOUNTS = "locations__account_number"
    SEEN_BY_CSP = "csp"

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    name = models.CharField(max_length=200)
    contact = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["name", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["csp", "name"], condition=Q(removed_at=None), name="customer_name"
            )
        ]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def searchable_by(cls, user: User) -> Q:
        """Keep a former supplier from trying names until it finds a location's present customer."""
        supplied = Location.objects.filter(lse=user.organisation_id).values("customer")
        return Q(pk__in=supplied) if user.role == Role.LSE else Q()


class Site(models.Model):
    """This is one EDC account, shared by CSPs and never shown. Clashes and event days attach to it."""

    edc = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    account_key = models.CharField(max_length=40)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["edc", "account_key"], name="one_site_per_account")]

    def __str__(self) -> str:
        return self.account_key

    @staticmethod
    def key_of(account_number: str) -> str:
        """Normalize an account number by dropping spaces and dashes. Leading zeros are kept."""
        return "".join(filter(str.isalnum, account_number)).upper()


class Location(HasPage, Archivable):
    """This is one CSP's private record of a site.

    Its customer, LSE, pricing point and reduction are today's. `locations.selectors` gives any other day's.
    """

    SEARCH_INDEXED = ("name", "account_number", "address")
    ACCOUNTS = "account_number"

    class MeterOwner(models.TextChoices):
        EDC = "edc", "The EDC"
        CUSTOMER = "customer", "The customer"
        CSP = "csp", "The CSP"

    class MeterType(models.TextChoices):
        RETAIL = "retail", "The retail meter, hourly"
        OTHER = "other", "Another hourly meter, for PJM to approve"
        GENERATOR = "generator", "Only at the generator, hourly, for PJM to approve"
        NONE = "none", "No hourly meter"

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="locations")
    name = models.CharField(max_length=200)
    address = models.CharField(max_length=300, blank=True)
    site = models.ForeignKey(Site, models.PROTECT, related_name="locations")
    edc = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="EDC")
    account_number = models.CharField(max_length=40)
    zone = models.ForeignKey(Zone, models.PROTECT, related_name="+")
    node = models.ForeignKey(PricingNode, models.PROTECT, related_name="+", verbose_name="pricing point")
    lse = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", verbose_name="LSE")
    reduction_watts = models.BigIntegerField()
    meter = models.ForeignKey(Meter, models.PROTECT, related_name="locations")
    meter_owner = models.CharField(max_length=10, choices=MeterOwner.choices)
    meter_type = models.CharField(max_length=10, choices=MeterType.choices)
    meter_error_millionths = models.BigIntegerField(
        null=True, help_text="Of a percent. None where the meter meets the EDC's standard."
    )
    generator_watts = models.BigIntegerField(null=True)
    generator_has_permits = models.BooleanField(default=False)
    generator_is_capacity_resource = models.BooleanField(default=False)
    next_change_on = models.DateField(null=True, help_text="When another of its dated values takes over.")

    # It is shown with the values of this day, which `enrollment.visibility.suppliers` sets.
    known_day: date

    class Meta:
        ordering = ["name", "id"]
        indexes = [
            models.Index(fields=["name", "id"], name="locations_in_order"),
            models.Index(
                fields=["next_change_on"],
                condition=Q(next_change_on__isnull=False),
                name="locations_to_change",
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["csp", "site"], condition=Q(removed_at=None), name="one_location_per_site"
            )
        ]

    def __str__(self) -> str:
        return f"{self.name} ({self.account_number})"

    @property
    def meter_description(self) -> str:
        """Name the kind of meter, without the form's note on an approval that may have been given since."""
        return self.get_meter_type_display().removesuffix(", for PJM to approve")

    @classmethod
    def searchable_by(cls, user: User) -> Q:
        """Keep an LSE from searching those locations of an aggregation that other LSEs serve."""
        return cls.visibility(user)[Role.LSE] if user.role == Role.LSE else Q()

    @classmethod
    def visible_on(cls, user: User, day: date | OuterRef) -> models.QuerySet[Location]:
        """Narrow `visible_to` for one day's records, of which an LSE sees only those that it supplied."""
        if user.role != Role.LSE:
            return cls.visible_to(user)
        on = OuterRef(day) if isinstance(day, OuterRef) else day
        supplied = Party.of(user.organisation_id).filter(first_day__lte=on, stop_day__gt=on)
        # Asking about one location keeps an outer query from reading all the LSE's parties for each row.
        return cls.visible_to(user).filter(Exists(supplied.filter(location=OuterRef("pk"))))

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        organisation = user.organisation_id
        shown = Q(pk__in=Party.of(organisation).values("location"))
        return {
            Role.CSP: Q(csp=organisation),
            Role.EDC: Q(edc=organisation) & shown,
            Role.LSE: shown,
            Role.PJM: Q(),
        }

    def history_for(self, reader: User) -> Q:
        """Give an LSE the history since its supply began, and none once that supply has a last day.

        An entry can state values for a later day, which a departing supplier may not see.
        """
        if reader.role != Role.LSE:
            return Q()
        lasting = Party.of(reader.organisation_id).filter(location=self.pk, stop_day=date.max)
        first = min(lasting.values_list("first_day", flat=True), default=None)
        return Q(at__gte=day_start(first)) if first else Q(pk=None)


class LossFactor(Term):
    SUBJECT = ("location",)

    location = models.ForeignKey(Location, models.PROTECT, related_name="loss_factors")
    millionths = models.BigIntegerField()

    class Meta(Term.Meta):
        indexes = [models.Index(fields=["valid_from", "valid_to"], name="loss_factors_by_period")]


class PeakLoad(Term):
    """This holds a location's peak load contribution (PLC) and winter peak load (WPL) in a Delivery Year."""

    SUBJECT = ("location",)

    location = models.ForeignKey(Location, models.PROTECT, related_name="peak_loads")
    plc_watts = models.BigIntegerField(null=True)
    wpl_watts = models.BigIntegerField(null=True)

    class Meta(Term.Meta):
        indexes = [models.Index(fields=["valid_from", "valid_to"], name="peak_loads_by_period")]


class EventDay(models.Model):
    """This marks an event day of a site, which it stays while any source marks it (3.3A.2(a)(i)(3))."""

    site = models.ForeignKey(Site, models.PROTECT, related_name="event_days", db_index=False)
    day = models.DateField()
    source = models.UUIDField(db_index=True, help_text="The settlement or event that makes it one.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["site", "day", "source"], name="one_event_day")]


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


class LocationTerm(Visible, Term):
    """This is a dated entry for the one field of its location that `name` names.

    A value that never changed has no entry, and is read from `Location`. For a value that did change,
    `Location` holds a copy of today's.
    """

    SUBJECT = ("location", "name")
    SEEN_BY_CSP = "location__csp"

    class Name(models.TextChoices):
        CUSTOMER = "customer", "Customer"
        LSE = "lse", "Supplier (LSE)"
        NODE = "node", "Pricing point"
        REDUCTION = "reduction_watts", "Load it can reduce"

    location = models.ForeignKey(Location, models.PROTECT, related_name="terms")
    name = models.CharField(max_length=20, choices=Name.choices)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="location_terms")
    lse = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", verbose_name="LSE")
    node = models.ForeignKey(PricingNode, models.PROTECT, null=True, related_name="+")
    reduction_watts = models.BigIntegerField(null=True)

    def __str__(self) -> str:
        return f"{self.get_name_display()} from {self.valid_from}"

    @classmethod
    def column_of(cls, name: str) -> str:
        """Return the column that holds this value, here and on `Location`."""
        return name if name == cls.Name.REDUCTION else f"{name}_id"

    @property
    def stored_value(self) -> Any:
        """Return the watts, or the id of the related row."""
        return getattr(self, self.column_of(self.name))


class Supply(models.Model):
    """This is a period in which an LSE supplies a location, copied from its terms for use in joins."""

    location = models.ForeignKey(Location, models.CASCADE, related_name="supplies")
    lse = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="LSE")
    first_day = models.DateField()
    stop_day = models.DateField(help_text="The first day on which it no longer does.")

    class Meta:
        verbose_name_plural = "supplies"

    def __str__(self) -> str:
        return f"Supply from {self.first_day}"
