"""Keeping what each calculation found missing, so that the list of data owed measures nothing."""

from collections.abc import Iterable, Mapping

from core.bulk import among, insert_values
from registrations.measuring import Measurement
from settlements.models import LackingReadings, Settlement


def note_lacking(measured: Mapping[Settlement, Measurement], replacing: Iterable[Settlement]) -> None:
    LackingReadings.objects.filter(settlement__in=among(case.pk for case in replacing)).delete()
    rows = []
    for case, measurement in measured.items():
        if lacking := measurement.days_lacking:
            has_result = {one.location for one in measurement.locations}
            rows += [
                (case.pk, location.pk, list(map(str, days)), min(days), location not in has_result)
                for location, days in lacking.items()
            ]
    insert_values(LackingReadings, ["settlement", "location", "days", "first_day", "is_blocking"], rows)
