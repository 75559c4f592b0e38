from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

from core.db.bulk import among, update_all
from core.models import Zone
from core.refusals import Conflict, Invalid
from core.workflow import Act
from markets.events.inputs.dispatch_values import refresh_expectations
from markets.events.notifications import notify_dispatched
from markets.events.pais.services import describe_dropped_pais, describe_kept_pais, describe_pais
from markets.events.roster.candidates import least_minutes, spans_by_registration, within_period
from markets.events.roster.services import (
    Correction,
    Roster,
    leave_out_registrations,
    requests_of,
    store_undecided,
)
from markets.events.services import (
    check_length,
    check_times,
    fit_span,
    lock_zones,
    publish_change,
    refit_overlapping,
    refuse_idle_test,
    refuse_repeat,
)
from markets.models import Event, EventCall, EventDispatch, EventZone
from tariff.events import describe_moment, dispatch_end, to_minute

Status = Event.Status


def extend(act: Act[Event]) -> None:
    """Move the end of the chosen zones, and of their dispatches, to a later time."""
    end = to_minute(act.data["end"])
    for event in act.cases:
        zones = _running_zones(act, event)
        if not act.data["zones"] and not (zones := [zone for zone in zones if not zone.is_released]):
            raise Invalid("Every running zone is released. Tick those that you call back.", "zones")
        if early := [zone for zone in zones if end <= zone.end]:
            raise Invalid(f"{early[0].zone} already runs until {describe_moment(early[0].end)}.", "end")
        check_length(act.by, event.start, end)
        rows = _dispatches(event, zones)
        others = EventDispatch.standing().filter(end__gt=event.notified_at).exclude(event=event)
        spans = spans_by_registration(others.filter(registration__in=event.dispatches.values("registration")))
        for row in rows:
            # Where another event takes the registration over, this one stops.
            following = (start for start, _ in spans.get(row.registration_id, ()) if start >= row.end)
            until = min([end, *following])
            row.end = max(row.end, within_period(row.registration, row.start, until)[1])
        for zone in zones:
            zone.end, zone.is_released = end, False
        _store_times(zones, rows)
        sentences = [f"{_codes(zones)} until {describe_moment(end)}.", *describe_kept_pais(zones)]
        _finish_change(act, event, rows, " ".join(sentences), "extended")


def release(act: Act[Event]) -> None:
    """End the chosen zones early, and call off those that have not started."""
    at = to_minute(act.data["at"] or act.by.now)
    if at < to_minute(act.by.now) and act.by.heeds_deadlines:
        raise Invalid("That time has passed. Leave it empty for now, or correct the event.", "at")
    for event in act.cases:
        zones, least = _running_zones(act, event), least_minutes(event.start)
        if late := [zone for zone in zones if at >= zone.end]:
            raise Invalid(f"{late[0].zone} ends at {describe_moment(late[0].end)} anyway.", "at")
        started = [zone for zone in zones if zone.start < at]
        called_off = [zone for zone in zones if zone.start >= at]
        if len(called_off) == len(event.zone_codes):
            raise Invalid("It has not started by then. To call all of it off, cancel the event.", "at")
        rows, sentences = _dispatches(event, started), []
        for row in rows:
            row.end = min(row.end, dispatch_end(row.start, at, least))
        for zone in started:
            zone.end, zone.is_released = min(zone.end, dispatch_end(zone.start, at, least)), True
        if started:
            sentences.append(f"{_codes(started)} at {describe_moment(at)}.")
        if any(row.end > at for row in rows):
            sentences.append(f"Each request still lasts its minimum of {least} minutes.")
        sentences += describe_kept_pais(started)
        _store_times(started, rows)
        if called_off:
            event.zones.filter(pk__in=[zone.pk for zone in called_off]).delete()
            recalled = [row.registration_id for row in _dispatches(event, called_off)]
            rows += Roster(act.by, event, recalled).fit()
            sentences.append(f"Called off before the start: {_codes(called_off)}.")
            sentences += describe_dropped_pais(called_off)
        _finish_change(act, event, rows, " ".join(sentences), "released" if started else "narrowed")


