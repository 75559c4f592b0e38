"""Serve the pages of pilots."""

from typing import Any

import django_tables2 as tables

from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import DayColumn, ScaledColumn, StatusColumn, Table
from core.web.views import DetailPage, FormPage
from registrations.models import Pilot
from registrations.pilots.admission import allowances_during
from registrations.pilots.cap import headroom_seen_by
from registrations.pilots.forms import PilotForm

PILOTS = ("Pilots", "pilot-list")


class PilotFilter(SearchFilterSet):
    searches = ["name", "method"]

    class Meta:
        model = Pilot
        fields = ["status"]


class PilotTable(Table):
    only_for = {"csp": [Role.PJM]}

    name = tables.Column(verbose_name="Pilot", linkify=True)
    csp = tables.Column(verbose_name="CSP")
    watts = ScaledColumn(6, verbose_name="Most reduction (MW)")
    start = DayColumn(verbose_name="First day")
    last_day = DayColumn(order_by="stop")
    status = StatusColumn()


class Pilots(ListPage):
    template_name = "registrations/pilots.html"
    model = Pilot
    related = ("csp",)
    roles = [Role.CSP, Role.PJM]
    table_class = PilotTable
    filterset_class = PilotFilter
    title = "Pilots"
    intro = "Customers with no hourly meter take part under a measurement method that PJM has approved."
    buttons = [("Propose a pilot", "pilot-add", [Role.CSP])]
    empty = "No pilots yet. A CSP proposes a method, a period and the MW, and PJM decides."

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(rooms=headroom_seen_by(self.by, self.by.today), **context)


class PilotPage(DetailPage):
    template_name = "registrations/pilot.html"
    model = Pilot
    parent = PILOTS

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        pilot = self.object
        if pilot.status == Pilot.Status.PROPOSED:
            rooms = headroom_seen_by(self.by, pilot.start, pilot.stop)
            context |= {"rooms": rooms, "free_watts": min(room.free_watts for room in rooms)}
        elif pilot.status in Pilot.GRANTED:
            context["fullest"] = min(
                allowances_during(pilot), key=lambda allowance: allowance.granted_watts - allowance.used_watts
            )
        return super().get_context_data(**context)


class PilotFormPage(FormPage):
    form_class = PilotForm
    title = "Propose a pilot"
    intro = "Once PJM approves it, you can register locations that have no hourly meter."
    parent = PILOTS
    button = "Propose"
    done = "PJM has your proposal."
