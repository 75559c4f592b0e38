"""Make and revise offers, under the deadlines of 3.3A.5(a)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from typing import Any

from django.db import transaction
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import notify
from core.models import HistoryEntry, Organisation, Role
from core.reference.parameters import parameters_on
from core.refusals import Conflict, Invalid
from core.workflow import Act
from core.workflow.history import Edit, edit_entries
from markets.models import Market, Offer, Portfolio
from markets.offers.dispatches.services import apply_offer_terms, dispatches_priced_by
from markets.offers.portfolios.services import Resource, members_on
from markets.offers.proposals.services import drop_proposals, propose_dispatches
from registrations.enrollment.selectors import methods_on
from registrations.locations.selectors import node_on, nodes_on, registered_reductions_on
from registrations.locations.terms.services import Periods, span_of
from registrations.models import Enrolment, Registration
from tariff.baselines import METHODS
from tariff.hours import EASTERN, Hour, describe_hours, long_date, runs_of
from tariff.numbers import format_dollars, format_trimmed, from_millionths
from tariff.offers import offer_close, revision_close

SUSPENDED = "PJM has suspended your market activity (3.3A.7(c))."
DISPATCHED = "PJM has recorded a dispatch or a clearing on this offer"
# An offer over this multiple of the registered reduction can only be kW typed as MW.
MOST_TIMES_CAPABILITY = 10


@dataclass(frozen=True)
class OfferTerms:
    """These are the revisable terms of an offer. `mw_by_hour` holds each hour's minimum and maximum."""

    mw_by_hour: Mapping[Hour, tuple[int, int]]
    price: int
    shutdown_cost: int
    least_hours: int

    @classmethod
    def of(cls, offer: Offer) -> "OfferTerms":
        return cls(offer.mw_by_hour, offer.price_millionths, offer.shutdown_cents, offer.least_hours)

    @property
    def hours(self) -> list[Hour]:
        return sorted(hour for hour, (_, most) in self.mw_by_hour.items() if most)

    @property
    def fields(self) -> dict[str, Any]:
        hours = sorted(self.mw_by_hour)
        return {
            "slots": [hour.slot for hour in hours],
            "least_mwh_millionths": [self.mw_by_hour[hour][0] for hour in hours],
            "mwh_millionths": [self.mw_by_hour[hour][1] for hour in hours],
            "price_millionths": self.price,
            "shutdown_cents": self.shutdown_cost,
            "least_hours": self.least_hours,
        }

    @property
    def blocks(self) -> str:
        return "; ".join(
            f"{describe_hours(hours)}, {_figure(least)} to {_figure(most)} MW"
            for (least, most), hours in groupby(sorted(self.mw_by_hour), self.mw_by_hour.__getitem__)
        )

    def __str__(self) -> str:
        price, shutdown = _figure(self.price, 2), format_dollars(self.shutdown_cost)
        return f"${price}/MWh, {shutdown} a shutdown, at least {self.least_hours} h; {self.blocks}"


def _figure(millionths: int, least_places: int = 0) -> str:
    return format_trimmed(from_millionths(millionths), least_places)


def describe_deadline(instant: datetime) -> str:
    local = instant.astimezone(EASTERN)
    return f"{local:%H:%M %Z} on {long_date(local.date())}"


@transaction.atomic
def make_offer(by: Actor, resource: Resource, day: date, market: str, terms: OfferTerms) -> Offer:
    _require_free_to_offer(by)
    closes_at = offer_close(market, day, parameters_on(day))
    if by.now > closes_at and by.heeds_deadlines:
        closed = describe_deadline(closes_at)
        raise Conflict(f"{Market(market).label} offers for {long_date(day)} closed at {closed}.")
    members = members_on(resource, day)
    is_portfolio = isinstance(resource, Portfolio)
    offer = Offer(
        csp=by.organisation,
        day=day,
        market=market,
        node_id=node_on(members[0], day),
        closes_at=closes_at,
        **{"portfolio" if is_portfolio else "registration": resource},
        **terms.fields,
    )
    _check_terms(offer, members, terms, is_closed=False)
    Offer.workflow.open([offer], by, Offer.Status.OFFERED, f"Offered: {terms}.", quiet=True)
    offer.members.add(*members)
    if called := [row for row in dispatches_priced_by(offer) if row.market == market]:
        apply_offer_terms(by, offer, called)
        _notify_pjm(
            by, offer, f"made an offer after its {called[0].noun} was recorded, which now has its terms"
        )
    propose_dispatches(by.system, Offer.objects.filter(pk=offer.pk))
    return offer


