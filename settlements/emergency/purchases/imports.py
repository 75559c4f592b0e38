"""Import buyers' net purchases from a spreadsheet."""

from collections.abc import Sequence

from django.db.models import QuerySet

from core.files.imports import Importer, Row
from core.web.hour_fields import normalise_hours
from metering.models import Upload
from settlements.emergency.purchases.forms import NetPurchaseForm
from settlements.emergency.purchases.services import record_net_purchases, standing_purchases, values_of
from settlements.models import NetPurchase


class NetPurchaseImport(Importer):
    name, title = "net-purchases", "Buyers' net purchases"
    intro = "One row for each buyer and hour of an emergency. Sending an hour again corrects it."
    form_class = NetPurchaseForm
    list_url = "net-purchase-list"
    key = ("buyer", "day", "hour")
    needs_own_role = True
    aliases = {
        "buyer": ["Member", "Market buyer", "Participant", "LSE"],
        "day": ["Date", "Operating date"],
        "hour": ["HE", "EPT hour ending"],
        "day_ahead_mw": ["Day-ahead", "DA", "DA net purchases", "DA net interchange"],
        "real_time_mw": ["Real-time", "RT", "RT net purchases", "RT net interchange"],
        "dispatch_reduction_mw": ["Real-time dispatch reduction", "RT dispatch reduction", "Reduction"],
    }

    def required_columns(self) -> list[str]:
        return [*self.key, "day_ahead_mw", "real_time_mw"]

    def stored(self) -> QuerySet[NetPurchase]:
        return standing_purchases(self.by.user)

    def candidates(self, rows: Sequence[Row]) -> QuerySet[NetPurchase]:
        return self.stored().filter(day__in={row.values.get("day") for row in rows} - {None})

    def prepare(self, rows: list[Row]) -> None:
        normalise_hours(rows)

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
