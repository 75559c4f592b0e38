from datetime import date

from core.web.forms import InputForm, MonthField, VisibleChoiceField, checkbox
from registrations.models import Customer
from tariff.calendars import previous_month


class CapacityEarningsForm(InputForm):
    month = MonthField(required=False)
    customer = VisibleChoiceField(Customer, required=False, empty_label="Any")
    by_location = checkbox("A row for each location")

    def clean_month(self) -> date:
        return self.cleaned_data["month"] or previous_month(self.by.today)
