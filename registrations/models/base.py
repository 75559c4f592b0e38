"""Define the abstract models that several of the app's models share."""

from typing import Any, ClassVar, Self

from django.db import models

from core.models import Case, Organisation, Public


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
