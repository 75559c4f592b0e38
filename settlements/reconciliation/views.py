from functools import cached_property
from typing import Any

from core.shadow.views import ShadowPage
from core.web.badges import badge
from core.web.lists import ListPage
from core.web.tables import NO_WRAP, Column, DayColumn, MoneyColumn, ScaledColumn, Table
from settlements.models import Settlement
from settlements.reconciliation.forms import DifferenceFilter
from settlements.reconciliation.selectors import HourComparison, totals_of


def _page_of(record: HourComparison) -> str:
    return (record.settlement or record.registration).get_absolute_url()


class DifferenceTable(Table):
    day = DayColumn("Operating day")
    registration = Column("Registration", "registration__name", linkify=_page_of)
    label = Column("Hour", orderable=False, attrs=NO_WRAP)
    our_mwh = ScaledColumn(6, 6, verbose_name="Our MWh", accessor="ours__mwh")
    pjm_mwh = ScaledColumn(6, 6, verbose_name="PJM's MWh", accessor="pjms__mwh")
    mwh_difference = ScaledColumn(6, 6, verbose_name="PJM − ours, MWh")
    our_amount = MoneyColumn("Our amount", "ours__cents")
    pjm_amount = MoneyColumn("PJM's amount", "pjms__cents")
    cents_difference = MoneyColumn("PJM − ours")
    finding = Column()

    def render_finding(self, record: HourComparison) -> str:
        return badge("success" if record.agrees else "warning", record.finding)

    def value_finding(self, value: str) -> str:
        return value


class Differences(ShadowPage, ListPage):
    template_name = "settlements/shadow.html"
    model = Settlement
    table_class = DifferenceTable
    filterset_class = DifferenceFilter
    title = "Differences from PJM"
    intro = "Our current calculations beside PJM's figures. Under zero, PJM paid less than we expect."
    bulk_acts: dict[str, str] = {}

    @cached_property
    def compared(self) -> list[HourComparison]:
        return list(self.filterset.compared(self.user))

    @cached_property
    def rows(self) -> Any:
        return self.filterset.shown(self.compared)

    @property
    def empty(self) -> str:  # type: ignore[override]
        if self.compared:
            return "Every hour agrees with PJM's figures."
        return "Nothing to compare yet. Record a dispatch, and upload PJM's figures for it."

    def get_extra_context(self) -> dict[str, object]:
        return {"totals": totals_of(self.compared)}
