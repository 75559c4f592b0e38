"""What each act on a declared event does."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from datetime import datetime
from functools import partial
from uuid import UUID

from core.db.bulk import among
from core.models import Zone
from core.refusals import Conflict, Invalid
from core.workflow import Act
from markets.events.inputs.dispatch_values import refresh_expectations
from markets.events.notifications import tell
from markets.events.roster.candidates import least_minutes, within_period
from markets.events.roster.omissions import omit, store_undecided
from markets.events.roster.services import Correction, Roster, requests_of
from markets.events.services import (
    check_length,
    check_times,
    fit_span,
    lock_zones,
    publish,
    refit_overlapping,
    refuse_repeat,
)
from markets.models import Event, EventCall, EventDispatch, EventZone
from tariff.events import describe_moment, own_end, to_minute

Status = Event.Status


def extend(act: Act[Event]) -> None:
    end = to_minute(act.data["end"])
    for event in act.cases:
        zones = _running_zones(act, event)
        if not act.data["zones"] and not (zones := [one for one in zones if not one.is_released]):
            raise Invalid("Every running zone is released. Tick those that you call back.", "zones")
        if early := [one for one in zones if end <= one.end]:
            raise Invalid(f"{early[0].zone} already runs until {describe_moment(early[0].end)}.", "end")
        check_length(act.by, event.start, end)
        rows = _dispatches(event, zones)
        following = _other_spans(event)
        for row in rows:
            # Where another event takes the registration over, this one stops.
            until = min([end, *(start for start, _ in following[row.registration_id] if start >= row.end)])
            row.end = max(row.end, within_period(row.registration, row.start, until)[1])
        for one in zones:
            one.end, one.is_released = end, False
        _store(zones, rows)
        _apply(act, event, rows, f"{_codes(zones)} until {describe_moment(end)}.", "extended")


def release(act: Act[Event]) -> None:
    at = to_minute(act.data["at"] or act.by.now)
    if at < to_minute(act.by.now) and act.by.heeds_deadlines:
        raise Invalid("That time has passed. Leave it empty for now, or correct the event.", "at")
    for event in act.cases:
        zones, least = _running_zones(act, event), least_minutes(event.start)
        if late := [one for one in zones if at >= one.end]:
            raise Invalid(f"{late[0].zone} ends at {describe_moment(late[0].end)} anyway.", "at")
        started = [one for one in zones if one.start < at]
        called_off = [one for one in zones if one.start >= at]
        if len(called_off) == len(event.zone_codes):
            raise Invalid("It has not started by then. To call all of it off, cancel the event.", "at")
        rows, told = _dispatches(event, started), []
        for row in rows:
            row.end = min(row.end, own_end(row.start, at, least))
        for one in started:
            one.end, one.is_released = min(one.end, own_end(one.start, at, least)), True
        if started:
            told.append(f"{_codes(started)} at {describe_moment(at)}.")
        if any(row.end > at for row in rows):
            told.append(f"Each request still lasts its minimum of {least} minutes.")
        _store(started, rows)
        if called_off:
            event.zones.filter(pk__in=[one.pk for one in called_off]).delete()
            rows += Roster(
                act.by, event, [row.registration_id for row in _dispatches(event, called_off)]
            ).fit()
            told.append(f"Called off before the start: {_codes(called_off)}.")
        _apply(act, event, rows, " ".join(told), "released" if started else "narrowed")


def correct(act: Act[Event]) -> None:
    """Put right what was entered: its zones, their times, or registrations that were never called."""
    for event in act.cases:
        told = _correct_zones(act, event)
        retimed, moves_notice = _retime(act, event)
        told += [f"{one}." for one in retimed]
        if moves_notice:
            told.append(f"The CSPs were told at {describe_moment(event.notified_at)}.")
        if told:
            _refuse_repeat(act, event)
        if left_out := {one.pk for one in act.data["leave_out"]}:
            if not event.dispatches.filter(voided_at=None).exclude(registration__in=among(left_out)).exists():
                raise Invalid("That leaves nobody. Cancel the event instead.", "leave_out")
            omit(act.by, event, left_out)
            told.append("Some registrations were taken out.")
        if not told:
            raise Invalid("That changes nothing. Give another time or zone, or registrations to leave out.")
        correction = Correction(retimed={one.zone_id for one in retimed}, moves_notice=moves_notice)
        _apply(act, event, Roster(act.by, event, correction=correction).fit(), " ".join(told), "corrected")


def _correct_zones(act: Act[Event], event: Event) -> list[str]:
    """Add and remove zones. A new one has the times that are given, or else those of the others."""
    zones = list(event.zones.select_related("zone"))
    added: Collection[Zone] = act.data["add_zones"]
    removed = [one for one in zones if one.zone in act.data["remove_zones"]]
    if twice := [one.zone for one in zones if one.zone in added]:
        raise Invalid(act.about(event, f"{twice[0]} is in this event already."), "add_zones")
    if len(removed) == len(zones) and not added:
        raise Invalid("That leaves no zone. Add the right one, or cancel the event.", "remove_zones")
    lock_zones(added)
    start = act.data["start"] or min(one.start for one in zones)
    end = act.data["end"] or max(one.end for one in zones)
    if added:
        check_times(act.by, act.data["notified_at"] or event.notified_at, start, end)
    event.zones.filter(pk__in=[one.pk for one in removed]).delete()
    new = EventZone.objects.bulk_create(
        EventZone(event=event, zone=one, start=start, end=end) for one in added
    )
    return [f"Added: {one}." for one in new] + [f"Taken out: {one.zone}." for one in removed]


def _retime(act: Act[Event], event: Event) -> tuple[list[EventZone], bool]:
    """Store the corrected times. Give the zones that they touch, and whether the notice has moved."""
    given, zones = act.data, list(event.zones.select_related("zone"))
    chosen = [one for one in zones if not given["zones"] or one.zone in given["zones"]]
    moves_notice = given["notified_at"] not in (None, event.notified_at)
    if moves_notice and len([one for one in zones if one not in chosen]) > len(given["add_zones"]):
        raise Invalid("All zones were told at once. To correct that time, choose all of them.", "notified_at")
    event.notified_at, retimed = given["notified_at"] or event.notified_at, []
    for one in chosen:
        start, end = given["start"] or one.start, given["end"] or one.end
        if moves_notice or (start, end) != (one.start, one.end):
            check_times(act.by, event.notified_at, start, end)
            one.start, one.end, one.is_released = start, end, one.is_released and end == one.end
            retimed.append(one)
    _store(retimed, [])
    return retimed, moves_notice


def _refuse_repeat(act: Act[Event], event: Event) -> None:
    """Leave alone a live event that PJM meant to run beside another."""
    for request, _ in requests_of(event) if event.is_recorded else ():
        refuse_repeat(replace(request, is_past=True), besides=event)


def add(act: Act[Event]) -> None:
    """Dispatch registrations that fit the event, and settle which of the flagged ones stay out."""
    added, left_out = ({one.pk for one in act.data[name]} for name in ("registrations", "leave_out"))
    for event in act.cases:
        event.omissions.filter(registration__in=among(added)).delete()
        omit(act.by, event, left_out)
        rows = Roster(act.by, event, added, Correction(added=added)).fit()
        seated = {row.registration_id for row in rows if not row.voided_at}
        if unfit := [str(one) for one in act.data["registrations"] if one.pk not in seated]:
            why = "is in another event at that time, or cannot start before this one ends"
            raise Invalid(act.about(event, f"{min(unfit)} {why}."), "registrations")
        _apply(act, event, rows, "Some were added." if added else "None was added.", "widened")


def cancel(act: Act[Event]) -> None:
    for event in act.cases:
        rows = _dispatches(event, list(event.zones.all()))
        for row in rows:
            row.voided_at = act.by.now
        event.dispatches.filter(voided_at=None).update(voided_at=act.by.now)
        store_undecided(act.by, event, [])
        event.calls.update(needs_answer=False)
        tell(act.by, event, rows, "PJM cancelled it.", event.end > act.by.now)
        _publish_afterwards(act, event, rows, copy(event), "An event was cancelled")


def reinstate(act: Act[Event]) -> None:
    """Undo a cancellation. Each dispatch returns with the times and the offer that it had."""
    for event in act.cases:
        _refuse_repeat(act, event)
        rows = Roster(act.by, event).fit()
        if not (rows or event.follows_registrations):
            why = "Its registrations are all in another event at that time, or no longer in force."
            raise Conflict(act.about(event, why))
        _apply(act, event, rows, "", "reinstated")


def end(act: Act[Event]) -> None:
    for event in act.cases:
        act.afterwards.append(partial(publish, act.by, event, [], [], ""))


def acknowledge(act: Act[Event]) -> None:
    EventCall.objects.filter(event__in=act.cases, csp=act.by.organisation).update(
        acknowledged_at=act.by.now, acknowledged_by=act.by.user
    )


def _codes(zones: Sequence[EventZone]) -> str:
    return ", ".join(one.zone.code for one in zones)


def _running_zones(act: Act[Event], event: Event) -> list[EventZone]:
    zones = list(event.zones.select_related("zone"))
    running = [one for one in zones if one.end > act.by.now or not act.by.heeds_deadlines]
    if over := [one for one in zones if one not in running and one.zone in act.data["zones"]]:
        text = f"{over[0].zone} ended at {describe_moment(over[0].end)}. Declare anew, or correct it."
        raise Invalid(text, "zones")
    return _chosen_zones(act, event, running)


def _chosen_zones(act: Act[Event], event: Event, zones: list[EventZone]) -> list[EventZone]:
    wanted = set(act.data["zones"])
    if strangers := wanted - {one.zone for one in zones}:
        raise Invalid(act.about(event, f"{min(map(str, strangers))} is not in this event."), "zones")
    if not zones:
        raise Invalid(act.about(event, "Every zone has ended."), "zones")
    return [one for one in zones if not wanted or one.zone in wanted]


def _dispatches(event: Event, zones: Sequence[EventZone]) -> list[EventDispatch]:
    rows = event.dispatches.filter(voided_at=None, registration__zone__in=[one.zone_id for one in zones])
    return list(
        rows.select_related("registration").prefetch_related("registration__product", "registration__zone")
    )


def _other_spans(event: Event) -> dict[UUID, list[tuple[datetime, datetime]]]:
    """By registration, the spans of its other events since this one was announced."""
    others = EventDispatch.standing().filter(end__gt=event.notified_at).exclude(event=event)
    spans = defaultdict(list)
    mine = others.filter(registration__in=event.dispatches.values("registration"))
    for pk, first, last in mine.values_list("registration", "start", "end"):
        spans[pk].append((first, last))
    return spans


def _store(zones: Sequence[EventZone], rows: Sequence[EventDispatch]) -> None:
    EventZone.objects.bulk_update(zones, ["start", "end", "is_released"])
    EventDispatch.objects.bulk_update(rows, ["end"], batch_size=200)


def _apply(act: Act[Event], event: Event, rows: Sequence[EventDispatch], text: str, verb: str) -> None:
    """Fit the event around its stored zones and dispatches, and tell everyone of the changed `rows`."""
    before = copy(event)
    refresh_expectations(event.dispatches.all(), act.by.now)
    fit_span(event)
    act.send(event, Status.DECLARED if event.end > act.by.now else Status.ENDED)
    act.remark(event, text)
    tell(act.by, event, rows, f"PJM {verb} it.", max(before.end, event.end) > act.by.now)
    _publish_afterwards(act, event, rows, before, f"An event was {verb}")


def _publish_afterwards(
    act: Act[Event], event: Event, rows: Sequence[EventDispatch], before: Event, cause: str
) -> None:
    act.afterwards.append(partial(publish, act.by, event, rows, [*before.days, *event.days], cause))
    act.afterwards.append(partial(refit_overlapping, act.by, before, event))
