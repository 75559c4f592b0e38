import django_filters

from compliance.models import PublicActivity
from compliance.reports.ferc import Period
from core.models import Zone
from core.web.filters import MonthFilter
from core.web.forms import InputForm, MonthField
from tariff.calendars import delivery_year, delivery_year_start, next_month, previous_month


class PeriodForm(InputForm):
    first_month = MonthField(label="From", required=False)
    last_month = MonthField(label="To", required=False)

    def clean(self) -> None:
        """Default to the Delivery Year so far, through the last month that has ended."""
        given = self.cleaned_data
        last = given.get("last_month") or previous_month(self.by.today)
        given |= {"first_month": given.get("first_month") or delivery_year_start(delivery_year(last))}
        given["last_month"] = last
        if last < given["first_month"]:
            self.add_error("last_month", "This is before the first month.")

    def period(self) -> Period:
        given = self.valid_data()
        return Period(given["first_month"], next_month(given["last_month"]))


def zone_choices() -> list[tuple[str, str]]:
    return list(Zone.objects.values_list("code", "code"))


class ActivityFilter(django_filters.FilterSet):
    first_month = MonthFilter("month", "gte", label="From")
    last_month = MonthFilter("month", "lte", label="To")
    zone = django_filters.ChoiceFilter(choices=zone_choices)

    class Meta:
        model = PublicActivity
        fields = ["program"]
