"""Confirm a removal or a restoration, neither of which takes any input."""

from core.models import Role
from core.web.forms import InstanceForm
from registrations.locations.archive import services


class RemovalForm(InstanceForm):
    roles = [Role.CSP]
    service = services.remove


class RestorationForm(InstanceForm):
    roles = [Role.CSP]
    service = services.restore
