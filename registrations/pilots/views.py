from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, ScaledColumn, StatusColumn, Table
from core.web.views import DetailPage, FormPage
from registrations.models import Pilot
from registrations.pilots.admission import allowances_during
from registrations.pilots.cap import headroom_seen_by
from registrations.pilots.forms import PilotForm


class PilotFilter(SearchFilterSet):
    searches = ["name", "method"]

    class Meta:
        model = Pilot
        fields = ["status"]


class PilotTable(Table):
    name = Column("Pilot", linkify=True)
    csp = Column("CSP", only_for=[Role.PJM])
    watts = ScaledColumn(6, verbose_name="Most reduction (MW)")
    start = DayColumn("First day")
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

    def get_extra_context(self) -> dict[str, object]:
        return {"rooms": headroom_seen_by(self.by, self.by.today)}


class PilotPage(DetailPage):
    model = Pilot

    def get_extra_context(self) -> dict[str, object]:
        pilot = self.object
        if pilot.status == Pilot.Status.PROPOSED:
            rooms = headroom_seen_by(self.by, pilot.start, pilot.stop)
            return {"rooms": rooms, "free_watts": min(room.free_watts for room in rooms)}
        allowances = allowances_during(pilot) if pilot.status in Pilot.GRANTED else []
        return {"fullest": min(allowances, key=lambda row: row.granted_watts - row.used_watts, default=None)}


class PilotFormPage(FormPage):
    form_class = PilotForm
    title = "Propose a pilot"
    intro = "Once PJM approves it, you can register locations that have no hourly meter."
    button = "Propose"
    done = "PJM has your proposal."
