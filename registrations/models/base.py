"""Define the abstract models that several of the app's models share."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self
from uuid import UUID

from django.db import models
from django.db.models import Q

from core.models import Case, Organisation, Public, Role, User
from core.models.cases import Parties


class UnremovedManager(models.Manager[Any]):
    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().filter(removed_at=None)


class Archivable(Public):
    """This row can be archived, which takes it out of lists and choices, or removed.

    A removed row is hidden and not deleted, because the dated terms that point to it are append-only.
    """

    archived_at = models.DateTimeField(null=True, editable=False)
    removed_at = models.DateTimeField(null=True, editable=False)

    objects: ClassVar[models.Manager[Self]] = UnremovedManager()

    class Meta:
        abstract = True


class PrivateCase(Case):
    """This is a case between a CSP and PJM, which no EDC or LSE sees."""

    SEEN_BY_CSP = "csp"

    csp = models.ForeignKey(Organisation, models.PROTECT, related_name="+", verbose_name="CSP")

    class Meta:
        abstract = True


class SharedWithEdc:
    """This row has a `registration` and an `edc`, which loses it if a correction moves that registration."""

    @classmethod
    def visibility(cls, user: User) -> dict[str, Q]:
        organisation = user.organisation_id
        still_with_edc = Q(edc=organisation, registration__edc=organisation, registration__is_private=False)
        return {Role.CSP: Q(registration__csp=organisation), Role.EDC: still_with_edc, Role.PJM: Q()}

    @classmethod
    def parties(cls, cases: Sequence[Any]) -> dict[UUID, Parties]:
        return {case.pk: case.registration.parties_with(case.edc_id) for case in cases}
