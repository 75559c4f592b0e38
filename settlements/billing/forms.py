from core.models import Role
from core.web.filters import MonthFilter, SearchFilterSet
from core.web.forms import MonthField, ServiceForm
from settlements.billing.services import start_closing
from settlements.billing.work_items import month_to_close
from settlements.models import Bill
from tariff.calendars import previous_month


class CloseMonthForm(ServiceForm):
    roles = [Role.PJM]
    service = start_closing

    month = MonthField(help_text="Months are closed in order, once they have ended.")

    def prepare(self) -> None:
        self.suggested = month_to_close() or previous_month(self.by.today)
        if not self.is_bound:  # An act that cannot be undone names its month: the API gets no default.
            self.initial.setdefault("month", self.suggested)


class BillFilter(SearchFilterSet):
    searches = ["member_name"]
    month = MonthFilter("month__first_day", label="Month")

    class Meta:
        model = Bill
        fields: list[str] = []
