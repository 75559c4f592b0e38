"""Removing and restoring ask for nothing but a confirmation."""

from core.forms import ServiceForm
from core.models import Role
from registrations.archive import services


class RemovalForm(ServiceForm):
    roles = [Role.CSP]

    def save(self) -> services.Subject:
        return services.remove(self.by, self.instance)


class RestorationForm(ServiceForm):
    roles = [Role.CSP]

    def save(self) -> services.Subject:
        return services.restore(self.by, self.instance)
