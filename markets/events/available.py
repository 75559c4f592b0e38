"""The MW that are available for a request, summed by the database wherever it can."""

from datetime import date
from uuid import UUID

from django.db.models import Case, Count, F, Max, Q, QuerySet, Sum, When

from core.bulk import among
from markets.events.resources import Request, eligible, own_span, possible_dispatches
from markets.events.suggesting import PRICE_STEPS, Option, Suggestion, mark_late, options_of
from markets.models import Dispatch, EmergencyOffer, EventDispatch, ExpectedReduction
from registrations.models import Enrolment, Product, Registration
from tariff.calendars import is_summer
from tariff.events import days_touched
from tariff.numbers import MILLION

ALIKE = ("zone_id", "product_id", "option", "lead_minutes", "start", "stop")


def available(request: Request) -> Suggestion:
    """It has the supplies that `suggest` gives, but an option may stand for many registrations."""
    registrations, days = eligible(request), days_touched(request.start, request.end)
    if is_summer(days[0]) != is_summer(days[-1]):  # Each one's mean of two seasons is rounded on its own.
        return Suggestion(options_of(request, possible_dispatches(request)), None)
    apart = Q(pk__in=among(_with_more_to_know(request, days)))
    singles = options_of(request, possible_dispatches(request, registrations.filter(apart)))
    return Suggestion([*singles, *_groups(request, registrations.exclude(apart), days[0])], None)


def _with_more_to_know(request: Request, days: list[date]) -> set[UUID]:
    """Those whose own row may not tell their price and MW at that time."""
    holds = Q(valid_from__lte=days[-1]) & (Q(valid_to=None) | Q(valid_to__gt=days[0]))
    economic = Dispatch.objects.filter(day__in=days, voided_at=None).values("registration")
    sites = Enrolment.objects.filter(registration__in=economic).values("location__site")
    sources = (
        EmergencyOffer.objects.filter(holds),
        ExpectedReduction.objects.filter(holds),
        EventDispatch.standing().filter(end__gt=request.start, start__lt=request.end),
        Enrolment.objects.filter(location__site__in=sites),
    )
    first, *rest = (rows.order_by().values_list("registration", flat=True) for rows in sources)
    return set(first.union(*rest))


def _groups(request: Request, registrations: QuerySet[Registration], day: date) -> list[Option]:
    season = "summer_watts" if is_summer(day) else "winter_watts"
    # As `usual_watts`.
    watts = Case(
        When(**{season: None}, then=F("reduction_watts")), When(**{f"{season}__gt": 0}, then=F(season))
    )
    over = [When(minimum_price_millionths__gt=step * MILLION, then=step) for step in reversed(PRICE_STEPS)]
    groups = (
        registrations.order_by()
        .values(*ALIKE, over=Case(*over))
        .annotate(count=Count("*"), watts=Sum(watts, default=0), price=Max("minimum_price_millionths"))
    )
    zones, products = {zone.pk: zone for zone in request.zones}, Product.objects.in_bulk()
    options = []
    for group in groups:
        one = Registration(**{name: group[name] for name in ALIKE})
        one.zone, one.product = zones[one.zone_id], products.get(one.product_id)
        start, end = own_span(request, one)
        if start < end:
            row = EventDispatch(registration=one, start=start, end=end, expected_watts=group["watts"])
            row.minimum_price_millionths = group["price"] or 0
            options.append(Option(row, count=group["count"]))
    return mark_late(request, options)
