"""Store each settlement, with the state of its review."""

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

from core.db.bulk import among
from core.models import Case, PricingNode, Role, User
from core.models.cases import Parties
from registrations.locations.selectors import lses_on, pricing_point_on
from registrations.models import Party, Registration
from settlements.models.calculations import Calculation
from settlements.models.detail_levels import DetailLevel, detail_level_of
from tariff.hours import short_date
from tariff.numbers import format_dollars


class Settlement(Case):
    """A settlement is the case for one registration and operating day."""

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
    UNSETTLED = (*WITH_THE_CSP, Status.DISALLOWED)
    UNDER_OR_PAST_REVIEW = (Status.EDC_REVIEW, Status.PJM_REVIEW, Status.CONFIRMED)

    class Clock(models.TextChoices):
        """This is the state of the CSP's time to submit. It is held where the CSP is not at fault."""

        RUNNING = "running"
        HELD = "held"
        REVIEW = "review"  # It is stopped until PJM's review of the registration ends.
        OVER = "over"

    class Escalation(models.TextChoices):
        """These are the reasons, apart from a ruling, why the EDC's silence sends a settlement to PJM."""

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
        """Give each row the user's `DetailLevel` of it, so that a list needs no query for each."""
        return rows if user.sees_offers else rows.annotate(**{_level_attribute(user): detail_level_of(user)})

    @classmethod
    def lock_and_load(cls, rows: models.QuerySet[Settlement]) -> list[Settlement]:
        """Lock the settlements, and read them with all that an act needs."""
        cls.workflow.lock(rows.values_list("pk", flat=True))
        return list(rows.select_related(*cls.workflow.related))

    @classmethod
    def set_all(cls, cases: Sequence[Settlement], **values: Any) -> None:
        """Give any number of locked settlements the same values, in memory and in the database."""
        for case in cases:
            for name, value in values.items():
                setattr(case, name, value)
        cls.objects.filter(pk__in=among(case.pk for case in cases)).update(**values)

    def detail_level_for(self, user: User) -> DetailLevel:
        if user.sees_offers:
            return DetailLevel.WHOLE
        if not hasattr(self, name := _level_attribute(user)):
            setattr(
                self, name, Settlement.objects.values_list(detail_level_of(user), flat=True).get(pk=self.pk)
            )
        return DetailLevel(getattr(self, name))

    def amount_for(self, user: User, calculation: Calculation | None) -> int | None:
        """Return its cents, without make-whole for an EDC or LSE, or None where they are withheld."""
        if self.detail_level_for(user) != DetailLevel.WHOLE:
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
        """Describe the calculation's probable slips, hiding any that could quote others' figures."""
        hidden = "A figure that is not shown to you looks like a slip."
        texts = (
            hidden
            if user.role in slip["hidden_from"] or self.detail_level_for(user) == DetailLevel.OWN_LOCATIONS
            else slip["text"]
            for slip in (calculation.slips if calculation else ())
        )
        return list(dict.fromkeys(texts))

    def withholds(self, topic: str, reader: User) -> bool:
        if topic == self.RULING_TOPIC:
            return self.withholds_comments_from(reader)
        return self.detail_level_for(reader) != DetailLevel.WHOLE

    def withholds_comments_from(self, reader: User) -> bool:
        return self.detail_level_for(reader) == DetailLevel.OWN_LOCATIONS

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
        """Return the current calculation, if it awaits a decision and is not in the ledger.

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
        """Return the calculation that stands, or else the one that is pending."""
        return self.approved or self.pending

    @property
    def featured(self) -> Calculation | None:
        """Return the calculation to show first, which is the one to decide on, if there is one."""
        return self.pending or self.approved or self.current

    def headline(self, user: User) -> str:
        """Say in one sentence what stands in the ledger and what is pending."""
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
        """Say whether it is disallowed while its calculation is still the one that claimed a reduction."""
        return self.status == self.Status.DISALLOWED and not self.is_unsubmitted

    @property
    def suspended_at(self) -> datetime | None:
        """Return when a suspension barred it (3.3A.7). Emergency data is owed regardless (our choice)."""
        return None if self.is_emergency else self.registration.csp.suspended_at

    @property
    def needs_pjm(self) -> bool:
        """Say whether it needs PJM's approval: gaps or a slip shaped the result, or an input has gone."""
        return bool(self.waiting_for or (self.current and self.current.needs_approval))

    @property
    def holds_charge(self) -> bool:
        """Say whether its charge for no reduction rests on a probable slip, and so awaits PJM."""
        if not self.is_unsubmitted or self.current is None or self.current_id == self.approved_id:
            return False
        return bool(self.current.slips and self.current.is_unsubmitted)


def _level_attribute(user: User) -> str:
    """Name the attribute after the reader, so that one reader's level is never taken for another's."""
    return f"sight_{user.organisation_id.hex}"
