"""Read the hourly data that open settlements and provisional capacity results lack."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from core.actors import Actor
from core.models import Role
from registrations.models import Approval
from settlements.models import LackingReadings, Settlement
from tariff.baselines.owed import Series

UPLOAD_PAGES: dict[str, str] = {
    Series.LOAD: "meter-upload-add",
    Series.GENERATOR: "generator-upload-add",
    Series.MANUAL: "manual-upload-add",
    Series.TEMPERATURES: "temperature-upload-add",
}


@dataclass(frozen=True)
class Owed:
    """This holds a row of data owed, with only the days that are over."""

    row: LackingReadings
    days: list[date]

    @classmethod
    def of(cls, row: LackingReadings, today: date) -> "Owed":
        return cls(row, [day for day in map(date.fromisoformat, row.days) if day < today])

    @property
    def is_blocking(self) -> bool:
        return self.row.is_blocking

    @property
    def upload_url(self) -> str:
        return f"{reverse(UPLOAD_PAGES[self.row.series])}?location={self.row.location_id}"

    @property
    def case_url(self) -> str:
        if self.row.capacity_result:
            return reverse("capacityresult-detail", args=[self.row.capacity_result])
        return reverse("settlement-detail", args=[self.row.settlement_id])

    @property
    def days_text(self) -> str:
        """Write the days as ranges, such as "2–4 Jun, 11 Jun"."""
        runs = groupby(enumerate(self.days), lambda pair: (pair[1].toordinal() - pair[0], pair[1].month))
        spans = ([day for _, day in run] for _, run in runs)
        return ", ".join(f"{f'{run[0].day}–' if run[1:] else ''}{run[-1].day} {run[-1]:%b}" for run in spans)

    @property
    def consequence(self) -> str:
        if self.row.capacity_result:
            return f"Its capacity {'counts as no reduction' if self.is_blocking else 'data is incomplete'}"
        return "It cannot be calculated" if self.is_blocking else "Its baseline passes over these days"


def lacking_readings(rows: QuerySet[LackingReadings], today: date) -> QuerySet[LackingReadings]:
    """Return the rows that are owed, the most urgent first. Days that are not over are not owed yet.

    A capacity result's row is left out where a settlement asks for the very same days, and no later.
    """
    same = LackingReadings.objects.filter(
        capacity_result=None,
        location=OuterRef("location"),
        series=OuterRef("series"),
        days=OuterRef("days"),
        due__lte=OuterRef("due"),
    )
    owed = rows.filter(Q(capacity_result=None) | ~Exists(same), due__isnull=False, first_day__lt=today)
    in_order = owed.order_by("due", "-is_blocking", "location__name")
    return in_order.select_related("location")


def readings_owed(settlements: QuerySet[Settlement], today: date) -> list[Owed]:
    rows = LackingReadings.objects.filter(settlement__in=settlements)
    return [Owed.of(row, today) for row in lacking_readings(rows, today)]


def readings_owed_for_settlement(by: Actor, settlement: Settlement) -> dict[str, Any] | None:
    if by.role != Role.CSP:
        return None
    owed = readings_owed(Settlement.objects.filter(pk=settlement.pk), by.today)
    if not owed:
        return None
    asks = {}
    for item in owed if not settlement.registration.is_economic else ():
        if item.is_blocking and item.row.series == Series.LOAD and item.row.location.generator_watts:
            query = {"registration": str(settlement.registration_id), "location": str(item.row.location_id)}
            asks[item.row.location] = reverse("approval-add", query=query | {"kind": Approval.Kind.OUTPUT})
    return {"owed": owed, "asks": list(asks.items())}
