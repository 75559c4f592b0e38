"""Run the one-time jobs that migrations queue, to fill in what release ad11603 did not store."""

from django.db import transaction
from django.db.models import Q

from compliance.capacity.calculation.measurement import measure_result
from compliance.capacity.results.missing_data import (
    add_missing_readings,
    forget_missing_readings,
    update_data_deadlines,
)
from compliance.capacity.results.revisions import lock_years
from compliance.models.results import CapacityResult
from core.jobs.services import Run


def list_data_owed_for_results(run: Run) -> str:
    """Measure the provisional results that lack data again, and list what they lack."""
    with_gaps = Q(current__locations_lacking__gt=0) | Q(current__locations_gappy__gt=0)
    results = list(CapacityResult.objects.filter(with_gaps, status=CapacityResult.Status.PROVISIONAL))
    for result in results:
        measured = measure_result(*result.key)
        with transaction.atomic():
            run.require_lease()
            lock_years([result.pk])
            forget_missing_readings([result])
            add_missing_readings({result.pk: measured.basis.rows if measured else ()})
            update_data_deadlines([result])
    return f"Capacity results checked for data owed: {len(results):,}."
