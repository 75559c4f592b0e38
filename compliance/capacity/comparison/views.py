from compliance.capacity.comparison.forms import ChoiceFilter, ChoiceForm, TemperatureForm
from compliance.capacity.comparison.uploads import temperatures_of
from compliance.models.comparison_loads import ComparisonChoice, WeatherStation
from compliance.models.results import CapacityResult
from core.models import Role
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, LinkColumn, StatusColumn, Table
from core.web.views import DetailPage, FormPage
from metering.series.selectors import StoredSeries
from metering.series.views import SeriesPage
from metering.uploads.views import FileFormPage

CSP, PJM = Role.CSP, Role.PJM


class ChoiceTable(Table):
    location = LinkColumn(order_by="location__name")
    event = Column(order_by="event__start")
    method = Column()
    comparable_day = DayColumn()
    station = Column("Weather station", order_by="station__name")
    status = StatusColumn()


class Choices(ListPage):
    template_name = "compliance/capacity/choices.html"
    model = ComparisonChoice
    roles = [CSP, PJM]
    related = ("location", "event", "station")
    table_class = ChoiceTable
    filterset_class = ChoiceFilter
    title = "Comparison methods"
    intro = "How each Guaranteed Load Drop location's comparison load is found in an event."
    buttons = [
        ("Choose a method", "comparisonchoice-add", [CSP]),
        ("Upload temperatures", "temperature-upload-add", [CSP]),
    ]
    imports = ["comparison-methods"]
    empty = "None chosen. A location with no choice is compared with its Customer Baseline."

    def get_extra_context(self) -> dict[str, object]:
        return {"stations": WeatherStation.visible_to(self.user).select_related("csp")}


class ChoicePage(DetailPage):
    template_name = "compliance/capacity/choice.html"
    model = ComparisonChoice

    def get_extra_context(self) -> dict[str, object]:
        location = self.object.location
        results = CapacityResult.objects.filter(
            event=self.object.event_id, csp=location.csp_id, zone=location.zone_id
        )
        return {"result": results.first()}


class ChoiceFormPage(FormPage):
    form_class = ChoiceForm
    title = "Choose a comparison method"
    intro = "It replaces the location's earlier choice for the event, and the result is worked out again."


class TemperatureUpload(FileFormPage):
    form_class = TemperatureForm
    title = "Upload temperatures"
    intro = "Hourly outdoor temperatures for Regression Analysis: the event's day, and the 60 days before it."
    parent = "comparisonchoice-list"


class StationPage(SeriesPage):
    model = WeatherStation
    parent = "comparisonchoice-list"

    def get_series(self) -> list[StoredSeries]:
        return [temperatures_of(self.object)]
