"""Load what is known of each registration's day before it is calculated."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from core.db.bulk import among, on_day
from markets.models import Dispatch, Market
from markets.offers.portfolios.services import member_order
from registrations.baselines.reductions import Measurement
from registrations.baselines.selectors import BaselineTerms
from registrations.models import Registration
from settlements.emergency.calls import Call
from settlements.emergency.inputs import EmergencyOverlap, PaidElsewhere, load_event_inputs
from settlements.models import Settlement
from tariff.hours import Hour, hours_of
from tariff.parameters import Parameters
from tariff.rulesets import RuleSet


@dataclass
class SettlementDraft:
    """A draft holds one registration's day while it is being calculated.

    It ends with a `trace`, or with what it is `waiting_for`. `follows` is the calculation that was current
    when the work began. An emergency registration has a `call` in place of dispatches. An economic one has an
    `overlap` where an emergency pays for some of its hours. `terms`, by location, replace the registration's
    own baseline terms.
    """

    registration: Registration
    dispatches: dict[str, Dispatch]
    is_unsubmitted: bool = False
    is_disallowed: bool = False
    follows: UUID | None = None
    measurement: Measurement = field(default_factory=Measurement)
    waiting_for: list[str] = field(default_factory=list)
    gaps: set[str] = field(default_factory=set)
    inputs: dict[str, Any] = field(default_factory=dict)
    trace: dict[str, Any] | None = None
    is_in_force: bool = True
    call: Call | None = None
    overlap: EmergencyOverlap | None = None
    paid_elsewhere: PaidElsewhere | None = None
    terms: dict[UUID, BaselineTerms] = field(default_factory=dict)

    @property
    def reductions(self) -> list[int]:
        return self.measurement.reductions or [0] * len(self.hours)

    @property
    def is_dispatched(self) -> bool:
        return bool(self.dispatches or self.call)

    @cached_property
    def hours(self) -> tuple[Hour, ...]:
        if self.call:
            return self.call.hours
        slots = {slot for dispatch in self.dispatches.values() for slot in dispatch.slots}
        return tuple(map(hours_of(self.offer.day).__getitem__, sorted(slots))) if slots else ()

    @property
    def offer(self) -> Dispatch:
        return self.dispatches.get(Market.REAL_TIME) or self.dispatches[Market.DAY_AHEAD]

    @property
    def day_ahead_offer(self) -> Dispatch:
        return self.dispatches.get(Market.DAY_AHEAD) or self.offer

    @property
    def portfolio(self) -> UUID | None:
        return self.offer.portfolio_id if self.dispatches else None

    @property
    def counts_as_zero(self) -> bool:
        """Say whether its reduction counts as zero.

        A portfolio counts a member's reduction for as long as it may yet stand (our choice).
        """
        return self.is_unsubmitted or bool(self.portfolio and (self.is_disallowed or not self.is_in_force))

    @property
    def waits_for_others(self) -> bool:
        """Say whether the CSP has supplied all that this registration needs, and still cannot submit it."""
        return bool(self.waiting_for) and self.is_in_force and not self.measurement.problems

    def mwh(self, market: str) -> list[int]:
        """Return the market's schedule for each of the draft's hours, in millionths of a MWh."""
        if not (dispatch := self.dispatches.get(market)):
            return [0] * len(self.hours)
        scheduled = dict(zip(dispatch.slots, dispatch.mwh_millionths, strict=True))
        return [scheduled.get(hour.slot, 0) for hour in self.hours]

    def wait_for(self, gap: str, sentence: str) -> None:
        self.gaps.add(gap)
        if sentence not in self.waiting_for:
            self.waiting_for.append(sentence)


# A group is settled as one. It holds a single registration, or all of a portfolio's members in order.
DraftGroup = list[SettlementDraft]


def load_draft_groups(
    day: date,
    registrations: Collection[UUID],
    parameters: Parameters | None = None,
    rules: RuleSet | None = None,
) -> list[DraftGroup]:
    """Load these registrations' drafts for a day, grouped with the other members of their portfolios."""
    standing = Dispatch.objects.filter(voided_at=None)
    rows = list(standing.filter(on_day(day, "registration", registrations)))
    if portfolios := {row.portfolio_id for row in rows if row.portfolio_id}:
        rows += standing.filter(day=day, portfolio__in=among(portfolios))
    dispatches: dict[UUID, dict[str, Dispatch]] = defaultdict(dict)
    for dispatch in rows:
        dispatches[dispatch.registration_id][dispatch.market] = dispatch
    ids = {*registrations, *dispatches}
    settled = Settlement.objects.filter(on_day(day, "registration", ids)).order_by()
    cases = {case.registration_id: case for case in settled}
    groups, events = defaultdict(list), load_event_inputs(day, ids, parameters, rules)
    others = Registration.objects.filter(pk__in=among(ids - events.calls.keys())).order_by()
    for registration in sorted(
        [*(call.registration for call in events.calls.values()), *others], key=member_order
    ):
        draft = SettlementDraft(
            registration, dispatches[registration.pk], is_in_force=registration.is_in_force(day)
        )
        draft.call, draft.overlap = events.calls.get(registration.pk), events.overlaps.get(registration.pk)
        draft.paid_elsewhere = events.paid_elsewhere.get(registration.pk)
        draft.terms = events.terms.get(registration.pk, {})
        if case := cases.get(registration.pk):
            draft.is_unsubmitted, draft.follows = case.is_unsubmitted, case.current_id
            draft.is_disallowed = case.status == Settlement.Status.DISALLOWED
        groups[draft.portfolio or registration.pk].append(draft)
    return list(groups.values())