@transaction.atomic
def revise_offer(by: Actor, offer: Offer, terms: OfferTerms) -> Offer:
    _require_free_to_offer(by)
    seen = offer.version
    Offer.workflow.lock([offer.pk])
    offer.refresh_from_db()
    if offer.version != seen:
        raise Conflict("It has changed since you looked at it. Look again, then decide.")
    if offer.status != Offer.Status.OFFERED:
        raise Conflict("This offer was withdrawn. Make a new one.")
    if (old := OfferTerms.of(offer)) == terms:
        return offer
    if is_closed := by.now > offer.closes_at and by.heeds_deadlines:
        terms = _late_revision(by, offer, old, terms)
    called = dispatches_priced_by(offer)
    is_repriced = (old.price, old.shutdown_cost) != (terms.price, terms.shutdown_cost)
    # A CSP that knows it is dispatched could name its own make-whole (our choice).
    if called and is_repriced and not by.policy.accepts_backdated_inputs:
        raise Conflict(f"{DISPATCHED}, so its price and shutdown cost can change only if PJM voids that.")
    _check_terms(offer, list(offer.members.all()), terms, is_closed)
    Offer.objects.filter(pk=offer.pk).update(**terms.fields)
    offer.refresh_from_db()
    edits = [
        Edit("Price", old.price, terms.price, 6, "$/MWh"),
        Edit("Shutdown cost", old.shutdown_cost, terms.shutdown_cost, 2, "$"),
        Edit("Minimum contiguous hours", old.least_hours, terms.least_hours),
        Edit("MW", old.blocks, terms.blocks),
    ]
    HistoryEntry.objects.bulk_create(edit_entries(by, offer, edits, "Revised.", "revise"))
    if called and old != terms:
        apply_offer_terms(by, offer, called)
        _notify_pjm(by, offer, f"revised an offer after its {called[0].noun} was recorded")
    Offer.workflow.refresh([offer], by)
    propose_dispatches(by.system, Offer.objects.filter(pk=offer.pk))
    return offer


def _notify_pjm(by: Actor, offer: Offer, what: str) -> None:
    text = f"{offer.csp} {what}: {offer}. It is {OfferTerms.of(offer)}."
    notify(by, {Organisation.pjm().pk: [(text, offer.get_absolute_url())]})


def withdraw_offers(act: Act[Offer]) -> None:
    for offer in act.cases:
        if dispatches_priced_by(offer):
            raise Conflict(act.about(offer, f"{DISPATCHED}, so it can be withdrawn only if PJM voids that."))
    drop_proposals(act)


def hours_still_open(offer: Offer, now: datetime) -> list[Hour]:
    """Return the hours whose MW can still be changed."""
    if offer.status != Offer.Status.OFFERED or (offer.market == Market.DAY_AHEAD and now > offer.closes_at):
        return []
    parameters = parameters_on(offer.day)
    return [h for h in offer.mwh_by_hour if now <= max(offer.closes_at, revision_close(h, parameters))]


def _require_free_to_offer(by: Actor) -> None:
    """Refuse a suspended CSP. The lock also keeps two users from offering one registration at once."""
    by.require(Role.CSP)
    if Organisation.objects.select_for_update(no_key=True).get(pk=by.organisation.pk).suspended_at:
        raise Conflict(f"{SUSPENDED} You cannot offer until it lifts that.")


