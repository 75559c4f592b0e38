from typing import Any

from django.db.models import Q

from core.models import Role, User
from tariff.delivery_years import year_label


def own_or_pjm(user: User, path: str = "csp") -> dict[str, Q]:
    """Show a record to PJM, and to the CSP that `path` leads to."""
    return {Role.CSP: Q(**{path: user.organisation_id}), Role.PJM: Q()}


class OfDeliveryYear:
    """A record of one Delivery Year, which it labels as in 2027/28."""

    delivery_year: Any

    @property
    def year_label(self) -> str:
        return year_label(self.delivery_year)
