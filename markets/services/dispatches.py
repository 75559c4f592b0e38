"""Recording what the market dispatched or cleared."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from copy import copy
from datetime import date, timedelta
from uuid import UUID, uuid4

from django.db import transaction
from django.urls import reverse
from more_itertools import map_reduce

from core.actors import Actor
from core.changes import record_changes
from core.history import UTILITIES, Edit, edit_entries, history_entry
from core.models import HistoryEntry, InputChange, Role
from core.notices import gathered_notices, notify
from core.parameters import parameters_on
from core.refusals import Conflict, Invalid
from markets.models import Dispatch, DispatchProposal, Market, Offer, Portfolio
from markets.models.dispatches import NOUNS
from markets.services.resources import Resource, member_order, members_on
from registrations.location_values import registered_reductions_on
from registrations.models import Registration
from tariff.allocation import apportion
from tariff.hours import ONE_DAY, Hour, describe_hours, long_date
from tariff.numbers import format_dollars, format_trimmed, from_millionths


def submission_deadline(day: date) -> date:
    return day + timedelta(days=parameters_on(day).whole("settlement_submission_days"))


def announced_together(by: Actor) -> AbstractContextManager[None]:
    summary = "PJM recorded or corrected {count} of your dispatches and clearings."
    return gathered_notices(by, summary, reverse("dispatch-list"))


def summed_schedule(rows: Iterable[Dispatch]) -> dict[Hour, int]:
    whole: Counter[Hour] = Counter()
    for row in rows:
        whole.update(row.mwh_by_hour)
    return dict(whole)


@transaction.atomic
def record_dispatch(
    by: Actor,
    resource: Resource,
    day: date,
    mwh_by_hour: Mapping[Hour, int],
    offer_price: int | None = None,
    shutdown_cost: int | None = None,
    market: str = Market.REAL_TIME,
    replaces: Dispatch | None = None,
    accepting: DispatchProposal | None = None,
    restores: Dispatch | None = None,
    comment: str = "",
) -> Dispatch:
    """Record or correct a dispatch. Recording the very MWh of one that was voided restores that.

    For a portfolio the MWh are its whole, and the answer is its first registration's row.
    """
    by.require(Role.PJM)
    portfolio = resource if isinstance(resource, Portfolio) else None
    filed = Offer.objects.filter(day=day, status=Offer.Status.OFFERED)
    mine = filed.filter(portfolio=portfolio) if portfolio else filed.filter(registration=resource.pk)
    offers = {offer.market: offer for offer in mine}
    offer = offers.get(market)
    schedule = {hour: mwh for hour, mwh in sorted(mwh_by_hour.items()) if mwh}
    if replaces:
        replaced = _void(by, replaces)
    elif restores:
        replaced = list(restores.with_siblings().select_related("registration"))
    elif _voided_batches(resource, day, market):
        # However old the day, PJM can put right what it voided.
        replaced = voided_alike(resource, day, market, schedule)
    else:
        replaced = []
        _check_day(by, day)
    weights = _weights(resource, day, market, offer, replaced)
    if replaced and offer_price is None and not offer:
        offer_price, shutdown_cost = replaced[0].offer_price_millionths, replaced[0].shutdown_cents
    # A cleared day-ahead offer can also be dispatched in real time (3.3A.5(a)).
    offer_price, shutdown_cost = _terms(offer, offers.get(Market.DAY_AHEAD), offer_price, shutdown_cost)

    if not (hours := list(schedule)):
        raise Invalid("Give more than 0 MW in at least one hour.", "mw")
    shares = [apportion(mwh_by_hour[hour], list(weights.values())) for hour in hours]
    batch, earlier = uuid4(), {row.registration_id: row for row in replaced}
    rows = Dispatch.objects.bulk_create(
        Dispatch(
            registration=member,
            portfolio=portfolio,
            batch=batch if portfolio else None,
            capability_watts=watts if portfolio else None,
            offer=offer,
            day=day,
            market=market,
            slots=[hour.slot for hour in hours],
            mwh_millionths=[share[index] for share in shares],
            offer_price_millionths=offer_price,
            shutdown_cents=shutdown_cost,
            replaces=earlier.get(member.pk),
            recorded_at=by.now,
        )
        for index, (member, watts) in enumerate(weights.items())
    )
    if offer and not accepting:
        overtaken = DispatchProposal.objects.filter(offer=offer, status=DispatchProposal.Status.PROPOSED)
        if overtaken:
            DispatchProposal.workflow.perform("overtake", overtaken, by.system)
    total = format_trimmed(from_millionths(sum(mwh_by_hour.values())))
    verb = "corrected" if replaces else "restored" if replaced else "recorded"
    _announce(by, rows, verb, f"{total} MWh in {describe_hours(hours)}.", comment)
    return rows[0]


@transaction.atomic
def restore_dispatch(by: Actor, dispatch: Dispatch, comment: str = "") -> Dispatch:
    """Undo a voiding, however old the day. An offer that is on file by now gives the terms."""
    by.require(Role.PJM)
    Registration.workflow.lock(dispatch.with_siblings().values_list("registration", flat=True))
    rows = list(dispatch.with_siblings().filter(voided_at__isnull=False, replacement=None))
    if not rows:
        raise Conflict("Only a voided one can be restored, and this stands or has been replaced.")
    resource = dispatch.portfolio or dispatch.registration
    schedule = summed_schedule(rows)
    return record_dispatch(
        by, resource, dispatch.day, schedule, market=dispatch.market, restores=dispatch, comment=comment
    )


def resting_on(offer: Offer) -> list[Dispatch]:
    """Give the standing rows that have this offer's terms, or would if they were recorded now.

    A real-time dispatch with no offer of its own can have those of the day-ahead one (3.3A.5(a)).
    """
    rows = Dispatch.objects.filter(day=offer.day, voided_at=None, portfolio=offer.portfolio_id)
    rows = rows if offer.portfolio_id else rows.filter(registration=offer.registration_id)
    borrowed = None, offer.price_millionths, offer.shutdown_cents
    return [
        row
        for row in rows.order_by("market", "pk")
        if row.market == offer.market
        or (
            offer.market == Market.DAY_AHEAD
            and (row.offer_id, row.offer_price_millionths, row.shutdown_cents) == borrowed
        )
    ]


def follow_offer(by: Actor, offer: Offer, rows: Sequence[Dispatch]) -> None:
    """Give the offer's terms to rows that were recorded before it was made or repriced."""
    terms = offer.price_millionths, offer.shutdown_cents
    for market, alike in map_reduce(rows, lambda row: row.market).items():
        first, link = alike[0], offer if market == offer.market else None
        if (first.offer_price_millionths, first.shutdown_cents) == terms:
            first.with_siblings().update(offer=link)
            continue
        copies, batch = [], first.batch and uuid4()
        for row in _void(by, first):
            copies.append(new := copy(row))
            new.pk, new.batch, new.replaces, new.offer = uuid4(), batch, row, link
            new.offer_price_millionths, new.shutdown_cents = terms
            new.recorded_at, new.voided_at = by.now, None
        Dispatch.objects.bulk_create(copies)
        entries = (entry for new in copies for entry in _changes(by, new, "It follows the offer on file."))
        HistoryEntry.objects.bulk_create(entries)
        _recalculate(by, copies, "The terms of the dispatch were corrected")


