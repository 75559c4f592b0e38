"""Import and export economic offers by spreadsheet."""

from collections.abc import Iterable

from django.db.models import QuerySet

from markets.models import Offer
from markets.offers.forms import OfferForm
from markets.offers.schedules.imports import SCHEDULE_ALIASES, ScheduleImport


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
