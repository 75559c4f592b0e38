"""That the stored totals of add-backs are those of their rows."""

from compliance.models.peaks import AddBack, AddBackTotal
from compliance.peaks.add_backs.totals import COLUMNS, counted
from settlements.audit import CHECKS
from settlements.audit.report import Report
from tariff.delivery_years import year_label


def audit_totals(report: Report) -> None:
    differing = set(AddBackTotal.objects.values_list(*COLUMNS)) ^ set(counted(AddBack.objects.all()))
    for year in sorted({year for _, year, *_ in differing}):
        report.differ(f"Add-backs of {year_label(year)}", "their totals are not those of their hours.")


CHECKS.append(audit_totals)
