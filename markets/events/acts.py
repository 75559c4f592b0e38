"""What each act on a declared event does."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from uuid import UUID

from core.bulk import among
from core.refusals import Invalid
from core.workflow import Act
from markets.events.resources import refresh_expectations, refresh_offers, within_period
from markets.events.services import check_length, check_times, least_minutes, lock_zones, publish
from markets.events.telling import tell
from markets.events.totals import recount
from markets.models import Event, EventCall, EventDispatch, EventZone
from registrations.models import Registration
from tariff.events import describe_moment, describe_span, own_end, own_start, to_minute

Status = Event.Status


def extend(act: Act[Event]) -> None:
    end = to_minute(act.data["end"])
    for event in act.cases:
        zones = _running_zones(act, event)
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
        _apply(act, event, zones, rows, f"{_codes(zones)} until {describe_moment(end)}.", "extended")


def release(act: Act[Event]) -> None:
    at = to_minute(act.data["at"] or act.by.now)
    if at < to_minute(act.by.now) and act.by.heeds_deadlines:
        raise Invalid("That time has passed. Leave it empty for now, or correct the event.", "at")
    for event in act.cases:
        zones, least = _running_zones(act, event), least_minutes(event.start)
        if late := [one for one in zones if at >= one.end]:
            raise Invalid(f"{late[0].zone} ends at {describe_moment(late[0].end)} anyway.", "at")
        if at <= min(one.start for one in zones):
            raise Invalid("It has not started by then. To call it off, cancel or correct it.", "at")
        rows = _dispatches(event, zones)
        for row in rows:
            row.end = min(row.end, own_end(row.start, at, least))
        for one in zones:
            one.end, one.is_released = min(one.end, own_end(one.start, at, least)), True
        text = f"{_codes(zones)} at {describe_moment(at)}."
        if any(row.end > at for row in rows):
            text += f" Each request still lasts its minimum of {least} minutes."
        _apply(act, event, zones, rows, text, "released")


def correct(act: Act[Event]) -> None:
    """Puts right what was entered: the times of some zones, or registrations that were never called."""
    given = act.data
    for event in act.cases:
        zones = _chosen_zones(act, event, list(event.zones.select_related("zone")))
        if given["notified_at"] and len(zones) < len(event.zone_codes):
            raise Invalid(
                "All zones were told at once. To correct that time, choose all of them.", "notified_at"
            )
        before = {row.pk: (row.notified_at, row.start, row.end) for row in event.dispatches.all()}
        rows, told = _dispatches(event, zones), []
        left_out = {one.pk for one in given["leave_out"]}
        if left_out - {row.registration_id for row in rows}:
            raise Invalid("One of these is not dispatched in those zones of this event.", "leave_out")
        for row in rows:
            row.voided_at = act.by.now if row.registration_id in left_out else None
        if left_out:
            if not event.dispatches.filter(voided_at=None).exclude(registration__in=left_out).exists():
                raise Invalid("That leaves nobody. Cancel the event instead.", "leave_out")
            told.append("Some registrations were taken out.")
        if given["notified_at"] or given["start"] or given["end"]:
            event.notified_at = to_minute(given["notified_at"] or event.notified_at)
            _retime(act, event, zones, [row for row in rows if not row.voided_at])
            told += [f"{one.zone}: {describe_span(one.start, one.end)}." for one in zones]
        rows = [
            row for row in rows if row.voided_at or before[row.pk] != (row.notified_at, row.start, row.end)
        ]
        if not rows:
            raise Invalid("That changes no dispatch. Give another time, or registrations to leave out.")
        _apply(act, event, zones, rows, " ".join(told), "corrected")


def _retime(act: Act[Event], event: Event, zones: Sequence[EventZone], rows: Sequence[EventDispatch]) -> None:
    others = _other_spans(event)
    for one in zones:
        one.start, one.end = to_minute(act.data["start"] or one.start), to_minute(act.data["end"] or one.end)
        check_times(act.by, event.notified_at, one.start, one.end)
        own = [row for row in rows if row.registration.zone_id == one.zone_id]
        least = least_minutes(one.start)
        for row in own:
            start = own_start(one.start, event.notified_at, row.registration.lead_minutes)
            row.notified_at = event.notified_at
            row.start, row.end = within_period(row.registration, start, own_end(start, one.end, least))
            if row.start >= row.end:
                raise Invalid(f"{row.registration} is not in force at that time. Leave it out.", "leave_out")
            if any(first < row.end and row.start < last for first, last in others[row.registration_id]):
                raise Invalid(f"{row.registration} is in another event at that time.", "end")
    refresh_offers(rows, Registration.objects.filter(event_dispatches__event=event))


def cancel(act: Act[Event]) -> None:
    for event in act.cases:
        rows = _dispatches(event, list(event.zones.all()))
        for row in rows:
            row.voided_at = act.by.now
        event.dispatches.filter(voided_at=None).update(voided_at=act.by.now)
        recount([event.pk])
        event.calls.update(needs_answer=False)
        tell(act.by, event, rows, "PJM cancelled it.", event.end > act.by.now)
        _publish_afterwards(act, event, rows, event.days, "An event was cancelled")


def end(act: Act[Event]) -> None:
    for event in act.cases:
        _publish_afterwards(act, event, [], [], "")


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
    chosen = [one for one in zones if not wanted or one.zone in wanted]
    lock_zones(one.zone for one in chosen)
    return chosen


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


def _apply(
    act: Act[Event],
    event: Event,
    zones: Sequence[EventZone],
    rows: Sequence[EventDispatch],
    text: str,
    verb: str,
) -> None:
    """Store changed zones and dispatches, fit the event's span around them, and tell everyone."""
    days, was_running = event.days, event.end > act.by.now
    EventZone.objects.bulk_update(zones, ["start", "end", "is_released"])
    alike = defaultdict(list)
    for row in rows:
        alike[row.notified_at, row.start, row.end, row.voided_at].append(row.pk)
    for (notified_at, start, until, voided_at), ids in alike.items():
        EventDispatch.objects.filter(pk__in=among(ids)).update(
            notified_at=notified_at, start=start, end=until, voided_at=voided_at
        )
    refresh_expectations(event.dispatches.all(), act.by.now)
    recount([event.pk])
    standing = event.dispatches.filter(voided_at=None).order_by().values_list("start", "end").distinct()
    spans = [*event.zones.values_list("start", "end"), *standing]
    event.start, event.end = min(first for first, _ in spans), max(last for _, last in spans)
    event.save(update_fields=["start", "end", "notified_at"])
    is_running = event.end > act.by.now
    act.send(event, Status.DECLARED if is_running else Status.ENDED)
    act.remark(event, text)
    tell(act.by, event, rows, f"PJM {verb} it.", was_running or is_running)
    _publish_afterwards(act, event, rows, [*days, *event.days], f"An event was {verb}")


def _publish_afterwards(
    act: Act[Event], event: Event, rows: Sequence[EventDispatch], days: Sequence[date], cause: str
) -> None:
    act.afterwards.append(lambda: publish(act.by, event, rows, days, cause))
