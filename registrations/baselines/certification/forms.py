from core.models import Role
from core.web.forms import ServiceForm, VisibleChoiceField
from metering.models import Upload
from registrations.baselines.certification.jobs import start_portfolio_test
from registrations.baselines.certification.services import certify_registration
from registrations.baselines.supplied_data.forms import HourlyFileForm
from registrations.models import Registration


class CertificationForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]
    service = certify_registration
    is_atomic = False

    registration = VisibleChoiceField(Registration)


class PortfolioTestForm(ServiceForm):
    roles = [Role.CSP, Role.PJM]
    service = start_portfolio_test


class ProspectUploadForm(HourlyFileForm):
    kind = Upload.Kind.PROSPECT