@transaction.atomic
def void_dispatch(by: Actor, dispatch: Dispatch, comment: str) -> Dispatch:
    by.require(Role.PJM)
    rows = sorted(_void(by, dispatch), key=lambda row: row != dispatch)
    _announce(by, rows, "voided", f"“{comment}”" if comment else "", comment)
    return rows[0]


def _void(by: Actor, dispatch: Dispatch) -> list[Dispatch]:
    Registration.workflow.lock(dispatch.with_siblings().values_list("registration", flat=True))
    if not dispatch.with_siblings().filter(voided_at=None).update(voided_at=by.now):
        raise Conflict("This no longer stands: it has been corrected or voided already.")
    return list(dispatch.with_siblings().select_related("registration", "portfolio"))


def voided_alike(
    resource: Resource, day: date, market: str, mwh_by_hour: Mapping[Hour, int]
) -> list[Dispatch]:
    """Give the rows of a voided dispatch with these very MWh and members, or none if there is no such."""
    members = resource.registrations.all() if isinstance(resource, Portfolio) else [resource]
    wanted = (
        {hour: mwh for hour, mwh in mwh_by_hour.items() if mwh},
        {one.pk for one in members if one.is_in_force(day)},
    )
    for rows in _voided_batches(resource, day, market):
        if (summed_schedule(rows), {row.registration_id for row in rows}) == wanted:
            return rows
    return []


def _voided_batches(resource: Resource, day: date, market: str) -> list[list[Dispatch]]:
    """Give the rows of each of the day's dispatches that was voided and not replaced, the last first."""
    rows = Dispatch.objects.filter(day=day, market=market, voided_at__isnull=False, replacement=None)
    if isinstance(resource, Portfolio):
        rows = rows.filter(portfolio=resource)
    else:
        rows = rows.filter(registration=resource, portfolio=None)
    rows = rows.select_related("registration").order_by("-voided_at", "-recorded_at")
    return list(map_reduce(rows, lambda row: row.batch or row.pk).values())


def _check_day(by: Actor, day: date) -> None:
    if day > by.today + ONE_DAY:
        raise Invalid("The market has not run for that day yet.", "day")
    if by.heeds_deadlines and (deadline := submission_deadline(day)) < by.today:
        raise Invalid(f"The time to submit that day's settlement ended on {long_date(deadline)}.", "day")


