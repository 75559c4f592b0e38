"""Confirm a removal or a restoration, neither of which takes any input."""

from core.models import Role
from core.web.forms import ServiceForm
from registrations.locations.archive import services


class RemovalForm(ServiceForm):
    roles = [Role.CSP]

    def save(self) -> services.Subject:
        return services.remove(self.by, self.instance)


class RestorationForm(ServiceForm):
    roles = [Role.CSP]

    def save(self) -> services.Subject:
        return services.restore(self.by, self.instance)
