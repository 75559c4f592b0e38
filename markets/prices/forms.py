from django import forms

from core.models import Role
from markets.models import Fuel
from metering.models import Upload
from metering.uploads.forms import FileForm, ImportNowForm


class MarketUploadForm(FileForm):
    kind, roles = Upload.Kind.MARKET, [Role.PJM]


class DirectMarketUploadForm(MarketUploadForm, ImportNowForm):
    """This form can import without a preview, for programs that load each day's prices."""

    fuel = forms.ChoiceField(choices=Fuel.choices, required=False, help_text="Of a file of fuel prices.")
