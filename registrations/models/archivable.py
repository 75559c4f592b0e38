"""What customers and locations share so that they can be put away."""

from __future__ import annotations

from typing import Any, ClassVar, Self

from django.db import models

from core.models import Public


class UnremovedManager(models.Manager[Any]):
    def get_queryset(self) -> models.QuerySet[Any]:
        return super().get_queryset().filter(removed_at=None)


class Archivable(Public):
    """An archived row is out of lists and choices. A removed one stays only because its terms cannot go."""

    archived_at = models.DateTimeField(null=True, editable=False)
    removed_at = models.DateTimeField(null=True, editable=False)

    objects: ClassVar[models.Manager[Self]] = UnremovedManager()

    class Meta:
        abstract = True
