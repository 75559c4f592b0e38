"""Entering buyers' net purchases: by form, by spreadsheet or through the API."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, Q, QuerySet

from core.actors import Actor
from core.db.locks import lock
from core.files.imports import Importer, Row
from core.models import Organisation, Role, User
from core.web.filters import DayFilter, SearchFilterSet
from core.web.forms import DayField, ScaledField, ServiceForm, VisibleChoiceField
from core.web.hour_fields import clean_hour, hour_field, normalise_hours
from metering.models import Upload
from settlements.billing.allocation.services import queue_allocation
from settlements.ledger.postings import lock_ledger
from settlements.models import NetPurchase
from tariff.hours import ONE_DAY, long_date

MOST_MW = 1_000_000
# Taking a file back must see every figure that is entered before it.
LOCK = "net purchases"


def standing_purchases(user: User | None) -> QuerySet[NetPurchase]:
    seen = NetPurchase.visible_to(user)
    newest = seen.values("buyer", "start").annotate(newest=Max("id")).values("newest")
    return (
        seen.filter(pk__in=newest, is_void=False)
        .select_related("buyer")
        .order_by("-day", "start", "buyer__name", "id")
    )


@transaction.atomic
def record_net_purchases(
    by: Actor, hours: Iterable[Mapping[str, Any]], upload: Upload | None = None
) -> list[NetPurchase]:
    """Each mapping is a `NetPurchaseForm`'s data, and may say that it `is_void`."""
    by.require(Role.PJM)
    lock(LOCK)
    # An allocation names the newest row that it read, so no older one may still be on its way.
    lock_ledger(shared=True)
    rows = NetPurchase.objects.bulk_create(
        NetPurchase(
            buyer=one["buyer"],
            day=one["day"],
            start=one["hour"].start,
            day_ahead_millionths=one["day_ahead_mw"],
            real_time_millionths=one["real_time_mw"],
            reduction_millionths=one["dispatch_reduction_mw"] or 0,
            is_void=one.get("is_void", False),
            upload=upload,
            **by.signature,
        )
        for one in hours
    )
    if days := [row.day for row in rows]:
        queue_allocation(by, min(days), max(days) + ONE_DAY)
    return rows


def values_of(row: NetPurchase) -> dict[str, Any]:
    """Return the data that would record the row again."""
    return {
        "buyer": row.buyer,
        "day": row.day,
        "hour": row.hour,
        "day_ahead_mw": row.day_ahead_millionths,
        "real_time_mw": row.real_time_millionths,
        "dispatch_reduction_mw": row.reduction_millionths,
    }


def _mw_field(**options: Any) -> ScaledField:
    return ScaledField(places=6, unit="MW", max_value=MOST_MW, **options)


class NetPurchaseForm(ServiceForm):
    roles = [Role.PJM]

    buyer = VisibleChoiceField(Organisation, Q(role__in=[Role.LSE, Role.CSP, Role.EDC]))
    day = DayField(label="Operating day")
    hour = hour_field()
    day_ahead_mw = _mw_field(
        label="Day-ahead net purchases", min_value=-MOST_MW, help_text="Net sales are negative."
    )
    real_time_mw = _mw_field(label="Real-time net purchases", min_value=-MOST_MW)
    dispatch_reduction_mw = _mw_field(
        label="Dispatch reduction", required=False, help_text="In real time. Left empty, it is none."
    )

    def initial_from(self, instance: NetPurchase) -> dict[str, Any]:
        return values_of(instance) | {"hour": instance.hour.label}

    def clean_day(self) -> date:
        if (day := self.cleaned_data["day"]) > self.by.today:
            raise ValidationError(f"{long_date(day)} is still to come, so it has no real-time purchases yet.")
        return day

    def clean(self) -> None:
        clean_hour(self)

    def save(self) -> NetPurchase:
        return record_net_purchases(self.by, [self.cleaned_data])[0]


class NetPurchaseFilter(SearchFilterSet):
    searches = ["buyer__name"]
    first_day = DayFilter("day", "gte", label="From")
    last_day = DayFilter("day", "lte", label="To")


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
        """Leave it to `finish`, which has the unchanged rows too."""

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
