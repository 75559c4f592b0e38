from collections.abc import Iterable, Sequence
from typing import Any

from django.db.models import QuerySet

from core.files.imports import Row
from core.files.imports.rows import write_together
from markets.models import Dispatch, Market, Offer
from markets.offers.dispatches.forms import DispatchForm, entry_of
from markets.offers.dispatches.services import combined_notices, record_dispatches
from markets.offers.forms import OfferForm
from markets.slip_limits import SlipCheckedImport

SCHEDULE_ALIASES = {
    "registration": ["Registration name", "Registration ID", "Resource"],
    "day": ["Date", "Market day", "Operating date"],
    "hours": ["Hour", "Hour ending", "HE"],
    "shutdown_cost": ["Shutdown", "Start-up cost"],
}


class ScheduleImport(SlipCheckedImport):
    key = ("registration", "portfolio", "market", "day")
    key_defaults = {"market": Market.REAL_TIME.value}

    def standing(self) -> QuerySet[Any]:
        raise NotImplementedError

    def candidates(self, rows: Sequence[Row]) -> Iterable[Any]:
        return self.standing().filter(day__in={row.values.get("day") for row in rows} - {None})


class OfferImport(ScheduleImport):
    name, title = "offers", "Offers"
    intro = (
        "One row for each registration or portfolio, market and day. A row for an offer on file revises it."
    )
    form_class = OfferForm
    list_url = "offer-list"
    aliases = SCHEDULE_ALIASES | {"max_mw": ["MW", "Max"], "min_mw": ["Min"], "min_hours": ["Minimum hours"]}

    def standing(self) -> QuerySet[Offer]:
        offers = Offer.visible_to(self.by.user).filter(status=Offer.Status.OFFERED)
        return offers.select_related("registration", "portfolio")

    def stored(self) -> Iterable[Offer]:
        return self.standing()


class DispatchImport(ScheduleImport):
    name, title = "dispatches", "Dispatches and clearings"
    intro = (
        "One row for each registration or portfolio, market and day. A row for one that stands corrects it."
    )
    form_class = DispatchForm
    list_url = "dispatch-list"
    prefetched = {"portfolio": ["registrations"]}
    aliases = SCHEDULE_ALIASES | {"mw": ["MWh", "Dispatch MW", "Cleared MW"], "offer_price": ["Price"]}

    def standing(self) -> QuerySet[Dispatch]:
        dispatches = Dispatch.visible_to(self.by.user).filter(voided_at=None)
        return dispatches.select_related("registration", "portfolio")

    def stored(self) -> Iterable[Dispatch]:
        return self._one_per_batch(self.standing())

    def candidates(self, rows: Sequence[Row]) -> Iterable[Dispatch]:
        return self._one_per_batch(super().candidates(rows))

    def write(self, rows: list[Row]) -> None:
        entries = {row: entry_of(row.cleaned, row.instance) for row in rows}

        def record(batch: list[Row]) -> None:
            record_dispatches(self.by, [entries[row] for row in batch])

        def blame(batch: list[Row]) -> None:
            for row in batch:
                if refusal := entries[row].refusal:
                    row.take(refusal)

        with combined_notices(self.by):
            # Rows are sorted by day, so that each batch reads few of the other batches' dispatches.
            write_together(sorted(rows, key=lambda row: entries[row].day), record, blame)

    @staticmethod
    def _one_per_batch(dispatches: Iterable[Dispatch]) -> list[Dispatch]:
        """Keep one row for each dispatch, since a spreadsheet has one for a whole portfolio."""
        return list({dispatch.batch or dispatch.pk: dispatch for dispatch in dispatches}.values())
