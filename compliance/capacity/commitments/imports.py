from collections.abc import Iterable

from compliance.capacity.commitments.forms import CommitmentForm, RatesForm
from compliance.models.commitments import ChargeRates, Commitment
from registrations.spreadsheets import PortfolioImporter

YEAR = {"delivery_year": ["DY", "Year", "Planning year"]}


class CommitmentImport(PortfolioImporter):
    name, title = "commitments", "Capacity commitments"
    intro = "One row for each CSP, zone, Delivery Year and auction. A row for one on file corrects it."
    form_class = CommitmentForm
    list_url = "commitment-list"
    key = ("csp", "zone", "delivery_year", "auction_date")
    headings = {}
    reports_money = True
    aliases = YEAR | {
        "csp": ["Member", "Participant"],
        "mw": ["MW", "Committed MW", "Cleared MW", "UCAP MW"],
        "price": ["Clearing price", "Price per MW-day"],
        "auction_date": ["Auction"],
    }

    def stored(self) -> Iterable[Commitment]:
        return Commitment.visible_to(self.by.user).select_related("csp", "zone")


class RatesImport(PortfolioImporter):
    name, title = "charge-rates", "Capacity charge rates"
    intro = "One row for each zone and Delivery Year. A row for one on file replaces it."
    form_class = RatesForm
    list_url = "chargerates-list"
    key = ("zone", "delivery_year")
    headings = {}
    reports_money = True
    aliases = YEAR | {"yearly_limit": ["Limit", "Stop-loss"], "daily_test_rate": ["Test rate"]}

    def stored(self) -> Iterable[ChargeRates]:
        return ChargeRates.standing()
