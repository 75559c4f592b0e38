"""Copy onto event dispatches the offers and expected reductions that CSPs have entered."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import cache

from django.db.models import Q, QuerySet
from more_itertools import map_reduce

from core.models import Installation
from core.shadow.policy import Policy
from markets.models import EmergencyOffer, Event, EventDispatch, ExpectedReduction, Telemetry
from registrations.models import Registration
from tariff.calendars import is_summer
from tariff.events import ONE_MINUTE, minutes_by_hour
from tariff.hours import Hour, operating_day

OFFER_FIELDS = ["minimum_price_millionths", "shutdown_cents", "may_set_price", "earlier_offers"]


def known_at_notice(notified_at: datetime, policy: Policy) -> Q:
    """Return the condition on the dated inputs that count for a dispatch with this notice."""
    return Q() if policy.accepts_backdated_inputs else Q(recorded_at__lt=notified_at + ONE_MINUTE)


def refresh_offers(
    rows: Sequence[EventDispatch], registrations: QuerySet[Registration]
) -> list[EventDispatch]:
    """Update the offers of stored dispatches, and return those that changed."""
    before = [[getattr(row, name) for name in OFFER_FIELDS] for row in rows]
    set_offers(rows, registrations)
    pairs = zip(rows, before, strict=True)
    changed = [row for row, old in pairs if old != [getattr(row, name) for name in OFFER_FIELDS]]
    EventDispatch.objects.bulk_update(changed, OFFER_FIELDS, 500)
    return changed


def set_offers(rows: Sequence[EventDispatch], registrations: QuerySet[Registration]) -> None:
    """Give each dispatch the price, shutdown cost and telemetry that hold on the day on which it starts.

    What was entered after PJM's notice is ignored, unless the policy accepts backdated inputs.
    """
    by_day = map_reduce(rows, lambda row: (operating_day(row.start), row.notified_at))
    policy = Installation.current().policy
    for (day, notified_at), dispatches in by_day.items():
        known = Q(registration__in=registrations) & known_at_notice(notified_at, policy)
        offers = {offer.registration_id: offer for offer in EmergencyOffer.covering(day, known)}
        telemetry = Telemetry.covering(day, known)
        meets = dict(telemetry.values_list("registration", "meets_requirements"))
        for row in dispatches:
            registration = row.registration
            offer = offers.get(registration.pk, registration)
            old = [row.minimum_price_millionths, row.shutdown_cents]
            new = [offer.minimum_price_millionths or 0, offer.shutdown_cents or 0]
            if old != new and not row._state.adding:
                row.earlier_offers = [*row.earlier_offers, old]
            row.minimum_price_millionths, row.shutdown_cents = new
            is_full = registration.option == Registration.Option.FULL
            row.may_set_price = is_full or meets.get(registration.pk, False)


def usual_watts(registration: Registration, day: date) -> int:
    """Return the default expected reduction: the season's nomination, or else the registered reduction."""
    nominated = registration.summer_watts if is_summer(day) else registration.winter_watts
    return registration.reduction_watts if nominated is None else max(nominated, 0)


def expected_watts(registration: Registration, hour: Hour, stated: Sequence[ExpectedReduction]) -> int:
    row = stated and ExpectedReduction.holding((row for row in stated if row.has_hour(hour.ending)), hour.day)
    return row.watts if row else usual_watts(registration, hour.day)


def refresh_expectations(dispatches: QuerySet[EventDispatch], now: datetime) -> None:
    """Update the dispatches that are not over, so that PJM sees what their CSPs now expect."""
    running = dispatches.filter(voided_at=None, end__gt=now)
    rows = list(running.select_related("registration"))
    before = [row.expected_watts for row in rows]
    set_expectations(rows, Registration.objects.filter(pk__in=running.values("registration")))
    changed = [row for row, watts in zip(rows, before, strict=True) if row.expected_watts != watts]
    if events := {row.event_id for row in changed}:
        Event.workflow.lock(events)  # An act also locks the event before its dispatches.
        EventDispatch.objects.bulk_update(changed, ["expected_watts"], 500)


def set_expectations(rows: Sequence[EventDispatch], registrations: QuerySet[Registration]) -> None:
    """Give each dispatch its mean expected reduction over the dispatched minutes (our choice)."""
    if not rows:
        return
    first, last = operating_day(min(row.start for row in rows)), operating_day(max(row.end for row in rows))
    terms = ExpectedReduction.objects.filter(
        Q(valid_to=None) | Q(valid_to__gt=first), valid_from__lte=last, registration__in=registrations
    )
    stated = map_reduce(terms, lambda term: term.registration_id)
    minutes_of = cache(minutes_by_hour)  # Thousands of dispatches share a few spans.
    for row in rows:
        minutes, entries = minutes_of(row.start, row.end), stated.get(row.registration_id, [])
        total = sum(
            expected_watts(row.registration, hour, entries) * count for hour, count in minutes.items()
        )
        row.expected_watts = total // sum(minutes.values())
