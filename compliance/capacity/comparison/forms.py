from typing import Any

import django_filters
from django import forms
from django.db.models import OuterRef, Q, Subquery
from django.db.models.lookups import IsNull
from django.forms import HiddenInput

from compliance.capacity.comparison.services import choose_methods, load_drop_dispatches
from compliance.models.comparison_loads import ComparisonChoice, WeatherStation
from core.models import Role
from core.web.filters import SearchFilterSet
from core.web.forms import DayField, ServiceForm, VisibleChoiceField, checkbox, text_area
from markets.models import Event
from metering.models import Upload
from metering.uploads.forms import FileForm, ImportNowForm, file_field
from registrations.models import Enrolment, Location, Registration

Method = ComparisonChoice.Method


def _with_load_drops() -> Q:
    """Match events that dispatched a Guaranteed Load Drop. The database stops at the first such dispatch."""
    first = load_drop_dispatches().filter(event=OuterRef("pk")).order_by().values("pk")[:1]
    return Q(IsNull(Subquery(first), False))


def _dropping_load() -> Q:
    """Match Guaranteed Load Drop locations. `distinct` makes the database find them once, not one by one."""
    enrolled = Enrolment.objects.filter(registration__capacity_method=Registration.CapacityMethod.GLD)
    return Q(pk__in=enrolled.values("location").distinct())


class ChoiceForm(ServiceForm):
    roles = [Role.CSP]
    sections = {
        "What the method needs": ["comparable_day", "station", "generator_was_idle"],
        "If it needs PJM's approval": ["reason"],
    }
    NEEDS = {
        Method.COMPARABLE_DAY: ("comparable_day", "Pick the day."),
        Method.REGRESSION: ("station", "Pick the weather station. Uploading its temperatures adds one."),
        Method.GENERATION: (
            "generator_was_idle",
            "Only a generator that would not otherwise have run counts.",
        ),
    }

    event = VisibleChoiceField(Event, _with_load_drops())
    location = VisibleChoiceField(Location, _dropping_load())
    method = forms.ChoiceField(
        choices=Method.choices,
        widget=forms.RadioSelect,
        help_text="Same Day takes the two hours before the notice, and two after the event.",
    )
    comparable_day = DayField(
        required=False, help_text="For Comparable Day: one of the 10 days before the event. Upload all 10."
    )
    station = VisibleChoiceField(
        WeatherStation, required=False, label="Weather station", help_text="For Regression Analysis."
    )
    generator_was_idle = checkbox(
        "The generator would not otherwise have run",
        "For Generation. An amount that PJM has agreed it would have made anyway is taken off.",
    )
    reason = text_area(
        required=False,
        help_text="For another comparable day, gaps in the 10 days, or a choice after meter data was due.",
    )

    def initial_from(self, instance: ComparisonChoice) -> dict[str, Any]:
        return super().initial_from(instance) | {"generator_was_idle": instance.method == Method.GENERATION}

    def clean(self) -> None:
        given = self.cleaned_data
        for method, (name, message) in self.NEEDS.items():
            if given.get("method") != method:
                given[name] = None
            elif not given.get(name) and name not in self.errors:
                self.add_error(name, message)
        location = given.get("location")
        if given.get("method") == Method.GENERATION and location and not location.generator_watts:
            self.add_error("method", "No generator is on record for this location.")

    @staticmethod
    def pick(given: dict[str, Any]) -> ComparisonChoice:
        names = ("event", "location", "method", "comparable_day", "station", "reason")
        return ComparisonChoice(**{name: given[name] for name in names})

    def save(self) -> ComparisonChoice:
        choose_methods(self.by, [pick := self.pick(self.cleaned_data)])
        return pick


class TemperatureForm(FileForm):
    kind, roles = Upload.Kind.TEMPERATURES, [Role.CSP]
    field_order = ["station"]

    station = forms.CharField(
        max_length=100, label="Weather station", help_text="Any name. Give the same one again to add to it."
    )
    file = file_field("CSV or Excel, with timestamp (the hour's start) and temp_f or temp_c.")


class DirectTemperatureForm(TemperatureForm, ImportNowForm):
    """This imports temperatures at once, for programs that send them each day."""


class ChoiceFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]
    event = django_filters.UUIDFilter(widget=HiddenInput)

    class Meta:
        model = ComparisonChoice
        fields = ["status", "method"]
