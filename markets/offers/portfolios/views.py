"""List, show and edit portfolios."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet

from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import Table
from core.web.views import DetailPage, FormPage
from markets.models import Portfolio
from markets.offers.portfolios.forms import PortfolioForm
from markets.offers.views import CSP_AND_PJM, OFFERS


class PortfolioFilter(SearchFilterSet):
    searches = ["name", "registrations__name"]


PORTFOLIOS = ("Portfolios", "portfolio-list")


class PortfolioTable(Table):
    only_for = {"csp": [Role.PJM]}

    name = tables.Column(linkify=True)
    csp = tables.Column(verbose_name="CSP", order_by="csp__name")
    registrations = tables.ManyToManyColumn(separator="; ", orderable=False)


class Portfolios(ListPage):
    model = Portfolio
    roles = CSP_AND_PJM
    table_class = PortfolioTable
    filterset_class = PortfolioFilter
    parent = OFFERS
    title = "Portfolios"
    intro = "Registrations with one pricing point can be offered, dispatched and settled as one (3.3A.5(a))."
    buttons = [("Make a portfolio", "portfolio-add", [Role.CSP])]
    empty = "No portfolios yet. A CSP makes one from two or more of its confirmed economic registrations."

    def get_queryset(self) -> QuerySet[Portfolio]:
        return super().get_queryset().select_related("csp").prefetch_related("registrations")


class PortfolioPage(DetailPage):
    template_name = "markets/portfolio.html"
    model = Portfolio
    parent = PORTFOLIOS

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        members = self.object.registrations.select_related("node").order_by("name")
        return super().get_context_data(members=members, **context)


class PortfolioFormPage(FormPage):
    model = Portfolio
    form_class = PortfolioForm
    parent = PORTFOLIOS

    def get_title(self) -> str:
        return "Change the portfolio" if self.object else "Make a portfolio"
