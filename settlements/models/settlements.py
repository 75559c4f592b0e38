"""A settlement, and the immutable calculations that are its versions."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Cast
from django.db.models.lookups import Contains
from more_itertools import map_reduce

from core.models import AppendOnly, Case, MadeByRules, PricingNode, Public, Role, User
from core.models.cases import Parties
from registrations.locations.selectors import lses_on, pricing_point_on
from registrations.models import Location, Party, Registration
from settlements.models.sight import Sight, sight_of
from tariff.energy import registration_lines
from tariff.hours import short_date
from tariff.numbers import format_dollars


class Settlement(Case):
    """One registration and operating day."""

    # History entries store these topics with the sentences that not every party may read.
    AMOUNT_TOPIC, RULING_TOPIC = "amount", "ruling"

    PREFIX = "S"
    COMMENT_READERS = Registration.COMMENT_READERS

    class Status(models.TextChoices):
        DRAFT = "draft", "Draft"
        EDC_REVIEW = "edc_review", "EDC review"
        PJM_REVIEW = "pjm_review", "PJM review"
        CONFIRMED = "confirmed", "Confirmed"
        DENIED = "denied", "Denied"
        DISPUTED = "disputed", "Disputed"
        DISALLOWED = "disallowed", "Disallowed"
        WITHDRAWN = "withdrawn", "Withdrawn"
        EXPIRED = "expired", "Not submitted"
        VOIDED = "voided", "Voided"

    IN_REVIEW = (Status.EDC_REVIEW, Status.PJM_REVIEW, Status.DISPUTED)
    WITH_THE_CSP = (Status.DRAFT, Status.DENIED, Status.WITHDRAWN)
    OPEN = (*WITH_THE_CSP, *IN_REVIEW)
    UNDER_OR_PAST_REVIEW = (Status.EDC_REVIEW, Status.PJM_REVIEW, Status.CONFIRMED)

    class Clock(models.TextChoices):
        """The CSP's time to submit. It is held where it would have run out through no fault of the CSP's."""

        RUNNING = "running"
        HELD = "held"
        REVIEW = "review"  # Stopped until PJM's review of the registration ends.
        OVER = "over"

    class Escalation(models.TextChoices):
        """Why the EDC's silence sends it to PJM, apart from a ruling."""

        CHANGED = "changed", "Its figure changed before PJM had decided, so silence does not confirm it."
        TAKEN_BACK = "taken_back", "PJM took some of its data back, so silence does not confirm it."
        DENIED = "denied", "It rests on data that was denied, so silence does not confirm it."

    status = models.CharField(max_length=30, choices=Status.choices, editable=False, db_index=True)
    registration = models.ForeignKey(Registration, models.PROTECT, related_name="settlements", db_index=False)
    day = models.DateField("operating day")
    current = models.OneToOneField("Calculation", models.PROTECT, null=True, related_name="+")
    approved = models.OneToOneField(
        "Calculation", models.PROTECT, null=True, related_name="+", help_text="What stands in the ledger."
    )
    accepted = models.ForeignKey(
        "Calculation",
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        help_text="The last that came through a review. Another can stand for being no higher.",
    )
    calculations_made = models.PositiveIntegerField(default=0)
    waiting_for = models.JSONField(
        default=list, help_text="What keeps it from being calculated, in sentences."
    )
    submit_by = models.DateField()
    clock = models.CharField(max_length=10, choices=Clock.choices, default=Clock.RUNNING)
    waits_for_others = models.BooleanField(default=False, help_text="Nothing of its own is lacking.")
    portfolio = models.ForeignKey("markets.Portfolio", models.PROTECT, null=True, related_name="settlements")
    submitted_at = models.DateTimeField(null=True)
    disallowed_at = models.DateTimeField(null=True)
    is_unsubmitted = models.BooleanField(
        default=False, help_text="Time ran out, so its reduction counts as zero."
    )
    is_forgone = models.BooleanField(default=False, help_text="It was given up by an act, not by silence.")
    pjm_has_decided = models.BooleanField(default=False)
    ruling = models.TextField(blank=True, help_text="PJM's against it, until a later figure is accepted.")
    overruled_inputs = models.JSONField(
        default=list, help_text="The fingerprints of the calculations that PJM has ruled against."
    )
    escalation = models.CharField(max_length=10, choices=Escalation.choices, blank=True)

    class Meta:
        ordering = ["-day", "id"]
        indexes = [models.Index(fields=["-day", "id"], name="settlements_in_order")]
        constraints = [models.UniqueConstraint(fields=["registration", "day"], name="one_settlement_a_day")]

    def __str__(self) -> str:
        return f"{self.registration}, {short_date(self.day)}"

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        seen = Registration.visibility(user, "registration__")
        seen[Role.LSE] &= Q(Party.on_the_day(user.organisation_id))
        return seen | {role: seen[role] & Q(submitted_at__isnull=False) for role in (Role.EDC, Role.LSE)}

    @classmethod
    def parties(cls, cases: Sequence[Settlement]) -> dict[UUID, Parties]:
        parties = Registration.parties([case.registration for case in cases if case.submitted_at])
        found: dict[UUID, Parties] = {
            case.pk: parties[case.registration_id]
            if case.submitted_at
            else {Role.CSP: [case.registration.csp_id]}
            for case in cases
        }
        # The day's suppliers are its parties, even those that the registration has since left behind.
        supplied = (case for case in cases if Role.LSE in found[case.pk] and case.registration.is_economic)
        for day, alike in map_reduce(supplied, lambda case: case.day).items():
            lses = lses_on([case.registration_id for case in alike], day)
            found |= {case.pk: {**found[case.pk], Role.LSE: lses[case.registration_id]} for case in alike}
        return found

    @property
    def pricing_point(self) -> PricingNode:
        return pricing_point_on(self.registration, self.day)

    @classmethod
    def as_seen_by(cls, user: User, rows: models.QuerySet[Settlement]) -> models.QuerySet[Settlement]:
        """Give each row the user's `Sight` of it, so that a list needs no query for each."""
        return rows if user.sees_offers else rows.annotate(**{_sight_name(user): sight_of(user)})

    def sight_for(self, user: User) -> Sight:
        if user.sees_offers:
            return Sight.WHOLE
        if not hasattr(self, name := _sight_name(user)):
            setattr(self, name, Settlement.objects.values_list(sight_of(user), flat=True).get(pk=self.pk))
        return Sight(getattr(self, name))

    def amount_for(self, user: User, calculation: Calculation | None) -> int | None:
        """Return its cents, without make-whole for an EDC or LSE, or None where they are withheld."""
        if self.sight_for(user) != Sight.WHOLE:
            return None
        if calculation is None:
            return 0
        return calculation.total_cents if user.sees_offers else calculation.energy_cents

    def change_for(self, user: User, old: Calculation | None, new: Calculation) -> int | None:
        before, after = self.amount_for(user, old), self.amount_for(user, new)
        return None if before is None or after is None else after - before

    def standing_for(self, user: User) -> int | None:
        """Return the cents that the ledger holds, as `amount_for` gives them."""
        return self.amount_for(user, self.approved)

    def slips_for(self, user: User, calculation: Calculation | None) -> list[str]:
        """Give the sentences on a calculation's probable slips, any of which can quote a sum of locations."""
        hidden = "A figure that is not shown to you looks like a slip."
        texts = (
            hidden
            if user.role in slip["hidden_from"] or self.sight_for(user) == Sight.OWN_LOCATIONS
            else slip["text"]
            for slip in (calculation.slips if calculation else ())
        )
        return list(dict.fromkeys(texts))

    def withholds(self, topic: str, reader: User) -> bool:
        if topic == self.RULING_TOPIC:
            return self.withholds_comments_from(reader)
        return self.sight_for(reader) != Sight.WHOLE

    def withholds_comments_from(self, reader: User) -> bool:
        return self.sight_for(reader) == Sight.OWN_LOCATIONS

    def ruling_for(self, user: User) -> str:
        return "" if self.withholds_comments_from(user) else self.ruling

    @property
    def awaits_submission(self) -> bool:
        """Say whether the settlement is with the CSP, whose time to submit it is not over."""
        return self.status in self.WITH_THE_CSP and self.clock != self.Clock.OVER

    @property
    def is_undecided(self) -> bool:
        """Say whether its current figure may yet come to stand."""
        if self.status in (self.Status.DENIED, self.Status.WITHDRAWN):
            return self.clock != self.Clock.OVER and not self.is_overruled
        return self.status in (self.Status.DRAFT, *self.IN_REVIEW)

    @property
    def pending(self) -> Calculation | None:
        """Give the current calculation, if it awaits a decision and is not in the ledger.

        One whose readings have gone cannot be submitted, so it awaits nothing.
        """
        if self.lacks_own_data and self.status not in self.IN_REVIEW:
            return None
        return self.current if self.is_undecided and self.current_id != self.approved_id else None

    @classmethod
    def has_pending(cls) -> Q:
        """Return the condition under which `pending` gives a calculation, to sum and sort many by it."""
        is_overruled = Contains(Cast("overruled_inputs", models.TextField()), F("current__fingerprint"))
        is_returned = Q(status__in=(cls.Status.DENIED, cls.Status.WITHDRAWN)) & ~Q(clock=cls.Clock.OVER)
        may_be_submitted = Q(status=cls.Status.DRAFT) | (is_returned & ~Q(is_overruled))
        has_own_data = Q(waiting_for=[]) | Q(waits_for_others=True)
        is_unposted = Q(approved=None) | ~Q(approved=F("current"))
        is_undecided = Q(status__in=cls.IN_REVIEW) | (may_be_submitted & has_own_data)
        return Q(is_undecided, is_unposted, current__isnull=False)

    def pending_for(self, user: User) -> int | None:
        return self.amount_for(user, self.pending) if self.pending else None

    def difference_for(self, user: User) -> int | None:
        """Return what the pending figure would add to the ledger."""
        return self.change_for(user, self.approved, self.pending) if self.pending else None

    @property
    def leading(self) -> Calculation | None:
        """Give the calculation that stands, or else the one that is pending."""
        return self.approved or self.pending

    @property
    def featured(self) -> Calculation | None:
        """Give the calculation whose workings a reader needs first: the one to decide on, if there is one."""
        return self.pending or self.approved or self.current

    def headline(self, user: User) -> str:
        if not (self.approved_id or self.current_id or self.submitted_at):
            return ""
        if (standing := self.standing_for(user)) is None:
            return ""
        text = f"{format_dollars(standing) if self.approved else 'Nothing'} stands in the ledger"
        if (pending := self.pending_for(user)) is not None:
            text += f", and {format_dollars(pending)} is pending"
            if self.approved and (change := pending - standing):
                text += f", which is {format_dollars(abs(change))} {'more' if change > 0 else 'less'}"
        return f"{text}."

    @property
    def is_revision(self) -> bool:
        """Say whether an amount that the CSP claimed stands in the ledger."""
        return self.approved_id is not None and not self.is_unsubmitted

    @property
    def is_overruled(self) -> bool:
        """Say whether PJM has ruled against the very inputs of its current calculation."""
        return bool(
            self.overruled_inputs and self.current and self.current.fingerprint in self.overruled_inputs
        )

    @property
    def is_contested(self) -> bool:
        """Say whether the EDC's silence sends it to PJM, although the EDC's own word would confirm it."""
        return bool(self.ruling or self.escalation)

    @property
    def lacks_own_data(self) -> bool:
        return bool(self.waiting_for) and not self.waits_for_others

    @property
    def is_emergency(self) -> bool:
        return not self.registration.is_economic

    @property
    def is_reversed(self) -> bool:
        """It is disallowed, and its calculation is still the one that claimed a reduction."""
        return self.status == self.Status.DISALLOWED and not self.is_unsubmitted

    @property
    def suspended_at(self) -> datetime | None:
        """A suspension bars market activity (3.3A.7). Emergency data is owed all the same (our choice)."""
        return None if self.is_emergency else self.registration.csp.suspended_at

    @property
    def needs_pjm(self) -> bool:
        """The EDC's word is not enough where gaps or a slip shaped the result, or an input has gone."""
        return bool(self.waiting_for or (self.current and self.current.needs_approval))

    @property
    def holds_charge(self) -> bool:
        """It is settled with no reduction, but the charge rests on a probable slip and awaits PJM."""
        if not self.is_unsubmitted or self.current is None or self.current_id == self.approved_id:
            return False
        return bool(self.current.slips and self.current.is_unsubmitted)


