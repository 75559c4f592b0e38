"""Record bonus performance, which PJM determines elsewhere."""

from collections import defaultdict
from collections.abc import Sequence

from django.db import transaction
from django.urls import reverse

from compliance.models.peaks import BonusPerformance
from compliance.peaks.add_backs.jobs import CHUNK, mark_add_backs
from core.actors import Actor
from core.inbox.notices import notify
from core.models import HistoryEntry, Role
from core.refusals import Invalid
from core.workflow.history import history_entry
from tariff.hours import long_date


@transaction.atomic
def record_bonuses(by: Actor, rows: Sequence[BonusPerformance]) -> None:
    """Save new rows of bonus performance. Each replaces any for its registration and day."""
    by.require(Role.PJM)
    for row in rows:
        if not (row.registration.is_capacity and row.registration.is_in_force(row.day)):
            raise Invalid(f"“{row.registration}” is not a capacity registration in force on that day.", "day")
        if row.hours[-1].start > by.now:
            raise Invalid("Those hours are still to come.", "hours")
        row.recorded_at, row.recorded_by = by.now, by.user
    BonusPerformance.objects.bulk_create(
        rows,
        batch_size=CHUNK,
        update_conflicts=True,
        unique_fields=["registration", "day"],
        update_fields=["slots", "recorded_at", "recorded_by"],
    )
    _announce(by, rows, "recorded")


@transaction.atomic
def remove_bonus(by: Actor, row: BonusPerformance) -> None:
    by.require(Role.PJM)
    _announce(by.acting_as(Role.PJM), [row], "removed")
    row.delete()


def _announce(by: Actor, rows: Sequence[BonusPerformance], verb: str) -> None:
    entries, lines, url = [], defaultdict(list), reverse("bonus-list")
    for row in rows:
        text = f"Bonus performance was {verb} for {long_date(row.day)}, {row.hours_text}."
        entries.append(history_entry(by, row.registration, "bonus", text))
        lines[row.registration.csp_id].append((f"{row.registration}: {text}", url))
    HistoryEntry.objects.bulk_create(entries, batch_size=CHUNK)
    notify(by, lines)
    mark_add_backs(by, ((row.registration_id, row.day) for row in rows))
