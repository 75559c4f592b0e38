"""Recalculate stored add-backs as their inputs change, and notify the EDCs."""

from collections.abc import Collection
from datetime import date
from uuid import UUID

from django.db import transaction
from django.urls import reverse
from more_itertools import chunked, map_reduce

from compliance.models.peaks import AddBack
from compliance.peaks.add_backs.amounts import add_backs_on
from compliance.peaks.add_backs.occasions import occasions_on
from compliance.peaks.add_backs.staleness import CHUNK, SUBSCRIBER, add_backs_touched_by
from core.actors import Actor
from core.db.bulk import among
from core.inbox.notices import notify
from core.invalidation.subscribers import clear, due_results
from core.jobs.services import Run
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label
from tariff.hours import long_date

FIGURES = ["reason", "watts", "lacks_data", "working", "is_from_rival"]


def update_add_backs(run: Run) -> str:
    by_day = map_reduce(
        due_results(SUBSCRIBER, add_backs_touched_by, run.by.now), lambda mark: mark.first_day
    )
    changed = 0
    for done, (day, marks) in enumerate(sorted(by_day.items())):
        run.progress(done / len(by_day), f"Working out {day}")
        notified: set[UUID] = set()
        for batch in chunked({pk for mark in marks for pk in mark.ids}, CHUNK):
            rows = list(add_backs_on(day, occasions_on(day, batch)))
            with transaction.atomic():
                run.require_lease()
                changed += _store(run.by, day, batch, rows, notified)
        clear(marks)
    return f"Hours of add-backs that are new, changed or removed: {changed:,}."


def _store(by: Actor, day: date, ids: Collection[UUID], rows: list[AddBack], notified: set[UUID]) -> int:
    """Write the add-backs that differ, and count them. Notify an EDC once of a day on which its kW moved."""
    stored = AddBack.objects.filter(registration__in=ids, day=day).select_related("location").order_by()
    old = {(row.registration_id, row.location_id, row.slot): row for row in stored}
    written, edcs = [], set()
    for row in rows:
        before = old.pop((row.registration_id, row.location_id, row.slot), None)
        if before is None or any(getattr(before, name) != getattr(row, name) for name in FIGURES):
            row.changed_at = by.now
            written.append(row)
        if row.watts != (before.watts if before else 0):
            edcs.add(row.location.edc_id)
    edcs |= {row.location.edc_id for row in old.values() if row.watts}
    AddBack.objects.filter(pk__in=among(row.pk for row in old.values())).delete()
    AddBack.objects.bulk_create(
        written,
        batch_size=CHUNK,
        update_conflicts=True,
        unique_fields=["registration", "day", "location", "slot"],
        update_fields=[*FIGURES, "changed_at"],
    )
    year = delivery_year(day)
    text = f"New or changed add-backs for {long_date(day)}, towards {year_label(year + 1)}'s peak loads."
    url = f"{reverse('add-back-list')}?day={day}"
    notify(by, {edc: [(text, url)] for edc in edcs - notified})
    notified |= edcs
    return len(written) + len(old)
