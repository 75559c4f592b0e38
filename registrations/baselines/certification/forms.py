"""Validate the request to certify a registration, a portfolio or a prospect."""

from core.models import Job, Role
from core.web.forms import ServiceForm, VisibleChoiceField
from metering.models import Upload
from registrations.baselines.certification.jobs import start_portfolio_test
from registrations.baselines.certification.services import certify_registration
from registrations.baselines.supplied_data.forms import HourlyFileForm
from registrations.models import Certification, Registration


class CertificationForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]
    is_atomic = False

    registration = VisibleChoiceField(Registration)

    def save(self) -> Certification:
        return certify_registration(self.by, self.cleaned_data["registration"])


class PortfolioTestForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]

    def save(self) -> Job:
        return start_portfolio_test(self.by)


class ProspectUploadForm(HourlyFileForm):
    kind = Upload.Kind.PROSPECT
