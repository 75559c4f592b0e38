from collections.abc import Mapping
from typing import Any

from core.consequences import Consequences
from core.models import Role
from core.terms.kinds import kind_of
from core.web.forms import ServiceForm


class WithdrawalForm(ServiceForm):
    """This form withdraws its instance, an entry whose kind says which of these roles may do so."""

    roles = [Role.CSP, Role.PJM]

    def find_consequences(self, values: Mapping[str, Any]) -> Consequences | None:
        return kind_of(self.instance).consequences(self.by, self.instance) if self.instance else None

    def save(self) -> Any:
        kind = kind_of(self.instance)
        kind.withdraw(self.by.acting_as(*kind.roles), self.instance)
        return self.instance
