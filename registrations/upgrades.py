"""Define the jobs that migrations queue once, to store what an earlier release did not."""

from django.db import transaction
from more_itertools import chunked

from core.jobs.services import Run
from registrations.edc_checks.meter_data.compared_days import compare_new_locations
from registrations.edc_checks.meter_data.selectors import LOCATIONS_AT_ONCE, with_edc_meter
from registrations.models import Location


def compare_earlier_readings(run: Run) -> str:
    """Compare every day of the EDCs' readings with the CSPs'."""
    locations = list(with_edc_meter(Location.objects.only("site")))
    for batch in chunked(locations, LOCATIONS_AT_ONCE):
        with transaction.atomic():
            run.require_lease()
            compare_new_locations(batch)
    return f"Locations compared: {len(locations):,}."