def correct(act: Act[Event]) -> None:
    """Correct an event's zones or times, or take out registrations that were never called."""
    for event in act.cases:
        sentences = _correct_zones(act, event)
        retimed, moves_notice = _retime(act, event)
        sentences += [f"{zone}." for zone in retimed] + describe_kept_pais(retimed)
        if moves_notice:
            sentences.append(f"The CSPs were told at {describe_moment(event.notified_at)}.")
        if sentences:
            _refuse_repeat(act, event)
        if left_out := {registration.pk for registration in act.data["leave_out"]}:
            if not event.dispatches.filter(voided_at=None).exclude(registration__in=among(left_out)).exists():
                raise Invalid("That leaves nobody. Cancel the event instead.", "leave_out")
            leave_out_registrations(act.by, event, left_out)
            sentences.append("Some registrations were taken out.")
        if not sentences:
            raise Invalid("That changes nothing. Give another time or zone, or registrations to leave out.")
        correction = Correction(retimed={zone.zone_id for zone in retimed}, moves_notice=moves_notice)
        rows = Roster(act.by, event, correction=correction).fit()
        if event.is_test:
            refuse_idle_test(event.kind, _dispatches(event, list(event.zones.all())))
        _finish_change(act, event, rows, " ".join(sentences), "corrected")


def _correct_zones(act: Act[Event], event: Event) -> list[str]:
    """Add and remove zones, and describe that. A new zone has the given times, or else the others'."""
    zones = list(event.zones.select_related("zone"))
    added: Collection[Zone] = act.data["add_zones"]
    removed = [zone for zone in zones if zone.zone in act.data["remove_zones"]]
    if twice := [zone.zone for zone in zones if zone.zone in added]:
        raise Invalid(act.about(event, f"{twice[0]} is in this event already."), "add_zones")
    if len(removed) == len(zones) and not added:
        raise Invalid("That leaves no zone. Add the right one, or cancel the event.", "remove_zones")
    lock_zones(added)
    start = act.data["start"] or min(zone.start for zone in zones)
    end = act.data["end"] or max(zone.end for zone in zones)
    if added:
        check_times(act.by, act.data["notified_at"] or event.notified_at, start, end)
    event.zones.filter(pk__in=[zone.pk for zone in removed]).delete()
    new = EventZone.objects.bulk_create(
        EventZone(event=event, zone=zone, start=start, end=end) for zone in added
    )
    sentences = [f"Added: {zone}." for zone in new] + [f"Taken out: {zone.zone}." for zone in removed]
    if any(zone.pais for zone in zones):
        sentences += describe_pais(new)
    return sentences + describe_dropped_pais(removed)


def _retime(act: Act[Event], event: Event) -> tuple[list[EventZone], bool]:
    """Store the corrected times. Return the zones that they touch, and whether the notice has moved."""
    given, zones = act.data, list(event.zones.select_related("zone"))
    chosen = [zone for zone in zones if not given["zones"] or zone.zone in given["zones"]]
    moves_notice = given["notified_at"] not in (None, event.notified_at)
    if moves_notice and len([zone for zone in zones if zone not in chosen]) > len(given["add_zones"]):
        raise Invalid("All zones were told at once. To correct that time, choose all of them.", "notified_at")
    event.notified_at, retimed = given["notified_at"] or event.notified_at, []
    for zone in chosen:
        start, end = given["start"] or zone.start, given["end"] or zone.end
        if moves_notice or (start, end) != (zone.start, zone.end):
            check_times(act.by, event.notified_at, start, end)
            zone.start, zone.end, zone.is_released = start, end, zone.is_released and end == zone.end
            retimed.append(zone)
    _store_times(retimed, [])
    return retimed, moves_notice


def _refuse_repeat(act: Act[Event], event: Event) -> None:
    """Refuse a recorded event that repeats another. PJM may run a live event beside another."""
    for request, _ in requests_of(event) if event.is_recorded else ():
        refuse_repeat(replace(request, is_past=True), besides=event)


def add(act: Act[Event]) -> None:
    """Dispatch registrations that fit the event, and record which of the flagged ones stay out."""
    added = {registration.pk for registration in act.data["registrations"]}
    left_out = {registration.pk for registration in act.data["leave_out"]}
    for event in act.cases:
        event.omissions.filter(registration__in=among(added)).delete()
        leave_out_registrations(act.by, event, left_out)
        rows = Roster(act.by, event, added, Correction(added=added)).fit()
        dispatched = {row.registration_id for row in rows if not row.voided_at}
        if unfit := [str(case) for case in act.data["registrations"] if case.pk not in dispatched]:
            why = "is in another event at that time, or cannot start before this one ends"
            raise Invalid(act.about(event, f"{min(unfit)} {why}."), "registrations")
        _finish_change(act, event, rows, "Some were added." if added else "None was added.", "widened")


