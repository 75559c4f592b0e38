"""Who sees a capacity record."""

from django.db.models import Q

from core.models import Role, User


def own_or_pjm(user: User, path: str = "csp") -> dict[str, Q]:
    return {Role.CSP: Q(**{path: user.organisation_id}), Role.PJM: Q()}
