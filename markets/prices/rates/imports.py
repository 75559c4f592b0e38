from core.files.imports import Importer
from markets.prices.rates.forms import DeviationRateForm


class ReserveRateImport(Importer):
    name, title = "reserve-rates", "Reserve rates"
    intro = "The balancing operating reserve rate, with a row for each day or period. Later rows win."
    form_class = DeviationRateForm
    list_url = "rate-list"
    key = ("first_day",)
    aliases = {"first_day": ["Date", "Day", "Operating day"], "rate": ["Reserve rate", "Deviation rate"]}
