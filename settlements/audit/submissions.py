"""That each CSP's stored count of submitted settlements is true."""

from core.models import Organisation, Role
from settlements.audit.report import Report
from settlements.models import SubmissionCount
from settlements.services.submissions import counted, summed


def audit_submission_counts(report: Report) -> None:
    stored, found = summed(SubmissionCount.objects.all()), counted()
    for csp in Organisation.objects.filter(role=Role.CSP):
        if stored[csp.pk] != found[csp.pk]:
            text = f"its count of submitted settlements is {stored[csp.pk]:,}, not {found[csp.pk]:,}."
            report.differ(str(csp), text)
