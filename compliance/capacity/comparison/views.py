"""Show the pages of comparison methods and weather stations."""

from typing import Any

import django_tables2 as tables

from compliance.capacity.comparison.forms import ChoiceFilter, ChoiceForm, TemperatureForm
from compliance.capacity.comparison.uploads import temperatures_of
from compliance.capacity.results.views import CAPACITY
from compliance.models.comparison_loads import ComparisonChoice, WeatherStation
from compliance.models.results import CapacityResult
from core.models import Role
from core.web.lists import ListPage
from core.web.tables import DayColumn, StatusColumn, Table
from core.web.views import DetailPage, FormPage
from metering.series.selectors import StoredSeries
from metering.series.views import SeriesPage
from metering.uploads.views import FileFormPage

CSP, PJM = Role.CSP, Role.PJM
CHOICES = ("Comparison methods", "comparisonchoice-list")


class ChoiceTable(Table):
    location = tables.Column(linkify=lambda record: record.get_absolute_url(), order_by="location__name")
    event = tables.Column(order_by="event__start")
    method = tables.Column()
    comparable_day = DayColumn()
    station = tables.Column(verbose_name="Weather station", order_by="station__name")
    status = StatusColumn()


class Choices(ListPage):
    template_name = "compliance/capacity/choices.html"
    model = ComparisonChoice
    roles = [CSP, PJM]
    related = ("location", "event", "station")
    table_class = ChoiceTable
    filterset_class = ChoiceFilter
    title = CHOICES[0]
    intro = "How each Guaranteed Load Drop location's comparison load is found in an event."
    parent = CAPACITY
    buttons = [
        ("Choose a method", "comparisonchoice-add", [CSP]),
        ("Upload temperatures", "temperature-upload-add", [CSP]),
    ]
    imports = ["comparison-methods"]
    empty = "None chosen. A location with no choice is compared with its Customer Baseline."

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            stations=WeatherStation.visible_to(self.user).select_related("csp"), **context
        )


class ChoicePage(DetailPage):
    template_name = "compliance/capacity/choice.html"
    model = ComparisonChoice
    parent = CHOICES

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        location = self.object.location
        results = CapacityResult.objects.filter(
            event=self.object.event_id, csp=location.csp_id, zone=location.zone_id
        )
        return super().get_context_data(result=results.first(), **context)


class ChoiceFormPage(FormPage):
    form_class = ChoiceForm
    title = "Choose a comparison method"
    intro = "It replaces the location's earlier choice for the event, and the result is worked out again."
    parent = CHOICES


class TemperatureUpload(FileFormPage):
    form_class = TemperatureForm
    title = "Upload temperatures"
    intro = "Hourly outdoor temperatures for Regression Analysis: the event's day, and the 60 days before it."
    parent = CHOICES


class StationPage(SeriesPage):
    model = WeatherStation
    parent = CHOICES

    def get_series(self) -> list[StoredSeries]:
        return [temperatures_of(self.object)]
