"""Take back a file of net purchases. Once imported, the file is also an upload with the same id."""

from collections import Counter
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Q

from core.actors import Actor
from core.db.locks import lock
from core.files.uploads.services import actions_on
from core.models import RecordFile, Role
from metering.models import Upload
from metering.uploads.contents import FileContents, Progress, count_changes
from metering.uploads.kinds import SeriesKind
from settlements.emergency.purchases.services import LOCK, record_net_purchases, values_of
from settlements.models import NetPurchase

Hours = dict[tuple[UUID, datetime], dict[str, Any]]


class PurchaseFiles(SeriesKind):
    name, roles = Upload.Kind.PURCHASES, [Role.PJM]
    effect = (
        "The emergency costs of these hours are allocated again, and an hour that lacks figures waits in "
        "PJM's queue. What was billed is adjusted on the next bill. No CSP's payment changes."
    )

    def read(self, upload: Upload, progress: Progress) -> FileContents:
        """Read nothing, since these files come in as records."""
        return FileContents()

    def count_reversed_rows(self, upload: Upload) -> Counter[str]:
        return count_changes(*_before_and_after(upload))

    def reverse_rows(self, by: Actor, upload: Upload, reversal: Upload) -> None:
        lock(LOCK)
        old, new = _before_and_after(upload)
        changed = [values for key, values in new.items() if values != old.get(key)]
        voided = [values | {"is_void": True} for key, values in old.items() if key not in new]
        record_net_purchases(by, changed + voided, reversal)


def _before_and_after(upload: Upload) -> tuple[Hours, Hours]:
    """Return what stands on the upload's days now, and what would if it were reversed."""
    days = NetPurchase.objects.filter(upload=upload).values("day")
    entered = NetPurchase.objects.filter(day__in=days, upload__reverses=None).select_related("buyer")
    counting = Q(upload__taken_back_at=None)
    afterwards = counting | Q(upload=upload) if upload.taken_back_at else counting & ~Q(upload=upload)
    old, new = (
        {(row.buyer_id, row.start): values_of(row) for row in entered.filter(rows).order_by("id")}
        for rows in (counting, afterwards)
    )
    return old, new


def upload_of_import(by: Actor, kept: RecordFile) -> dict[str, Any] | None:
    upload = Upload.visible_to(by.user).filter(pk=kept.pk).first()
    return {"upload": upload, "acts": actions_on(upload, by)} if upload else None
