"""Import buyers' net purchases, and take them back. An imported file is also an upload with the same id."""

from collections import Counter
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet

from core.actors import Actor
from core.db.locks import lock
from core.files.imports import Row
from core.files.uploads.services import actions_on
from core.models import RecordFile, Role
from core.web.hour_fields import HourlyImporter
from metering.models import Upload
from metering.uploads.contents import FileContents, Progress, count_changes
from metering.uploads.kinds import SeriesKind
from settlements.emergency.purchases.forms import NetPurchaseForm
from settlements.emergency.purchases.services import LOCK, record_net_purchases, standing_purchases, values_of
from settlements.models import NetPurchase

Hours = dict[tuple[UUID, datetime], dict[str, Any]]


class NetPurchaseImport(HourlyImporter):
    name, title = "net-purchases", "Buyers' net purchases"
    intro = "One row for each buyer and hour of an emergency. Sending an hour again corrects it."
    form_class = NetPurchaseForm
    list_url = "net-purchase-list"
    key = ("buyer", "day", "hour")
    needed_columns = (*key, "day_ahead_mw", "real_time_mw")
    needs_own_role = True
    aliases = {
        "buyer": ["Member", "Market buyer", "Participant", "LSE"],
        "day": ["Date", "Operating date"],
        "hour": ["HE", "EPT hour ending"],
        "day_ahead_mw": ["Day-ahead", "DA", "DA net purchases", "DA net interchange"],
        "real_time_mw": ["Real-time", "RT", "RT net purchases", "RT net interchange"],
        "dispatch_reduction_mw": ["Real-time dispatch reduction", "RT dispatch reduction", "Reduction"],
    }

    def stored(self) -> QuerySet[NetPurchase]:
        return standing_purchases(self.by.user)

    def write(self, rows: list[Row]) -> None:
        """Write nothing, because `finish` records the changed and the unchanged rows together."""

    def finish(self, rows: list[Row]) -> None:
        """Record the unchanged hours as well, so that they stay if an earlier file is taken back."""
        copied = ("id", "organisation_id", "user_id", "file_name", "sha256", "uploaded_at")
        upload = Upload.objects.create(
            **{name: getattr(self.file, name) for name in copied},
            file=self.file.file.name,
            kind=Upload.Kind.PURCHASES,
            stage=Upload.Status.IMPORTED,
            published_at=self.by.now,
            message=f"Buyers' hours: {len(rows):,}.",
        )
        record_net_purchases(self.by, [row.cleaned or values_of(row.instance) for row in rows], upload)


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