def cancel(act: Act[Event]) -> None:
    """Void every dispatch of the events, and notify their CSPs and EDCs."""
    for event in act.cases:
        rows = _dispatches(event, list(event.zones.all()))
        for row in rows:
            row.voided_at = act.by.now
        event.dispatches.filter(voided_at=None).update(voided_at=act.by.now)
        store_undecided(act.by, event, [])
        event.calls.update(needs_answer=False)
        notify_dispatched(act.by, event, rows, "PJM cancelled it.", event.end > act.by.now)
        _publish_afterwards(act, event, rows, copy(event), "An event was cancelled")


def reinstate(act: Act[Event]) -> None:
    """Undo a cancellation. Each dispatch returns with the times and the offer that it had."""
    for event in act.cases:
        _refuse_repeat(act, event)
        rows = Roster(act.by, event).fit()
        if not (rows or event.follows_registrations):
            why = "Its registrations are all in another event at that time, or no longer in force."
            raise Conflict(act.about(event, why))
        _finish_change(act, event, rows, "", "reinstated")


def end(act: Act[Event]) -> None:
    for event in act.cases:
        act.afterwards.append(partial(publish_change, act.by, event, [], [], ""))


def acknowledge(act: Act[Event]) -> None:
    EventCall.objects.filter(event__in=act.cases, csp=act.by.organisation).update(
        acknowledged_at=act.by.now, acknowledged_by=act.by.user
    )


def _codes(zones: Sequence[EventZone]) -> str:
    return ", ".join(zone.zone.code for zone in zones)


def _running_zones(act: Act[Event], event: Event) -> list[EventZone]:
    """Return the chosen zones, or else all that are still running. Refuse one that has ended."""
    zones, wanted = list(event.zones.select_related("zone")), set(act.data["zones"])
    running = [zone for zone in zones if zone.end > act.by.now or not act.by.heeds_deadlines]
    if over := [zone for zone in zones if zone not in running and zone.zone in wanted]:
        text = f"{over[0].zone} ended at {describe_moment(over[0].end)}. Declare anew, or correct it."
        raise Invalid(text, "zones")
    if strangers := wanted - {zone.zone for zone in running}:
        raise Invalid(act.about(event, f"{min(map(str, strangers))} is not in this event."), "zones")
    if not running:
        raise Invalid(act.about(event, "Every zone has ended."), "zones")
    return [zone for zone in running if not wanted or zone.zone in wanted]


def _dispatches(event: Event, zones: Sequence[EventZone]) -> list[EventDispatch]:
    rows = event.dispatches.filter(voided_at=None, registration__zone__in=[zone.zone_id for zone in zones])
    with_registrations = rows.select_related("registration")
    return list(with_registrations.prefetch_related("registration__product", "registration__zone"))


def _store_times(zones: Sequence[EventZone], rows: Sequence[EventDispatch]) -> None:
    EventZone.objects.bulk_update(zones, ["start", "end", "is_released"])
    update_all(rows, ["end"])


def _finish_change(
    act: Act[Event], event: Event, rows: Sequence[EventDispatch], text: str, verb: str
) -> None:
    """Fit the event's span and status to its zones and dispatches, and announce the changed `rows`."""
    before = copy(event)
    refresh_expectations(event.dispatches.all(), act.by.now)
    fit_span(event)
    act.send(event, Status.DECLARED if event.end > act.by.now else Status.ENDED)
    act.remark(event, text)
    notify_dispatched(act.by, event, rows, f"PJM {verb} it.", max(before.end, event.end) > act.by.now)
    _publish_afterwards(act, event, rows, before, f"An event was {verb}")


def _publish_afterwards(
    act: Act[Event], event: Event, rows: Sequence[EventDispatch], before: Event, cause: str
) -> None:
    act.afterwards.append(partial(publish_change, act.by, event, rows, [*before.days, *event.days], cause))
    act.afterwards.append(partial(refit_overlapping, act.by, before, event))
