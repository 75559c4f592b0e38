"""Check that the stored comparisons with the EDCs' meter data match the readings."""

from more_itertools import flatten

from core.db.bulk import among
from registrations.edc_checks.meter_data.compared_days import ALWAYS, compared_day_rows
from registrations.edc_checks.meter_data.selectors import DAY_COLUMNS, with_edc_meter
from registrations.models import ComparedDay, Location
from settlements.audit.report import Report, chunks


def audit_comparisons(report: Report) -> None:
    strays = ComparedDay.objects.filter(location__site__edc_meter=None)
    wrong = set(strays.values_list("location", flat=True))
    for chunk in chunks(with_edc_meter(Location.objects.all())):
        stored = set(ComparedDay.objects.filter(location__in=chunk).values_list(*DAY_COLUMNS))
        with report.reading("Meter differences"):
            wrong |= {row[0] for row in stored ^ set(flatten(compared_day_rows(chunk, *ALWAYS)))}
    for location in Location.objects.filter(pk__in=among(wrong)):
        report.differ(location, "its meter differences are not those of the readings.")
