"""That the list of data owed has each settlement's own deadline."""

from settlements.audit.report import Report, name_of
from settlements.missing_data.services import with_wrong_due
from settlements.models import LackingReadings


def audit_owed(report: Report) -> None:
    rows = LackingReadings.objects.exclude(settlement=None).select_related("settlement__registration")
    for case in dict.fromkeys(row.settlement for row in with_wrong_due(rows) if row.settlement):
        report.differ(name_of(case), "the list of data owed does not agree with it.")
