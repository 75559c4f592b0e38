"""Match the rows of a spreadsheet to the offers or dispatches on file."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from django.db.models import QuerySet

from core.files.imports import Row
from markets.models import Market
from markets.slip_limits import SlipCheckedImport

SCHEDULE_ALIASES = {
    "registration": ["Registration name", "Registration ID", "Resource"],
    "day": ["Date", "Market day", "Operating date"],
    "hours": ["Hour", "Hour ending", "HE"],
    "shutdown_cost": ["Shutdown", "Start-up cost"],
}


class ScheduleImport(SlipCheckedImport):
    key = ("registration", "portfolio", "market", "day")

    def key_of(self, values: Mapping[str, Any]) -> Hashable | None:
        return super().key_of({**values, "market": values.get("market") or Market.REAL_TIME.value})

    def standing(self) -> QuerySet[Any]:
        raise NotImplementedError

    def candidates(self, rows: Sequence[Row]) -> Iterable[Any]:
        return self.standing().filter(day__in={row.values.get("day") for row in rows} - {None})
