"""Read which members' loads and exports are stored, and which a day should have."""

from datetime import date

from django.db.models import OuterRef, QuerySet, Subquery

from core.models import User
from markets.models import MemberDay, MemberSeries
from markets.prices.selectors import with_days
from metering.series.packing import unpack
from metering.series.selectors import StoredSeries


def loaded_members(user: User | None) -> QuerySet[MemberSeries]:
    return with_days(MemberSeries.visible_to(user).select_related("member", "zone"), MemberDay)


def values_of(series: MemberSeries) -> list[StoredSeries]:
    return [StoredSeries(MemberDay, series.pk, "Load" if series.zone_id else "Exports", "MWh", 6)]


def member_loads_on(day: date, through: int) -> dict[MemberSeries, dict[int, int]]:
    """Map each series that the day should have to its MWh by slot, for the hours that it does have.

    A series is expected from its first day on, until a day of nothing but zeros ends it (our choice).
    """
    rows = MemberDay.filled(through).filter(series=OuterRef("pk"), day__lte=day)
    latest = MemberSeries.objects.annotate(row=Subquery(rows.order_by("-day", "-id").values("id")[:1]))
    newest = MemberDay.objects.filter(id__in=latest.values("row"))
    in_order = newest.order_by("series__member__name", "series__zone__code", "series")
    found = list(in_order.select_related("series__member", "series__zone"))
    values, present = unpack(row.packed for row in found)
    return {
        row.series: {int(slot): int(mwh[slot]) for slot in has.nonzero()[0]} if row.day == day else {}
        for row, mwh, has in zip(found, values, present, strict=True)
        if row.day == day or mwh[has].any()
    }
