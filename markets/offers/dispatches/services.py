"""Record what the market dispatched or cleared."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import AbstractContextManager
from copy import copy
from datetime import date
from typing import NamedTuple
from uuid import uuid4

from django.db import transaction
from django.urls import reverse
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import gathered_notices, notify
from core.invalidation.changes import record_changes
from core.models import HistoryEntry, InputChange, Role
from core.refusals import Conflict
from core.workflow.history import UTILITIES, Edit, edit_entries, history_entry
from markets.models import Dispatch, DispatchProposal, Market, Offer
from markets.offers.dispatches import checks
from registrations.models import Registration
from tariff.hours import ONE_DAY, Hour, describe_hours, long_date
from tariff.numbers import format_trimmed, from_millionths


@transaction.atomic
def record_dispatches(by: Actor, entries: Sequence[checks.DispatchEntry], accepting: bool = False) -> None:
    """Record, correct or restore any number of dispatches, or raise the first of their refusals.

    Recording the same MWh as a voided dispatch restores it. `accepting` says that they were proposed.
    """
    by.require(Role.PJM)
    Registration.workflow.lock(registrations := checks.registrations_in(entries))
    book = checks.DispatchBook(by, entries, registrations)
    for entry in entries:
        book.plan(entry)
    for entry in entries:
        if entry.refusal:
            raise entry.refusal
    corrected = [row.replaces.pk for entry in entries if entry.corrects for row in entry.rows if row.replaces]
    Dispatch.objects.filter(pk__in=among(corrected)).update(voided_at=by.now)
    rows = Dispatch.objects.bulk_create(row for entry in entries for row in entry.rows)
    offers = among({row.offer_id for row in rows if row.offer_id and not accepting})
    overtaken = DispatchProposal.objects.filter(offer__in=offers, status=DispatchProposal.Status.PROPOSED)
    if overtaken:
        DispatchProposal.workflow.perform("overtake", overtaken, by.system)
    _announce(by, [_change_of(entry) for entry in entries])


def record_dispatch(by: Actor, entry: checks.DispatchEntry) -> Dispatch:
    """Record one dispatch, and return its first registration's row."""
    record_dispatches(by, [entry])
    return entry.rows[0]


def restore_dispatch(by: Actor, dispatch: Dispatch, comment: str = "") -> Dispatch:
    """Undo a voiding, however old the day. An offer that is on file by now gives the terms."""
    resource, schedule = dispatch.portfolio or dispatch.registration, whole_schedule(dispatch)
    entry = checks.DispatchEntry(
        resource, dispatch.day, schedule, market=dispatch.market, restores=dispatch, comment=comment
    )
    return record_dispatch(by, entry)


def whole_schedule(dispatch: Dispatch) -> dict[Hour, int]:
    """Return a dispatch's MWh by hour, summed over all of a portfolio's registrations."""
    return checks.summed_schedule(dispatch.with_siblings() if dispatch.portfolio_id else [dispatch])


def dispatches_priced_by(offer: Offer) -> list[Dispatch]:
    """Return the standing rows that have this offer's terms, or would if they were recorded now.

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


def apply_offer_terms(by: Actor, offer: Offer, rows: Sequence[Dispatch]) -> None:
    """Give the offer's terms to rows that were recorded before it was made or repriced."""
    terms = offer.price_millionths, offer.shutdown_cents
    for market, market_rows in map_reduce(rows, lambda row: row.market).items():
        first, link = market_rows[0], offer if market == offer.market else None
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
        entries = (
            entry for new in copies for entry in _edit_entries(by, new, "It follows the offer on file.")
        )
        HistoryEntry.objects.bulk_create(entries)
        _recalculate(by, copies, "The terms of the dispatch were corrected")


@transaction.atomic
def void_dispatch(by: Actor, dispatch: Dispatch, comment: str) -> Dispatch:
    by.require(Role.PJM)
    rows = sorted(_void(by, dispatch), key=lambda row: row != dispatch)
    _announce(by, [_Change(rows, "voided", f"“{comment}”" if comment else "", comment)])
    return rows[0]


def _void(by: Actor, dispatch: Dispatch) -> list[Dispatch]:
    Registration.workflow.lock(dispatch.with_siblings().values_list("registration", flat=True))
    if not dispatch.with_siblings().filter(voided_at=None).update(voided_at=by.now):
        raise Conflict(checks.NO_LONGER_STANDS)
    return list(dispatch.with_siblings().select_related("registration", "portfolio"))


class _Change(NamedTuple):
    """This says what was done to the rows of one dispatch."""

    rows: Sequence[Dispatch]
    verb: str
    detail: str
    comment: str


def _change_of(entry: checks.DispatchEntry) -> _Change:
    verb = "corrected" if entry.corrects else "restored" if entry.rows[0].replaces_id else "recorded"
    schedule = entry.schedule
    total = format_trimmed(from_millionths(sum(schedule.values())))
    return _Change(entry.rows, verb, f"{total} MWh in {describe_hours(schedule)}.", entry.comment)


def combined_notices(by: Actor) -> AbstractContextManager[None]:
    """Combine each CSP's notices of the dispatches that are recorded within the block."""
    summary = "PJM recorded or corrected {count} of your dispatches and clearings."
    return gathered_notices(by, summary, reverse("dispatch-list"))


def _announce(by: Actor, news: Sequence[_Change]) -> None:
    """Write the history, notify the CSPs, and mark the days for recalculation."""
    history, lines = [], defaultdict(list)
    changed: dict[tuple[date, str], list[Dispatch]] = defaultdict(list)
    for rows, verb, detail, comment in news:
        first = rows[0]
        done = f"{verb.capitalize()} by PJM."
        history += [history_entry(by, row, verb, done, comment=comment) for row in rows]
        if verb != "voided":
            for row in rows:
                history += _edit_entries(by, row, "It replaces an earlier one.")
        resource = first.portfolio or first.registration
        text = f"PJM {verb} a {first.noun} of {resource} for {long_date(first.day)}. {detail}"
        lines[first.registration.csp_id].append((text.strip(), first.get_absolute_url()))
        what = "dispatch" if first.market == Market.REAL_TIME else first.noun
        changed[first.day, f"The {what} was {verb}"] += rows
    HistoryEntry.objects.bulk_create(history)
    notify(by, lines)
    for (_, cause), rows in changed.items():
        _recalculate(by, rows, cause)


def _edit_entries(by: Actor, row: Dispatch, lead: str) -> list[HistoryEntry]:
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
    periods = {row.registration_id: (row.day, row.day + ONE_DAY) for row in rows}
    record_changes(by, InputChange.Kind.REGISTRATION, periods, cause)
