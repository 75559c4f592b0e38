"""Say who acts, and when. Services take an `Actor` and never read the clock themselves."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any, cast

from django.http import HttpRequest
from django.utils import timezone

from core.models import Holiday, Installation, Organisation, Role, Token, User
from core.reference.parameters import parameters_on
from core.refusals import Forbidden
from core.shadow.policy import Policy
from tariff.calendars import add_business_days
from tariff.hours import operating_day
from tariff.parameters import Parameters


@dataclass(frozen=True)
class Actor:
    """An actor is a user at a moment. With no user it is the product itself, as in a deadline or a job.

    Where a user records what another party did, `stands_for` is the role of that party.
    """

    user: User | None
    now: datetime
    stands_for: str = ""
    token: Token | None = None  # The API token that the request came with, if any.

    @classmethod
    def of(cls, request: HttpRequest) -> "Actor":
        return cls(cast(User, request.user), timezone.now(), token=getattr(request, "auth", None))

    @cached_property
    def system(self) -> "Actor":
        return Actor(None, self.now)

    @cached_property
    def today(self) -> date:
        return operating_day(self.now)

    @property
    def role(self) -> str:
        return self.stands_for or (self.user.role if self.user else SYSTEM)

    def has_role(self, *roles: str) -> bool:
        return not self._roles.isdisjoint(roles)

    @cached_property
    def _roles(self) -> frozenset[str]:
        return frozenset(self.user.roles if self.user else (SYSTEM,))

    def acting_as(self, *roles: str) -> "Actor":
        """Return itself, or a stand-in for the party with one of these roles whose act it records."""
        if self.role in roles or not (self.user and self.user.access.records_for_others):
            return self
        return next((self._stand_ins[role] for role in roles if role in self._stand_ins), self)

    @cached_property
    def _stand_ins(self) -> dict[str, "Actor"]:
        own_role, *others = cast(User, self.user).roles
        return {own_role: replace(self, stands_for="")} | {
            role: replace(self, stands_for=role) for role in others
        }

    @cached_property
    def policy(self) -> Policy:
        if self.user and self.user.role == Role.CSP:
            return self.user.organisation.csp_policy
        return Installation.current().policy

    @property
    def heeds_deadlines(self) -> bool:
        """Say whether time limits bind. Every rule on an act's lateness or a day's age asks this."""
        return self.policy.heeds_deadlines

    @property
    def organisation(self) -> Organisation:
        return self.user.organisation if self.user else Organisation.pjm()

    @property
    def signature(self) -> dict[str, Any]:
        """Return the fields that say who recorded a term, and when."""
        return {"recorded_at": self.now, "recorded_by": self.user}

    @cached_property
    def parameters(self) -> Parameters:
        return parameters_on(self.today)

    @cached_property
    def holidays(self) -> frozenset[date]:
        return frozenset(Holiday.objects.values_list("day", flat=True))

    def business_days_on(self, parameter: str) -> date:
        """Return the last day of a period that starts now, and whose business days the parameter gives."""
        return add_business_days(self.today, self.parameters.whole(parameter), self.holidays)

    @property
    def has_read_only_token(self) -> bool:
        return self.token is not None and self.token.read_only

    def may_write_as(self, *roles: str) -> bool:
        is_read_only = self.has_read_only_token or (self.user and self.user.is_read_only)
        return self.has_role(*roles) and not is_read_only

    def require(self, *roles: str) -> None:
        """Refuse unless the actor has one of these roles and is not a read-only user."""
        if not self.has_role(*roles):
            names = " or ".join(Role(role).label for role in Role.values if role in roles)
            raise Forbidden(f"Only {names} staff can do this." if names else "This happens by itself.")
        # A read-only token's writes never get this far, and it may read a writer's exports.
        if self.user and self.user.is_read_only:
            raise Forbidden("Your account is read-only.")


SYSTEM = "system"
