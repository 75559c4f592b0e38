"""Decide who is dispatched in an event, and ask PJM about registrations that fit it but are not in it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any
from uuid import NAMESPACE_URL, UUID, uuid5

from django.db.models import QuerySet
from more_itertools import map_reduce

from core.actors import Actor
from core.db.bulk import among
from core.db.statistics import update_statistics
from core.inbox.notices import notify
from core.models import Organisation, WorkItem
from core.refusals import Invalid
from markets.events.inputs.dispatch_values import set_expectations, set_offers
from markets.events.roster.candidates import (
    EventRequest,
    Span,
    day_of_entry,
    eligible_registrations,
    least_minutes,
    load_registrations,
    spans_in_other_events,
    within_period,
)
from markets.models import Event, EventDispatch, EventOmission, EventZone
from registrations.models import Product, Registration
from tariff.baselines.steps import count_of
from tariff.events import days_touched, dispatch_end, dispatch_start, to_minute
from tariff.hours import day_start, operating_day

FITTED = [
    *("notified_at", "start", "end", "voided_at", "entered_on", "expected_watts"),
    *("minimum_price_millionths", "shutdown_cents", "may_set_price", "earlier_offers"),
]


def leave_out_registrations(by: Actor, event: Event, registrations: Collection[UUID]) -> None:
    """Record that PJM did not call these, so that no later change brings them in or asks again."""
    was_asked, _ = event.omissions.filter(registration__in=among(registrations)).delete()
    EventOmission.objects.bulk_create(
        EventOmission(event=event, registration_id=pk, is_decided=True) for pk in registrations
    )
    if was_asked:
        _update_work_item(by, event)


def store_undecided(
    by: Actor, event: Event, registrations: Collection[UUID], only_ids: Collection[UUID] | None = None
) -> None:
    """Replace the undecided registrations, of all or of `only_ids`, and notify PJM of new ones."""
    stored = event.omissions.filter(is_decided=False)
    if only_ids is not None:
        stored = stored.filter(registration__in=among(only_ids))
    old = set(stored.values_list("registration", flat=True))
    new = set(registrations) - old
    stored.filter(registration__in=among(old.difference(registrations))).delete()
    EventOmission.objects.bulk_create(
        EventOmission(event=event, registration_id=pk, is_decided=False) for pk in new
    )
    _update_work_item(by, event)
    if new:
        text = (
            f"{event}: not dispatched, though in force and fitting it: {count_of(len(new), 'registration')}. "
            "Add those that were called, and leave the others out."
        )
        notify(by.system, {Organisation.pjm().pk: [(text, event.get_absolute_url())]})


def _update_work_item(by: Actor, event: Event) -> None:
    key = uuid5(NAMESPACE_URL, f"omissions:{event.pk}")
    if not event.omissions.filter(is_decided=False).exists():
        WorkItem.objects.filter(subject_id=key).delete()
        return
    WorkItem.objects.get_or_create(
        subject_id=key,
        defaults={
            "organisation": Organisation.pjm(),
            "subject_kind": "event_omission",
            "title": str(event)[:400],
            "url": event.get_absolute_url(),
            "task": "Add or leave out the registrations that fit it and are not dispatched",
            "silence": "They are neither paid nor measured for it.",
            "opened_at": by.now,
        },
    )


@dataclass(frozen=True)
class Correction:
    """This holds what PJM has just corrected: registrations that it called, and zones with other times."""

    added: Collection[UUID] = ()
    retimed: Collection[UUID] = ()
    moves_notice: bool = False


@dataclass
class Roster:
    """A roster fits a locked event's dispatches to its zones and times: all of them, or `only_ids`."""

    by: Actor
    event: Event
    only_ids: Collection[UUID] | None = None
    correction: Correction | None = None
    undecided: list[UUID] = field(default_factory=list, init=False)

    def fit(self) -> list[EventDispatch]:
        """Store and return the dispatches that joined, left or changed."""
        stored = self._only(self.event.dispatches.order_by(), "registration")
        rows = {row.registration_id: row for row in stored}
        before = {pk: _values(row) for pk, row in rows.items()}
        standing = self._dispatch_all(rows)
        registrations = Registration.objects.filter(pk__in=among(standing))
        set_offers(list(standing.values()), registrations)
        # What a CSP expected of a live event stays as PJM saw it.
        estimated = (row for pk, row in standing.items() if self.event.is_recorded or pk not in rows)
        set_expectations(list(estimated), registrations)
        leaving = [pk for pk, row in rows.items() if pk not in standing and not row.voided_at]
        for registration in load_registrations(Registration.objects.filter(pk__in=among(leaving))):
            rows[registration.pk].registration, rows[registration.pk].voided_at = registration, self.by.now
        changed = [row for pk, row in rows.items() if _values(row) != before[pk]]
        EventDispatch.objects.bulk_update(changed, FITTED, batch_size=200)
        joining = [row for pk, row in standing.items() if pk not in rows]
        EventDispatch.objects.bulk_create(joining)
        update_statistics(EventDispatch, len(joining))
        store_undecided(self.by, self.event, self.undecided, self.only_ids)
        return changed + joining

    def _only(self, rows: QuerySet[Any], name: str) -> QuerySet[Any]:
        return rows if self.only_ids is None else rows.filter(**{f"{name}__in": among(self.only_ids)})

    def _dispatch_all(self, rows: dict[UUID, EventDispatch]) -> dict[UUID, EventDispatch]:
        omissions = self._only(self.event.omissions.all(), "registration")
        is_decided = dict(omissions.values_list("registration", "is_decided"))
        standing = {}
        for request, zones in requests_of(self.event):
            held = spans_in_other_events(request, self.only_ids, besides=self.event)
            for registration in load_registrations(self._only(eligible_registrations(request), "pk")):
                row, zone = rows.get(registration.pk), zones[registration.zone_id]
                if is_decided.get(registration.pk) or not (
                    span := self._span(registration, zone, row, held.get(registration.pk, []))
                ):
                    continue
                was_passed_over = registration.pk in is_decided
                if row or self._joins(registration, zone, span, was_passed_over=was_passed_over):
                    standing[registration.pk] = self._dispatch(registration, zone, row, span)
                else:
                    self.undecided.append(registration.pk)
        return standing

    def _is_notified_now(self, registration: Registration) -> bool:
        """Say whether a newcomer first hears of the event from this installation."""
        return not (self.event.is_recorded or registration.is_recorded) and self.by.policy.announces_events

    def _notice(self, registration: Registration, zone: EventZone, row: EventDispatch | None) -> datetime:
        """Return the moment from which the registration's lead time counts."""
        if row and not (self.correction and self.correction.moves_notice):
            return row.notified_at
        if not row and zone.end > self.by.now and self._is_notified_now(registration):
            return max(self.event.notified_at, to_minute(self.by.now))
        return self.event.notified_at

    def _joins(self, registration: Registration, zone: EventZone, span: Span, was_passed_over: bool) -> bool:
        """Say whether a newcomer joins. Only PJM can hold it to a live call it never got (our choice)."""
        if self.correction and registration.pk in self.correction.added:
            return True
        if not self.event.is_zone_wide or not self._is_notified_now(registration):
            return self.event.is_zone_wide
        if self.correction and not was_passed_over:
            return True
        return zone.end > self.by.now and span[1] <= zone.end

    def _span(
        self, registration: Registration, zone: EventZone, row: EventDispatch | None, held: Sequence[Span]
    ) -> Span | None:
        """Return the registration's own start and end, or None if it cannot take part."""
        start = dispatch_start(zone.start, self._notice(registration, zone, row), registration.lead_minutes)
        is_retimed = bool(self.correction and zone.zone_id in self.correction.retimed)
        keeps_times = not (is_retimed or self.event.is_recorded)
        end = zone.end
        first_minute = max(start, day_start(registration.start))
        if keeps_times and row and not row.voided_at and row.start == first_minute:
            end = row.end
        elif zone.is_released or zone.end > self.by.now:
            end = dispatch_end(start, zone.end, least_minutes(zone.start))
        if keeps_times and row:
            # An extension stopped where another event took the registration over.
            end = min([end, *(first for first, _ in held if first >= row.end)])
        start, end = within_period(registration, start, end)
        if start >= end:
            return None
        if not any(first < end and start < last for first, last in held):
            return start, end
        if is_retimed and row and not row.voided_at and not self.event.follows_registrations:
            raise Invalid(f"{registration} is in another event at that time.", "end")
        return None

    def _dispatch(
        self, registration: Registration, zone: EventZone, row: EventDispatch | None, span: Span
    ) -> EventDispatch:
        notified_at = self._notice(registration, zone, row)
        entered_on = self._day_of_entry(row, span)
        row = row or EventDispatch(event_id=self.event.pk)
        row.registration, row.notified_at, row.voided_at = registration, notified_at, None
        (row.start, row.end), row.entered_on = span, entered_on
        return row

    def _day_of_entry(self, row: EventDispatch | None, span: Span) -> date | None:
        """Return the day from which a dispatch's data is owed. Voided time does not count (our choice)."""
        today = day_of_entry(self.by)
        if not (today and row and set(days_touched(*span)) <= set(row.days)):
            return today
        if not row.voided_at or not (stopped := today - operating_day(row.voided_at)):
            return row.entered_on
        return min(today, max(row.days[-1], row.entered_on or date.min) + stopped)


def requests_of(event: Event) -> Sequence[tuple[EventRequest, dict[UUID, EventZone]]]:
    """Return the event's request for each group of zones that have the same times, with those zones."""
    products = list(Product.objects.filter(pk__in=event.product_ids)) if event.product_ids else []
    by_span = map_reduce(event.zones.select_related("zone"), lambda zone: (zone.start, zone.end))
    whole = partial(
        EventRequest,
        event.kind,
        notified_at=event.notified_at,
        products=products,
        lead_minutes=event.lead_minutes,
        calls_energy_only=event.calls_energy_only,
    )
    return [
        (whole([zone.zone for zone in zones], start, end), {zone.zone_id: zone for zone in zones})
        for (start, end), zones in by_span.items()
    ]


def _values(row: EventDispatch) -> list[object]:
    return [getattr(row, name) for name in FITTED]