def _late_revision(by: Actor, offer: Offer, old: OfferTerms, new: OfferTerms) -> OfferTerms:
    """Check a revision made after the close, and return its terms.

    An hour that is left out falls to 0 MW, and so can be raised again while there is time.
    """
    closed = f"This offer closed at {describe_deadline(offer.closes_at)}"
    if offer.market == Market.DAY_AHEAD:
        raise Conflict(f"{closed}, and can no longer change.")
    if (old.price, old.shutdown_cost, old.least_hours) != (new.price, new.shutdown_cost, new.least_hours):
        raise Conflict(f"{closed}. Only its MW may still change (3.3A.5(a)).")
    if added := set(new.hours) - set(old.mw_by_hour):
        raise Conflict(f"{closed}, so {describe_hours(added)} cannot be added.")
    mw_by_hour = {hour: new.mw_by_hour.get(hour, (0, 0)) for hour in old.mw_by_hour}
    changed = {hour for hour in mw_by_hour if mw_by_hour[hour] != old.mw_by_hour[hour]}
    if late := changed - set(hours_still_open(offer, by.now)):
        last = describe_deadline(revision_close(max(late), parameters_on(offer.day)))
        raise Conflict(f"The MW of {describe_hours(late)} can no longer change: that ended at {last}.")
    return OfferTerms(mw_by_hour, old.price, old.shutdown_cost, old.least_hours)


def _check_terms(offer: Offer, members: Sequence[Registration], terms: OfferTerms, is_closed: bool) -> None:
    if crossed := [hour for hour, (least, most) in terms.mw_by_hour.items() if least > most]:
        raise Invalid(f"The minimum is over the maximum in {describe_hours(crossed)}.", "min_mw")
    watts = sum(registered_reductions_on([member.pk for member in members], offer.day).values())
    if any(most > watts * MOST_TIMES_CAPABILITY for _, most in terms.mw_by_hour.values()):
        raise Invalid(f"Only {_figure(watts)} MW is registered. Give MW here, not kW.", "max_mw")
    if not is_closed:
        if not terms.hours:
            raise Invalid("Offer more than 0 MW in at least one hour.", "max_mw")
        if short := [run for run in runs_of(terms.hours) if len(run) < terms.least_hours]:
            raise Invalid(f"{describe_hours(short[0])} is shorter than this minimum.", "min_hours")

    # A day is settled once, over the hours of both markets.
    hours = set(terms.hours)
    others = Offer.objects.filter(day=offer.day, status=Offer.Status.OFFERED, members__in=members)
    for other in others.exclude(pk=offer.pk).distinct():
        if other.market == offer.market:
            raise Invalid(f"Offer {other.reference} ({other}) covers this already. Revise that one.", "day")
        if other.portfolio_id != offer.portfolio_id or set(other.members.all()) != set(members):
            raise Invalid(
                f"Offer {other.reference} ({other}) groups these registrations otherwise. "
                "A day is settled once, so both markets need the same grouping.",
                "day",
            )
        hours |= set(OfferTerms.of(other).hours)
    if set(terms.hours) <= (set(OfferTerms.of(offer).hours) if is_closed else set()):
        return  # Offering less is never barred.
    methods, parameters = methods_on([member.pk for member in members], offer.day), parameters_on(offer.day)
    for member in members:
        if barred := METHODS[methods[member.pk]].barred(sorted(hours), parameters):
            both = " That counts your offer in the other market too." if hours != set(terms.hours) else ""
            why = barred.removesuffix(".")
            raise Invalid(f"The baseline method of {member} bars this ({why}).{both}", "hours")


def reprice_offers(by: Actor, periods: Periods, **signal: Any) -> None:
    """Move offers to their new pricing points, and propose dispatches again from the new prices.

    A portfolio's offer moves only once all its members have.
    """
    first, stop = span_of(periods)
    enrolled = Enrolment.objects.filter(location__in=among(periods)).values("registration")
    offers = Offer.objects.filter(members__in=enrolled, day__gte=first, day__lt=stop or date.max).distinct()
    moved = []
    for day, day_offers in map_reduce(offers.prefetch_related("members"), lambda offer: offer.day).items():
        nodes = nodes_on({member for offer in day_offers for member in offer.members.all()}, day)
        for offer in day_offers:
            node_ids = {nodes[member.pk] for member in offer.members.all()}
            if len(node_ids) == 1 and offer.node_id not in node_ids:
                offer.node_id = node_ids.pop()
                moved.append(offer)
    if moved:
        Offer.objects.bulk_update(moved, ["node"], 500)
        propose_dispatches(by.system, Offer.objects.filter(pk__in=among(offer.pk for offer in moved)))
