"""Keep one work item for each event that is over, and whose PAIs decide money but are not said."""

from collections import defaultdict
from functools import cache
from typing import Any
from uuid import NAMESPACE_URL, UUID, uuid5

from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from compliance.capacity.calculation.staleness import capacity_dispatches
from compliance.capacity.commitments.year_terms import capacity_rules
from compliance.models.commitments import Commitment
from core.actors import Actor
from core.inbox.notices import notify
from core.models import Organisation, WorkItem
from markets.models import Event, EventZone
from markets.models.events import MOST_ZONES_NAMED
from tariff.calendars import delivery_year
from tariff.rulesets import IntervalRules

SUBJECT = "event_pais"


def zones_awaiting_pais(*only: Q) -> dict[Event, list[str]]:
    """Map each such event to the codes of the zones in which a CSP with money at stake was called."""
    unsaid = EventZone.objects.filter(
        *only, pais=EventZone.Pais.UNSAID, event__kind__in=Event.EMERGENCIES, event__status=Event.Status.ENDED
    )
    by_interval = cache(lambda year: isinstance(capacity_rules(year), IntervalRules))
    committed = Commitment.objects.filter(
        csp=OuterRef("registration__csp"), delivery_year=OuterRef("registration__delivery_year"), watts__gt=0
    )
    zones: dict[Event, dict[UUID, str]] = defaultdict(dict)
    for row in unsaid.select_related("event", "zone"):
        if any(by_interval(delivery_year(day)) for day in row.event.days):
            zones[row.event][row.zone_id] = row.zone.code
    found = {}
    for event, codes in zones.items():
        called = capacity_dispatches().filter(event=event, voided_at=None, registration__zone__in=codes)
        # With a bonus rate, even a CSP that cleared nothing has money that waits.
        at_stake = called if event.bonus_rate_millionths else called.filter(Exists(committed))
        rows = at_stake.order_by().values_list("registration__zone", "registration__delivery_year").distinct()
        if waiting := {codes[zone] for zone, year in rows if by_interval(year)}:
            found[event] = sorted(waiting)
    return found


def ask_for_pais(by: Actor, event: Event | None = None, **signal: Any) -> None:
    """Bring the items of one event, or of all, up to date. PJM is notified when one first appears."""
    awaited = zones_awaiting_pais(Q(event=event) if event else Q())
    wanted = {item.pk: item for item in (_item(by, *pair) for pair in awaited.items())}
    items = WorkItem.objects.filter(Q(pk=_key(event)) if event else Q(), subject_kind=SUBJECT)
    stored = {pk: (title, task) for pk, title, task in items.values_list("pk", "title", "task")}
    if stored == {pk: (item.title, item.task) for pk, item in wanted.items()}:
        return
    with transaction.atomic():
        WorkItem.objects.filter(pk__in=stored.keys() - wanted).delete()
        WorkItem.objects.bulk_create(
            wanted.values(), update_conflicts=True, unique_fields=["id"], update_fields=["title", "task"]
        )
        for item in (item for item in wanted.values() if item.pk not in stored):
            notify(
                by.system, {item.organisation_id: [(f"{item.title}: {item.task}. {item.silence}", item.url)]}
            )


def _key(event: Event) -> UUID:
    return uuid5(NAMESPACE_URL, f"{SUBJECT}/{event.pk}")


def _item(by: Actor, event: Event, codes: list[str]) -> WorkItem:
    where = ", ".join(codes) if len(codes) <= MOST_ZONES_NAMED else f"{len(codes)} zones"
    return WorkItem(
        id=_key(event),
        organisation=Organisation.pjm(),
        subject_kind=SUBJECT,
        subject_id=_key(event),
        title=str(event)[:400],
        url=reverse("event-act", args=[event.pk, "pais"]),
        task=f"Say which times were PAIs in {where}",
        silence="Its capacity results wait, and nothing is charged or paid for them.",
        opened_at=by.now,
    )
