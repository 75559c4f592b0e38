"""Bring operating days into line with today's facts and decisions, through the ordinary workflow acts."""

from datetime import date

from django.db import transaction
from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import among
from core.invalidation.changes import record_changes
from core.models import InputChange
from markets.events.services import BY_PRECEDENCE, refit_event
from markets.models import Event
from settlements.models import Settlement
from settlements.review.revisions.standing import misposted
from tariff.hours import day_start

CASES_AT_ONCE = 200


def recalculate_days(by: Actor, first_day: date, stop_day: date) -> None:
    """Refit the days' events, post what the decisions require, and queue their recalculation."""
    events = Event.objects.filter(end__gt=day_start(first_day), start__lt=day_start(stop_day))
    for event in list(events.order_by(*BY_PRECEDENCE).values_list("pk", flat=True)):
        with transaction.atomic():
            refit_event(by, event)

    workflow, days = Settlement.workflow, Settlement.objects.filter(day__gte=first_day, day__lt=stop_day)
    for ids in chunked(list(days.values_list("pk", flat=True)), CASES_AT_ONCE):
        with transaction.atomic():
            workflow.lock(ids)
            cases = Settlement.objects.filter(pk__in=among(ids)).select_related("approved", *workflow.related)
            if wrong := misposted(list(cases)):
                workflow.perform("put_right", wrong, by)

    with transaction.atomic():
        cause = "The operator asked for a recalculation"
        record_changes(by, InputChange.Kind.EVERYTHING, {"": (first_day, stop_day)}, cause)
