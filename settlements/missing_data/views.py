from datetime import date
from typing import Any

from django.utils.html import format_html

from core.models import Role
from core.templatetags.pages import deadline
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, Table
from settlements.missing_data.selectors import Owed, lacking_readings
from settlements.models import LackingReadings


class OwedTable(Table):
    due = DayColumn("Due by", attrs={"td": {"class": "text-wrap"}})
    location = Column(accessor="location__name")
    account = Column(accessor="location__account_number")
    day = DayColumn("Dispatched day", linkify=lambda record: Owed(record, []).case_url)
    series = Column("Data")
    days_text = Column("Days that lack readings", "days", orderable=False, attrs={"td": {"class": "w-25"}})
    consequence = Column("Without them", "is_blocking", order_by="-is_blocking")

    def render_days_text(self, record: LackingReadings) -> str:
        return Owed.of(record, self.by.today).days_text

    def render_consequence(self, record: LackingReadings) -> str:
        return Owed.of(record, self.by.today).consequence

    def render_due(self, value: date) -> str:
        return deadline(value, self.by.today) if self.by.heeds_deadlines else "—"

    def value_due(self, value: date) -> date:
        return value

    def render_location(self, record: LackingReadings) -> str:
        link = '<a href="{}" title="Upload it">{}</a>' if self.by.may_write_as(Role.CSP) else "{1}"
        return format_html(link, Owed(record, []).upload_url, record.location.name)

    def value_location(self, record: LackingReadings) -> str:
        return record.location.name


class OwedReadings(ListPage):
    model = LackingReadings
    roles = [Role.CSP]
    table_class = OwedTable
    title = "Data owed"
    intro = (
        "What your settlements and capacity results lack. A day that is not submitted in time counts as no "
        "reduction, and so does an hour with missing data."
    )
    buttons = [("Upload meter data", "meter-upload-add", [Role.CSP])]
    empty = "You owe no meter data. A location is listed when a dispatched day or its baseline has gaps."

    def get_queryset(self) -> Any:
        return lacking_readings(super().get_queryset(), self.by.today)
