"""Link ledger entries and bill lines to the pages that explain them."""

from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.urls import reverse

from core.models import User
from settlements.models import Allocation, Calculation, Posting, Settlement

NAMING_A_SOURCE = ("id", "number", "registration", "day", "hour")


def with_sources(rows: QuerySet[Any], user: User | None) -> QuerySet[Any]:
    """Prepare a query of bill lines or ledger entries for `source_url`."""
    seen = Settlement.visible_to(user).filter(pk=OuterRef("posting__settlement"))
    unread = (
        f"{model._meta.model_name}__{field.name}"
        for model in (Settlement, Calculation, Allocation)
        for field in model._meta.concrete_fields
        if field.name not in NAMING_A_SOURCE
    )
    named = rows.select_related("posting__settlement", "posting__calculation", "posting__allocation")
    return named.defer(*(f"posting__{name}" for name in unread)).annotate(sees_settlement=Exists(seen))


def source_url(row: Any) -> str:
    """Link to the version that was posted. An LSE cannot see an unsubmitted day, so it gets its ledger."""
    posting: Posting = row.posting
    if posting.url:
        return posting.url
    if posting.allocation:
        hour = reverse("allocation-detail", args=[posting.allocation.hour_id])
        return f"{hour}?version={posting.allocation.number}"
    if posting.settlement and row.sees_settlement:
        version = f"?calculation={posting.calculation.number}" if posting.calculation else ""
        return posting.settlement.get_absolute_url() + version
    return f"{reverse('ledger')}?first_day={posting.day}&last_day={posting.day}"
