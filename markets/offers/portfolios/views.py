import django_tables2 as tables
from django.db.models import QuerySet

from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import Column, Table
from core.web.views import DetailPage, FormPage
from markets.models import Portfolio
from markets.offers.portfolios.forms import PortfolioForm
from markets.offers.views import CSP_AND_PJM


class PortfolioFilter(SearchFilterSet):
    searches = ["name", "registrations__name"]


class PortfolioTable(Table):
    name = Column(linkify=True)
    csp = Column("CSP", order_by="csp__name", only_for=[Role.PJM])
    registrations = tables.ManyToManyColumn(separator="; ", orderable=False)


class Portfolios(ListPage):
    model = Portfolio
    roles = CSP_AND_PJM
    table_class = PortfolioTable
    filterset_class = PortfolioFilter
    title = "Portfolios"
    intro = "Registrations with one pricing point can be offered, dispatched and settled as one (3.3A.5(a))."
    buttons = [("Make a portfolio", "portfolio-add", [Role.CSP])]
    empty = "No portfolios yet. A CSP makes one from two or more of its confirmed economic registrations."

    def get_queryset(self) -> QuerySet[Portfolio]:
        return super().get_queryset().select_related("csp").prefetch_related("registrations")


class PortfolioPage(DetailPage):
    model = Portfolio

    def get_extra_context(self) -> dict[str, object]:
        members = self.object.registrations.select_related("node").order_by("name")
        return {"members": members}


class PortfolioFormPage(FormPage):
    model = Portfolio
    form_class = PortfolioForm
    title = "Make a portfolio"
    object_title = "Change the portfolio"
