"""Choose the day or the period of a stored series to show."""

from core.web.forms import DayField, InputForm


class DayForm(InputForm):
    day = DayField(required=False)


class PeriodForm(InputForm):
    first_day = DayField(required=False)
    last_day = DayField(required=False)

    def clean(self) -> None:
        self.check_period()