def _weights(
    resource: Resource, day: date, market: str, offer: Offer | None, replaced: Sequence[Dispatch]
) -> dict[Registration, int]:
    """The registrations, locked and in order, with their capability.

    A day is settled once for both markets, so whichever is recorded first fixes a portfolio's members.
    """
    portfolio = resource.pk if isinstance(resource, Portfolio) else None
    standing = Dispatch.objects.filter(day=day, voided_at=None).select_related("registration")
    fixed = replaced or (list(standing.filter(portfolio=portfolio)) if portfolio else [])
    if fixed:
        members = [row.registration for row in fixed]
    elif offer and portfolio:
        members = [one for one in offer.members.all() if one.is_in_force(day)] or members_on(resource, day)
    else:
        if isinstance(resource, Registration):
            Registration.workflow.lock([resource.pk])
            resource.refresh_from_db()
        members = members_on(resource, day)
    Registration.workflow.lock([one.pk for one in members])
    for other in standing.filter(registration__in=members):
        if other.market == market:
            text = f"{other.registration} has a {other.noun} on that day. Open it, and correct it instead."
            raise Invalid(text, "day")
        if other.portfolio_id != portfolio:
            how = f"in the portfolio {other.portfolio}" if other.portfolio_id else "of its own"
            text = f"{other.registration} has a {other.noun} {how} on that day. Both markets need the same."
            raise Invalid(text, "day")
    known = {row.registration_id: row.capability_watts for row in fixed}
    if portfolio and not known:
        known = dict(registered_reductions_on([one.pk for one in members], day))
    return {one: known.get(one.pk) or 1 for one in sorted(members, key=member_order)}


def _terms(
    offer: Offer | None, day_ahead: Offer | None, price: int | None, shutdown: int | None
) -> tuple[int, int]:
    if offer and price not in (None, offer.price_millionths):
        filed = format_trimmed(from_millionths(offer.price_millionths), 2)
        raise Invalid(f"The offer on file is ${filed}/MWh. Leave this empty to take it.", "offer_price")
    if offer and shutdown not in (None, offer.shutdown_cents):
        filed = format_dollars(offer.shutdown_cents)
        raise Invalid(f"The offer on file has {filed}. Leave this empty to take it.", "shutdown_cost")
    if offer:
        return offer.price_millionths, offer.shutdown_cents
    if price is not None:
        return price, shutdown or 0
    if day_ahead:
        return day_ahead.price_millionths, day_ahead.shutdown_cents if shutdown is None else shutdown
    raise Invalid("There is no offer on file for that day and market, so give its price.", "offer_price")


def _announce(by: Actor, rows: Sequence[Dispatch], verb: str, detail: str, comment: str = "") -> None:
    first, noun = rows[0], NOUNS[rows[0].market]
    entries = [history_entry(by, row, verb, f"{verb.capitalize()} by PJM.", comment=comment) for row in rows]
    if verb != "voided":
        entries += [entry for row in rows for entry in _changes(by, row, "It replaces an earlier one.")]
    HistoryEntry.objects.bulk_create(entries)
    text = (
        f"PJM {verb} a {noun} of {first.portfolio or first.registration} for {long_date(first.day)}. {detail}"
    )
    notify(by, {first.registration.csp_id: [(text.strip(), first.get_absolute_url())]})
    what = "dispatch" if first.market == Market.REAL_TIME else noun
    _recalculate(by, rows, f"The {what} was {verb}")


def _changes(by: Actor, row: Dispatch, lead: str) -> list[HistoryEntry]:
    """Describe how a row differs from the one that it replaces."""
    if (old := row.replaces) is None:
        return []
    edits = [
        Edit("MW", _describe(old), _describe(row)),
        Edit("Offer price", old.offer_price_millionths, row.offer_price_millionths, 6, "$/MWh", UTILITIES),
        Edit("Shutdown cost", old.shutdown_cents, row.shutdown_cents, 2, "$", UTILITIES),
    ]
    return edit_entries(by, row, edits, lead)


def _describe(row: Dispatch) -> str:
    by_mwh = map_reduce(row.mwh_by_hour, row.mwh_by_hour.get)
    return "; ".join(
        f"{format_trimmed(from_millionths(mwh or 0))} in {describe_hours(hours)}"
        for mwh, hours in by_mwh.items()
    )


def _recalculate(by: Actor, rows: Sequence[Dispatch], cause: str) -> None:
    periods: dict[UUID, tuple[date, date]] = {
        row.registration_id: (row.day, row.day + ONE_DAY) for row in rows
    }
    record_changes(by, InputChange.Kind.REGISTRATION, periods, cause)
