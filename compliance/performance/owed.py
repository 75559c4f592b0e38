"""What a provisional capacity result lacks, for the CSP's list of data owed."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.db.models import OuterRef, Q, Subquery
from django.db.models.signals import post_migrate

from compliance.models.results import CapacityResult, LocationPerformance
from compliance.performance.calculating import Measured, measure_result
from core.bulk import among
from registrations.measuring import Lack, lacks_of_members
from settlements.models import LackingReadings
from settlements.services.lacking import store_lacks
from tariff.baselines.owed import Series

PROVISIONAL = CapacityResult.Status.PROVISIONAL


def note_lacking(result: CapacityResult, measured: Measured | None) -> None:
    """Replace the result's rows with what a new measurement lacks."""
    LackingReadings.objects.filter(capacity_result=result.pk).delete()
    rows = measured.basis.rows if measured else ()
    store_lacks((None, result.pk, day, None, lack) for row in rows for day, lack in _lacks_of(row))
    follow_results([result])


def follow_results(results: Sequence[CapacityResult]) -> None:
    """Keep the rows' deadline that of their result. Nothing is owed once the data has fallen due."""
    due = CapacityResult.objects.filter(pk=OuterRef("capacity_result"), status=PROVISIONAL).order_by()
    rows = LackingReadings.objects.filter(capacity_result__in=among(one.pk for one in results))
    rows.update(due=Subquery(due.values("due")))


def _lacks_of(row: LocationPerformance) -> Iterator[tuple[date, Lack]]:
    for trace in row.days:
        day, is_blocking = date.fromisoformat(trace["day"]), bool(row.missing_hours)
        owed = {
            key: list(map(date.fromisoformat, days)) for key, days in trace["inputs"].get("owed", {}).items()
        }
        members = {int(key): owed.pop(key) for key in list(owed) if key.isdigit()}
        yield from ((day, Lack(row.location, Series(key), days, is_blocking)) for key, days in owed.items())
        if members:
            yield from ((day, lack) for lack in lacks_of_members(members, is_blocking))


def note_earlier_results(**signal: Any) -> None:
    """Catch up with the first release, which kept no note of what its results lack."""
    if LackingReadings._meta.db_table not in connection.introspection.table_names():
        return
    if LackingReadings.objects.exclude(capacity_result=None).exists():
        return
    with_gaps = Q(current__locations_lacking__gt=0) | Q(current__locations_gappy__gt=0)
    with transaction.atomic():
        for result in CapacityResult.objects.filter(with_gaps, status=PROVISIONAL):
            note_lacking(result, measure_result(result.event_id, result.csp_id, result.zone_id))


post_migrate.connect(note_earlier_results, sender=apps.get_app_config("compliance"))
