"""Define economic dispatches and clearings, and the proposals for them."""

from __future__ import annotations

from typing import Any
from uuid import UUID

from django.db import models
from django.db.models import Exists, OuterRef, Q

from core.models import Case, HasPage, PricingNode, Public, Role, User
from markets.models.offers import Offer, Portfolio, Schedule
from markets.models.prices import Market
from registrations.locations.selectors import pricing_point_on
from registrations.models import Enrolment, Party, Registration, Supply
from tariff.hours import short_date

NOUNS: dict[str, str] = {Market.REAL_TIME: "real-time dispatch", Market.DAY_AHEAD: "day-ahead clearing"}


class Dispatch(HasPage, Schedule, Public):
    """This is a registration's real-time dispatch or day-ahead clearing on one day, with its offer's terms.

    Its figures never change: a correction voids this row and adds one that `replaces` it, and restoring a
    voided row adds a copy that does. A portfolio has a row for each registration, holding its share of the
    MWh, and they change together.
    """

    registration = models.ForeignKey(Registration, models.PROTECT, related_name="dispatches")
    portfolio = models.ForeignKey(Portfolio, models.PROTECT, null=True, related_name="dispatches")
    capability_watts = models.BigIntegerField(null=True, help_text="Its weight in the portfolio.")
    batch = models.UUIDField(null=True, db_index=True, help_text="Shared by a portfolio's rows.")
    offer = models.ForeignKey(Offer, models.PROTECT, null=True, related_name="dispatches")
    offer_price_millionths = models.BigIntegerField()
    shutdown_cents = models.BigIntegerField()
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replacement")
    recorded_at = models.DateTimeField()
    voided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-day", "-recorded_at", "id"]
        indexes = [models.Index(fields=["-day", "-recorded_at", "id"], name="dispatches_in_order")]
        verbose_name_plural = "dispatches"
        constraints = [
            models.UniqueConstraint(
                fields=["registration", "day", "market"],
                condition=Q(voided_at=None),
                name="one_dispatch_a_day",
            )
        ]

    def __str__(self) -> str:
        return f"{self.registration}, {short_date(self.day)}, {self.hours_text}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        seen = Q(registration__in=Registration.visible_to(user))
        supplied = seen & Q(Party.on_the_day(user.organisation_id))
        return {Role.CSP: seen, Role.EDC: seen, Role.LSE: supplied, Role.PJM: Q()}

    @classmethod
    def covers_others(cls, lse: UUID) -> Exists:
        """Test whether the outer query's `registration` had a site of another LSE on its `day`.

        A site that was taken out after the day was first dispatched still counts, since the MW and the
        earlier calculations hold it.
        """
        day, outer_day = OuterRef("day"), OuterRef(OuterRef("day"))
        was_dispatched = cls.objects.filter(
            registration=OuterRef("registration"),
            day=OuterRef(outer_day),
            recorded_at__lte=OuterRef("recorded_at"),
        )
        taken_out = Enrolment.objects.filter(
            Q(is_included=False, withdraws=None, withdrawals=None, valid_from__gte=OuterRef("valid_from"))
            | Q(withdraws=OuterRef("pk")),
            Q(valid_to=None) | Q(valid_to__gt=outer_day),
            ~Exists(was_dispatched),
            registration=OuterRef("registration"),
            location=OuterRef("location"),
            id__gt=OuterRef("id"),
            valid_from__lte=outer_day,
        )
        supplied = Supply.objects.filter(
            location=OuterRef("location"), lse=lse, first_day__lte=outer_day, stop_day__gt=outer_day
        )
        return Exists(
            Enrolment.objects.filter(
                ~Exists(supplied),
                ~Exists(taken_out),
                Q(valid_to=None) | Q(valid_to__gt=day),
                registration=OuterRef("registration"),
                is_included=True,
                withdraws=None,
                valid_from__lte=day,
            )
        )

    @classmethod
    def as_seen_by(cls, user: User | None, rows: models.QuerySet[Dispatch]) -> models.QuerySet[Any]:
        """Annotate `is_withheld` where an LSE could derive others' MW from an aggregation's total."""
        if user is None or not user.is_authenticated or user.role != Role.LSE:
            return rows.annotate(is_withheld=models.Value(False))
        return rows.annotate(is_withheld=cls.covers_others(user.organisation_id))

    def withholds_mw_from(self, reader: User) -> bool:
        if reader.role != Role.LSE:
            return False
        return Dispatch.objects.filter(self.covers_others(reader.organisation_id), pk=self.pk).exists()

    def history_for(self, reader: User) -> Q:
        """Hide edits from a reader who may not see the MW, since a reviewer sees no other edit."""
        return ~Q(act="edit") if self.withholds_mw_from(reader) else Q()

    def withholds_comments_from(self, reader: User) -> bool:
        """Hide from reviewers a comment that covers a whole portfolio, or MW that they may not see."""
        return not reader.sees_offers and (self.portfolio_id is not None or self.withholds_mw_from(reader))

    @property
    def pricing_point(self) -> PricingNode:
        return pricing_point_on(self.registration, self.day)

    @property
    def noun(self) -> str:
        return NOUNS[self.market]

    @property
    def figures(self) -> tuple[object, ...]:
        return self.slots, self.mwh_millionths, self.offer_price_millionths, self.shutdown_cents

    @property
    def state(self) -> str:
        if self.voided_at is None:
            return "Stands"
        if not hasattr(self, "replacement"):
            return "Voided"
        return "Restored" if self.replacement.figures == self.figures else "Corrected"

    def with_siblings(self) -> models.QuerySet[Dispatch]:
        """Select this row and, for a portfolio, the others that were recorded with it."""
        if self.portfolio_id is None:
            return Dispatch.objects.filter(pk=self.pk)
        return Dispatch.objects.filter(batch=self.batch)


class DispatchProposal(Schedule, Case):
    """This is the dispatch that an offer and the prices suggest. Only PJM sees it (our choice)."""

    PREFIX = "DP"
    SEEN_BY_PJM_ALONE = True

    class Status(models.TextChoices):
        PROPOSED = "proposed", "Proposed"
        ACCEPTED = "accepted", "Accepted"
        DECLINED = "declined", "Declined"
        LAPSED = "lapsed", "Lapsed"

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    offer = models.OneToOneField(Offer, models.PROTECT, related_name="proposal")
    lmps = models.JSONField(help_text="For each of the offer's slots, in millionths of $/MWh.")
    threshold_millionths = models.BigIntegerField()
    accept_by = models.DateField()

    class Meta:
        ordering = ["-day", "id"]
        verbose_name = "proposed dispatch"
        verbose_name_plural = "proposed dispatches"

    def __str__(self) -> str:
        return f"{self.offer}, {self.hours_text}"
