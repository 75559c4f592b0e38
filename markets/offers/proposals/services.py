"""Propose clearings and dispatches from offers and prices, and record those that PJM accepts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from more_itertools import map_reduce

from core.actors import Actor
from core.refusals import Conflict, Invalid
from core.workflow import Act
from markets.models import Dispatch, DispatchProposal, Market, Offer
from markets.offers.dispatches.checks import DispatchEntry, submission_deadline
from markets.offers.dispatches.services import combined_notices, record_dispatches
from markets.selectors import prices_on, threshold_on
from tariff.hours import ONE_DAY
from tariff.offers import economic_hours

Status = DispatchProposal.Status


@transaction.atomic
def propose_dispatches(by: Actor, offers: QuerySet[Offer]) -> None:
    """Update these offers' proposals from their terms and prices. What PJM has decided stays."""
    undecided = offers.filter(status=Offer.Status.OFFERED, dispatches=None).exclude(
        proposal__status__in=[Status.ACCEPTED, Status.DECLINED]
    )
    by_day = map_reduce(undecided.select_related("registration", "portfolio"), lambda offer: offer.day)
    for day, group in by_day.items():
        if submission_deadline(day) >= by.today or not by.heeds_deadlines:
            _propose_day(by, group)


def _propose_day(by: Actor, offers: Sequence[Offer]) -> None:
    day, workflow = offers[0].day, DispatchProposal.workflow
    threshold, prices = threshold_on(day), prices_on({offer.node_id for offer in offers}, day)
    existing = DispatchProposal.objects.filter(offer__in=offers)
    workflow.lock(existing.values_list("pk", flat=True))
    known = {case.offer_id: case for case in existing}
    accept_by, opened, acts = submission_deadline(day), [], defaultdict(list)
    for offer in offers:
        values = _proposed(offer, prices.get((offer.node_id, offer.market), {}), threshold)
        case = known.get(offer.pk)
        if case is None and values:
            opened.append(
                DispatchProposal(offer=offer, day=day, market=offer.market, accept_by=accept_by, **values)
            )
        elif case is None or case.status not in (Status.PROPOSED, Status.LAPSED):
            continue
        elif not values and case.status == Status.PROPOSED:
            acts["drop"].append(case)
        elif values and (case.status == Status.LAPSED or any(getattr(case, k) != values[k] for k in values)):
            DispatchProposal.objects.filter(pk=case.pk).update(**values)
            acts["repropose"].append(case)
    if opened:
        workflow.open(opened, by, Status.PROPOSED, "Proposed from the offer and the prices.")
    for act, cases in acts.items():
        workflow.perform(act, cases, by)


def _proposed(offer: Offer, prices: dict[int, int], threshold: int | None) -> dict[str, Any] | None:
    """Return a proposal's fields, or None if no hour clears or the threshold or a price is missing."""
    if threshold is None or not prices.keys() >= set(offer.slots):
        return None
    lmps, most = [prices[slot] for slot in offer.slots], offer.mwh_by_hour
    hours = economic_hours(
        most,
        offer.by_hour(lmps),
        price=offer.price_millionths,
        threshold=threshold,
        shutdown_cents=offer.shutdown_cents,
        least_hours=offer.least_hours,
    )
    schedule = {"slots": [hour.slot for hour in hours], "mwh_millionths": [most[hour] for hour in hours]}
    return schedule | {"lmps": lmps, "threshold_millionths": threshold} if hours else None


def too_early(case: DispatchProposal, by: Actor) -> str | None:
    is_early = case.day > by.today + ONE_DAY or by.now <= case.offer.closes_at
    return "The market has not run for that day yet." if is_early else None


def accept_proposal(act: Act[DispatchProposal]) -> None:
    """Record the proposals, day-ahead first, since a real-time dispatch includes what cleared."""
    with combined_notices(act.by):
        for market in (Market.DAY_AHEAD, Market.REAL_TIME):
            entries = {case: _entry_of(act, case) for case in act.cases if case.market == market}
            try:
                record_dispatches(act.by, list(entries.values()), accepting=True)
            except Invalid as refusal:
                refused = next(case for case, entry in entries.items() if entry.refusal is refusal)
                raise Conflict(act.about(refused, str(refusal))) from None


def _entry_of(act: Act[DispatchProposal], case: DispatchProposal) -> DispatchEntry:
    mwh = case.mwh_by_hour
    cleared = Dispatch.objects.filter(
        day=case.day, market=Market.DAY_AHEAD, voided_at=None, registration__offers=case.offer
    )
    for hour in mwh:
        mwh[hour] = max(mwh[hour], sum(row.mwh_by_hour.get(hour, 0) for row in cleared))
    if mwh != case.mwh_by_hour:
        act.remark(case, "It is raised to include the MW that cleared day-ahead.")
    return DispatchEntry(case.offer.resource, case.day, mwh, market=case.market)


def drop_proposals(act: Act[Offer]) -> None:
    if pending := DispatchProposal.objects.filter(offer__in=act.cases, status=Status.PROPOSED):
        DispatchProposal.workflow.perform("drop", pending, act.by.system)
