from decimal import Decimal
from typing import Any

from django.db.models import QuerySet, Sum
from django.utils.html import format_html

from compliance.capacity.deficiency.forms import DeficiencyFilter
from compliance.models import Deficiency
from compliance.templatetags.capacity_figures import UNKNOWN
from core.models import Role
from core.web.charts import Band, Series, chart
from core.web.lists import ListPage
from core.web.tables import NUMBER, Column, MoneyColumn, Table
from core.web.views import Page
from settlements.ledger.earnings.views import MonthColumn
from tariff.baselines.steps import count_of
from tariff.capacity.deficiency import DeficiencyRun
from tariff.numbers import MILLION, format_dollars, from_cents
from tariff.rulesets import IntervalRules


class DeficiencyTable(Table):
    month = MonthColumn(linkify=True)
    csp = Column("CSP", order_by="csp__name", only_for=[Role.PJM])
    zone = Column(order_by="zone__code")
    short_days = Column("Days charged", orderable=False, attrs=NUMBER)
    cents = MoneyColumn("Charge")
    waiting_days = Column("Waiting", attrs={"th": {"class": "ps-4"}, "td": {"class": "ps-4"}})

    def render_cents(self, record: Deficiency) -> str:
        return UNKNOWN if record.known_cents is None else format_dollars(record.cents)

    def value_cents(self, record: Deficiency) -> Decimal | str:
        return UNKNOWN if record.known_cents is None else from_cents(record.cents)

    def render_waiting_days(self, record: Deficiency) -> str:
        text = self.value_waiting_days(record)
        return format_html('<span class="text-warning-emphasis">{}</span>', text) if text else "—"

    def value_waiting_days(self, record: Deficiency) -> str:
        return record.waiting_for and f"{count_of(record.waiting_days, 'day')}, for {record.waiting_for}"


class Deficiencies(ListPage):
    template_name = "compliance/capacity/deficiencies.html"
    model = Deficiency
    roles = [Role.CSP, Role.PJM]
    table_class = DeficiencyTable
    filterset_class = DeficiencyFilter
    title = "Deficiency"
    parent = "exposure"
    intro = (
        "A day is charged when the registered MW do not cover the accredited MW that were cleared (our "
        "choice). Each month goes to the ledger as it ends."
    )
    empty = "None yet. A month appears as it ends, for each zone with a commitment."

    def get_queryset(self) -> QuerySet[Deficiency]:
        return (Deficiency.visible_to(self.user) & Deficiency.standing()).select_related("csp", "zone")

    def get_extra_context(self) -> dict[str, object]:
        return {"sums": self.rows.aggregate(charged=Sum("cents"), waiting=Sum("waiting_days"))}


class DeficiencyPage(Page):
    template_name = "compliance/capacity/deficiency.html"
    model = Deficiency

    def get_extra_context(self) -> dict[str, object]:
        shown: Deficiency = self.object
        versions, rules = list(shown.versions()), shown.rules
        explained = [
            (run, rules.explain_deficiency(run)) for run in shown.runs if isinstance(rules, IntervalRules)
        ]
        return {
            "versions": versions,
            "standing": versions[0],
            "explained": explained,
            "last_run": shown.runs[-1] if shown.runs else None,
            "chart": _chart(shown) if shown.runs else None,
        }


def _chart(shown: Deficiency) -> dict[str, Any]:
    days: list[DeficiencyRun] = [run for run in shown.runs for _ in range(run.days)]

    def megawatts(name: str) -> list[float | None]:
        return [None if (watts := getattr(run, name)) is None else watts / MILLION for run in days]

    return chart(
        "Registered against owed MW on each day",
        [str(number) for number in range(1, len(days) + 1)],
        [
            Series("Registered", megawatts("registered"), "reduction", "bars"),
            Series("Owed", megawatts("owed"), "load"),
        ],
        "MW",
        f"{shown.month:%B %Y}",
        [
            Band("Days charged", [index for index, run in enumerate(days) if run.daily_cents], "short"),
            Band("Days that wait", [index for index, run in enumerate(days) if run.missing], "window"),
        ],
        height=220,
    )
