"""List, show and upload LSE loads and exports. A member sees only its own."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse

from core.files.exports import spreadsheet_response
from core.models import Organisation, Role, Zone
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import NUMBER, Column, DayColumn, LinkColumn, Table
from core.web.views import Page, or_not_found
from markets.models import MemberSeries
from markets.prices.member_loads.forms import MemberLoadForm
from markets.prices.member_loads.selectors import loaded_members, values_of
from metering.series.selectors import StoredSeries
from metering.series.views import SeriesPage
from metering.uploads.views import FileFormPage
from tariff.hours import ONE_DAY, hours_of


class MemberSeriesFilter(SearchFilterSet):
    searches = ["member__name", "zone__code"]


class MemberSeriesTable(Table):
    member = LinkColumn(order_by="member__name")
    zone = Column("Load in zone, or exports", empty_values=(), order_by="zone__code")
    first_day = DayColumn("From")
    last_day = DayColumn("To")
    day_count = Column("Days loaded", attrs=NUMBER)

    def render_zone(self, value: Zone | None) -> str:
        return str(value or "Exports")


class MemberLoads(ListPage):
    model = MemberSeries
    table_class = MemberSeriesTable
    filterset_class = MemberSeriesFilter
    title = "LSE loads and exports"
    intro = "The hourly MWh by which energy payments are charged. A missing hour is waited for, never zero."
    parent = "allocation-list"
    buttons = [("Load a file", "member-load-add", [Role.PJM])]
    empty = "None yet. PJM staff load them from a file, for which there is a template."

    def get_queryset(self) -> QuerySet[MemberSeries]:
        return loaded_members(self.user)


class MemberLoadUpload(FileFormPage):
    template_name = "markets/member_load_upload.html"
    form_class = MemberLoadForm
    title = "Load LSE loads and exports"
    intro = "One row for each hour, member and zone. You see a preview before anything is stored."


class MemberLoadTemplate(Page):
    """This download has yesterday's hours for each known series, or for examples, with blank MWh."""

    roles = [Role.PJM]

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return spreadsheet_response(self._rows(), "lse-loads-and-exports", "csv")

    def _rows(self) -> Iterator[list[Any]]:
        series = [(row.member.name, str(row.zone or "export")) for row in loaded_members(self.user)]
        example = str(Organisation.objects.filter(role=Role.LSE).first() or "The LSE's name")
        yield ["Hour beginning", "Member", "Zone", "MWh"]
        for member, zone in series or [(example, "PSEG"), (example, "export")]:
            for hour in hours_of(self.by.today - ONE_DAY):
                yield [hour.local_start.isoformat(), member, zone, None]


class MemberLoadPage(SeriesPage):
    def get_object(self, pk: Any) -> MemberSeries:
        return or_not_found(MemberSeries.visible_to(self.user).filter(public_id=pk).first())

    def get_series(self) -> list[StoredSeries]:
        return values_of(self.object)
