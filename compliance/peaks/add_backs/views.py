"""Show the pages of add-backs and bonus performance."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.utils.html import format_html

from compliance.models.peaks import AddBack, BonusPerformance
from compliance.peaks.add_backs import forms
from compliance.peaks.add_backs.exports import add_backs_file
from compliance.peaks.add_backs.services import remove_bonus
from compliance.peaks.views import RemovalColumn, RemovalPage, YearlyListPage
from core.files.exports import FORMATS
from core.models import Role, User
from core.web.lists import ListPage
from core.web.tables import DayColumn, ScaledColumn, Table
from core.web.views import FormPage
from tariff.delivery_years import year_label

ADD_BACKS, BONUSES = ("Add-backs", "add-back-list"), ("Bonus performance", "bonus-list")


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
    day = DayColumn(verbose_name="Operating day")
    slot = tables.Column("Hour")
    location = tables.Column(order_by="location__name", linkify=True)
    watts = ScaledColumn(3, 3, verbose_name="Add-back (kW)")
    reason = tables.Column()

    def render_slot(self, record: AddBack) -> str:
        return record.hour.label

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
    title = ADD_BACKS[0]
    intro = (
        "Reductions, with losses, that the EDC adds back when it works out the following year's peak loads."
    )
    empty = "None yet. They appear on the day after an emergency registration's locations reduce."

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if (export := request.GET.get("export", "")) in FORMATS:
            return add_backs_file(self.rows, export)
        return super().get(request, *args, **kwargs)

    @cached_property
    def totals(self) -> list[dict[str, Any]]:
        return yearly_totals(self.user)

    def years(self) -> Iterable[int]:
        return [total["delivery_year"] for total in self.totals]

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        years = [
            row | {"label": year_label(row["delivery_year"]), "next": year_label(row["delivery_year"] + 1)}
            for row in self.totals
        ]
        return super().get_context_data(years=years, **context)


class BonusTable(Table):
    only_for = {"csp": [Role.PJM]}

    day = DayColumn(verbose_name="Operating day")
    registration = tables.Column(order_by="registration__name", linkify=True)
    csp = tables.Column("CSP", "registration__csp__name")
    hours_text = tables.Column("Hours", orderable=False)
    removal = RemovalColumn("bonus-remove", "Remove")


class Bonuses(ListPage):
    model = BonusPerformance
    roles = [Role.CSP, Role.PJM]
    parent = ADD_BACKS
    related = ("registration__csp",)
    table_class = BonusTable
    filterset_class = forms.BonusFilter
    title = BONUSES[0]
    intro = "Reductions in these hours are added back even outside the product's availability window."
    buttons = [("Record bonus performance", "bonus-add", [Role.PJM])]
    imports = ["bonus-performance"]
    empty = "None yet. PJM's staff record the hours in which a registration received it."


class BonusFormPage(FormPage):
    form_class = forms.BonusForm
    parent = BONUSES
    title = "Record bonus performance"
    intro = "Give each hour that holds such an interval. It replaces any for that registration and day."


class BonusRemoval(RemovalPage):
    model = BonusPerformance
    roles = [Role.PJM]
    parent = BONUSES
    intro = "That day's add-backs are worked out again, and the EDC is told if they change."
    button, done = "Remove", "Removed."

    def remove(self) -> None:
        remove_bonus(self.by, self.object)
