from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db.models import Count, Q, Sum
from django.http import HttpResponse
from django.utils.html import format_html

from compliance.models.peaks import AddBack, BonusPerformance
from compliance.peaks.add_backs import forms
from compliance.peaks.add_backs.exports import add_backs_file
from compliance.peaks.add_backs.services import remove_bonus
from compliance.peaks.views import RemovalColumn, RemovalPage, YearlyListPage
from core.models import Role, User
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, ScaledColumn, Table
from core.web.views import FormPage
from tariff.delivery_years import year_label


def yearly_totals(user: User) -> list[dict[str, Any]]:
    """Sum the add-backs that the user may see, with the newest year first."""
    adds_back = Q(watts__gt=0)
    years = AddBack.visible_to(user).order_by("-delivery_year").values("delivery_year")
    totals = years.annotate(
        wh=Sum("watts"),
        hours=Count("pk", filter=adds_back),
        locations=Count("location", filter=adds_back, distinct=True),
        lacking=Count("pk", filter=Q(lacks_data=True)),
    )
    return [dict(year) for year in totals]


class AddBackTable(Table):
    day = DayColumn("Operating day")
    slot = Column("Hour", "hour__label", order_by="slot")
    location = Column(order_by="location__name", linkify=True)
    watts = ScaledColumn(3, 3, verbose_name="Add-back (kW)")
    reason = Column()

    def render_reason(self, value: str, record: AddBack) -> str:
        tone = "danger" if record.lacks_data else "secondary"
        return format_html('{}<div class="small text-{}">{}</div>', value, tone, record.working)


class AddBacks(YearlyListPage):
    template_name = "compliance/peaks/add_backs.html"
    model = AddBack
    roles = [Role.CSP, Role.EDC, Role.PJM]
    related = ("location",)
    table_class = AddBackTable
    filterset_class = forms.AddBackFilter
    title = "Add-backs"
    intro = (
        "Reductions, with losses, that the EDC adds back when it works out the following year's peak loads."
    )
    empty = "None yet. They appear on the day after an emergency registration's locations reduce."

    def export(self, extension: str) -> HttpResponse:
        return add_backs_file(self.rows, extension)

    @cached_property
    def totals(self) -> list[dict[str, Any]]:
        return yearly_totals(self.user)

    def years(self) -> Iterable[int]:
        return [total["delivery_year"] for total in self.totals]

    def get_extra_context(self) -> dict[str, object]:
        years = [
            row | {"label": year_label(row["delivery_year"]), "next": year_label(row["delivery_year"] + 1)}
            for row in self.totals
        ]
        return {"years": years}


class BonusTable(Table):
    day = DayColumn("Operating day")
    registration = Column(order_by="registration__name", linkify=True)
    csp = Column("CSP", "registration__csp__name", only_for=[Role.PJM])
    hours_text = Column("Hours", orderable=False)
    removal = RemovalColumn("bonus-remove", "Remove")


class Bonuses(ListPage):
    model = BonusPerformance
    roles = [Role.CSP, Role.PJM]
    related = ("registration__csp",)
    table_class = BonusTable
    filterset_class = forms.BonusFilter
    title = "Bonus performance"
    intro = "Reductions in these hours are added back even outside the product's availability window."
    buttons = [("Record bonus performance", "bonus-add", [Role.PJM])]
    imports = ["bonus-performance"]
    empty = "None yet. PJM's staff record the hours in which a registration received it."


class BonusFormPage(FormPage):
    form_class = forms.BonusForm
    title = "Record bonus performance"
    intro = "Give each hour that holds such an interval. It replaces any for that registration and day."


class BonusRemoval(RemovalPage):
    model = BonusPerformance
    roles = [Role.PJM]
    intro = "That day's add-backs are worked out again, and the EDC is told if they change."
    button = "Remove"

    def act(self) -> str:
        remove_bonus(self.by, self.object)
        return "Removed."