def _sight_name(user: User) -> str:
    """Name the attribute after the reader, so that one reader's sight is never taken for another's."""
    return f"sight_{user.organisation_id.hex}"


class MarketGap(models.Model):
    """Something that a settlement waits for, and that only PJM can supply or put right."""

    class Kind(models.TextChoices):
        REAL_TIME = "real_time"
        DAY_AHEAD = "day_ahead"
        THRESHOLD = "threshold"
        RATE = "rate"
        FAULT = "fault"
        NOT_IN_FORCE = "not_in_force"
        MIXED_NODES = "mixed_nodes"

    settlement = models.ForeignKey(Settlement, models.CASCADE, related_name="gaps")
    kind = models.CharField(max_length=20, choices=Kind.choices)

    def __str__(self) -> str:
        return self.get_kind_display()


class Calculation(AppendOnly, MadeByRules, Public):
    """One version of a settlement. `inputs` and the traces hold all that is needed to repeat it."""

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="calculations", db_index=False)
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
        return {user.role: Q(settlement__in=Settlement.visible_to(user))}

    @property
    def registration_lines(self) -> dict[str, Any]:
        """The trace, with this registration's share in place of its portfolio's hourly figures."""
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
        """Give its portfolio's total, or its own where it is settled alone."""
        return int(self.trace.get("portfolio_totals", self.trace["totals"])["total"])

    @property
    def slips(self) -> list[dict[str, Any]]:
        """The figures that look like slips of units, each with its "text" and whom that is "hidden_from"."""
        return self.inputs.get("slips", [])


class LocationBaseline(AppendOnly, MadeByRules):
    """One location's part in a calculation. A recombined calculation copies it with its own rule set."""

    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="baselines")
    location = models.ForeignKey(Location, models.PROTECT, related_name="+", db_index=False)
    loss_factor_millionths = models.BigIntegerField()
    readings_through = models.BigIntegerField(help_text="The newest row of readings that it used.")
    event_days = models.JSONField()
    reductions = models.JSONField(help_text="In millionths of a MWh, for each of the settlement's hours.")
    trace = models.JSONField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Baseline of {self.location}"


class Line(AppendOnly):
    """One hour of a calculation, for sums over many settlements. Emergency energy counts as real-time."""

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

    def __str__(self) -> str:
        return f"Line at {self.start}"
