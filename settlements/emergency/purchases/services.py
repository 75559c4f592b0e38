from collections.abc import Iterable, Mapping
from typing import Any

from django.db import transaction
from django.db.models import Max, QuerySet

from core.actors import Actor
from core.db.locks import lock
from core.models import Role, User
from metering.models import Upload
from settlements.billing.allocation.services import queue_allocation
from settlements.ledger.postings import lock_ledger
from settlements.models import NetPurchase
from tariff.hours import ONE_DAY

# Taking a file back must see every figure that is entered before it.
LOCK = "net purchases"


@transaction.atomic
def record_net_purchases(
    by: Actor, hours: Iterable[Mapping[str, Any]], upload: Upload | None = None
) -> list[NetPurchase]:
    """Store hours of net purchases. Each mapping is a `NetPurchaseForm`'s data, and may add `is_void`."""
    by.require(Role.PJM)
    lock(LOCK)
    # An allocation names the newest row that it read, so no older one may still be on its way.
    lock_ledger(shared=True)
    rows = NetPurchase.objects.bulk_create(
        NetPurchase(
            buyer=values["buyer"],
            day=values["day"],
            start=values["hour"].start,
            day_ahead_millionths=values["day_ahead_mw"],
            real_time_millionths=values["real_time_mw"],
            reduction_millionths=values["dispatch_reduction_mw"] or 0,
            is_void=values.get("is_void", False),
            upload=upload,
            **by.signature,
        )
        for values in hours
    )
    if days := [row.day for row in rows]:
        queue_allocation(by, min(days), max(days) + ONE_DAY)
    return rows


def values_of(row: NetPurchase) -> dict[str, Any]:
    return {
        "buyer": row.buyer,
        "day": row.day,
        "hour": row.hour,
        "day_ahead_mw": row.day_ahead_millionths,
        "real_time_mw": row.real_time_millionths,
        "dispatch_reduction_mw": row.reduction_millionths,
    }


def standing_purchases(user: User | None) -> QuerySet[NetPurchase]:
    """Return the newest figures for each buyer and hour that the user may see."""
    seen = NetPurchase.visible_to(user)
    newest = seen.values("buyer", "start").annotate(newest=Max("id")).values("newest")
    standing = seen.filter(pk__in=newest, is_void=False).select_related("buyer")
    return standing.order_by("-day", "start", "buyer__name", "id")
