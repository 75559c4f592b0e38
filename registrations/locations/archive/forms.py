"""Removing and restoring ask for nothing but a confirmation."""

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
