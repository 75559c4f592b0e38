"""Sum the MW that are available for a request, in the database wherever it can be done there."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db.models import BigIntegerField, Case, Count, Exists, F, OuterRef, Q, QuerySet, Sum, Value, When
from django.db.models.functions import Coalesce

from core.db.bulk import among
from core.models import Installation
from markets.events.declaration.suggestions import (
    PRICE_STEPS,
    Candidate,
    Suggestion,
    candidates_of,
    mark_late,
)
from markets.events.inputs.dispatch_values import known_at_notice
from markets.events.roster import candidates
from markets.models import Dispatch, EmergencyOffer, EventDispatch, ExpectedReduction
from registrations.models import Enrolment, Product, Registration
from tariff.calendars import is_summer
from tariff.events import days_touched, dispatch_start, minutes_by_hour
from tariff.hours import operating_day
from tariff.numbers import MILLION

GROUPED_BY = ("zone_id", "product_id", "option", "lead_minutes")

# This maps each lead time to the moment when its registrations would start.
Starts = dict[int | None, datetime]


def available_supply(request: candidates.EventRequest) -> Suggestion:
    """Return the same supplies as `suggest`, but quickly: a candidate may stand for many registrations."""
    registrations, days = candidates.eligible_registrations(request), days_touched(request.start, request.end)
    if is_summer(days[0]) != is_summer(days[-1]):
        # Each registration's mean over two seasons is rounded on its own, so they cannot be summed in SQL.
        return Suggestion(candidates_of(request, candidates.possible_dispatches(request)), None)
    apart = Q(pk__in=among(_dispatched_economically(days)))
    if days[1:]:
        apart |= Q(start__gt=days[0]) | Q(stop__lte=days[-1])  # Its period cuts its span short.
    singles = candidates_of(request, candidates.possible_dispatches(request, registrations.filter(apart)))
    return Suggestion([*singles, *_summed_candidates(request, registrations.exclude(apart), days[0])], None)


def _dispatched_economically(days: list[date]) -> set[UUID]:
    economic = Dispatch.objects.filter(day__in=days, voided_at=None).values("registration")
    sites = Enrolment.objects.filter(registration__in=economic).values("location__site")
    return set(Enrolment.objects.filter(location__site__in=sites).values_list("registration", flat=True))


def _summed_candidates(
    request: candidates.EventRequest, registrations: QuerySet[Registration], day: date
) -> list[Candidate]:
    """Sum in SQL what `possible_dispatches` gives, for registrations that are in force throughout."""
    leads = (None, *candidates.registered_lead_times())
    starts = {lead: dispatch_start(request.start, request.notice, lead) for lead in leads}
    starts = {lead: start for lead, start in starts.items() if start < request.end}
    others = EventDispatch.standing().filter(start__lt=request.end, end__gt=request.start)
    groups = (
        registrations.alias(dispatch_start=_by_lead(starts, Value))
        .exclude(Exists(others.filter(registration=OuterRef("pk"), end__gt=OuterRef("dispatch_start"))))
        .order_by()
        .values(*GROUPED_BY, price=_price_band(starts, request.notice))
        .annotate(count=Count("*"), watts=Sum(_expected_watts(starts, request.end, day), default=0))
    )
    zones, products = {zone.pk: zone for zone in request.zones}, Product.objects.in_bulk()
    options = []
    for group in groups:
        registration = Registration(start=day, **{name: group[name] for name in GROUPED_BY})
        registration.zone = zones[registration.zone_id]
        registration.product = products.get(registration.product_id)
        start, end = candidates.dispatch_span(request, registration)
        if start < end:
            row = EventDispatch(
                registration=registration, start=start, end=end, expected_watts=group["watts"]
            )
            row.minimum_price_millionths = group["price"] * MILLION
            options.append(Candidate(row, count=group["count"]))
    return mark_late(request, options)


def _by_lead(starts: Starts, value: Callable[[datetime], Any]) -> Any:
    return Case(*(When(lead_minutes=lead, then=value(start)) for lead, start in starts.items()))


def _price_band(starts: Starts, notified_at: datetime) -> Any:
    """Express in SQL a whole-dollar price in the same band as the one that `set_offers` gives."""
    over = [When(minimum_price_millionths__gt=step * MILLION, then=step + 1) for step in PRICE_STEPS[::-1]]
    band = Case(*over, default=0)
    known = known_at_notice(notified_at, Installation.current().policy)

    def on(day: date) -> Any:
        offers = EmergencyOffer.covering(day, known)
        newest = offers.filter(registration=OuterRef("pk")).order_by("-id").values_list(band)[:1]
        # One pass over the offers tells whose need looking up.
        return Case(When(pk__in=offers.values("registration"), then=newest), default=band)

    day, *others = set(map(operating_day, starts.values()))
    return _by_lead(starts, lambda start: on(operating_day(start))) if others else on(day)


def _expected_watts(starts: Starts, end: datetime, day: date) -> Any:
    """Express in SQL `usual_watts`, or else the mean that the CSP expects over the dispatched minutes."""
    season = "summer_watts" if is_summer(day) else "winter_watts"
    usual = Case(
        When(**{season: None}, then=F("reduction_watts")),
        When(**{f"{season}__gt": 0}, then=F(season)),
        default=0,
        output_field=BigIntegerField(),
    )
    covered = {start: minutes_by_hour(start, end) for start in starts.values()}
    total: Any = 0
    for hour in covered[min(covered)]:
        terms = ExpectedReduction.covering(hour.day, ExpectedReduction.in_hour(hour.ending))
        terms = terms.filter(registration=OuterRef("pk"))
        minutes = _by_lead(starts, lambda start, hour=hour: covered[start].get(hour, 0))  # type: ignore[misc]
        total += Coalesce(terms.order_by("-id").values("watts")[:1], usual) * minutes
    stated = ExpectedReduction.objects.filter(
        Q(valid_to=None) | Q(valid_to__gt=day), valid_from__lte=operating_day(end)
    )
    mean = total / _by_lead(starts, lambda start: sum(covered[start].values()))
    has_stated = When(pk__in=stated.values("registration"), then=mean)
    return Case(has_stated, default=usual, output_field=BigIntegerField())
