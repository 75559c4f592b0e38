from core.models import Role
from core.web.forms import ServiceForm, party_field, text_area
from settlements.review.suspensions.services import suspend_csp


class SuspensionForm(ServiceForm):
    roles = [Role.PJM]
    service = suspend_csp

    csp = party_field(Role.CSP)
    grounds = text_area(rows=4, help_text="The CSP reads this. Nobody else does.")
