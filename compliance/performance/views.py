"""The pages of commitments, rates, results and comparison methods."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.forms import HiddenInput, TextInput

from compliance.models.performance import (
    CapacityResult,
    ChargeRates,
    Commitment,
    ComparisonChoice,
    LocationPerformance,
    StaleResult,
    WeatherStation,
)
from compliance.performance import breakdown, forms, payments
from compliance.performance.commitments import positions
from compliance.performance.weather import temperatures_of
from compliance.templatetags.capacity import megawatts
from core.filters import SearchFilterSet, YesNoFilter, visible_filter
from core.forms import MonthField
from core.models import Role, Zone
from core.tables import NUMBER, DayColumn, DueColumn, MoneyColumn, ScaledColumn, StatusColumn, Table
from core.views.base import DetailPage, FormPage, Page, get_visible
from core.views.lists import ListPage
from metering.daily import StoredSeries
from metering.views.series import SeriesPage
from metering.views.uploads import FileFormPage
from registrations.filters import DeliveryYearFilter
from tariff.calendars import delivery_year
from tariff.delivery_years import year_label

CSP, PJM = Role.CSP, Role.PJM
CAPACITY = ("Capacity performance", "capacityresult-list")
COMMITMENTS = ("Commitments", "commitment-list")
RATES = ("Charge rates", "chargerates-list")
CHOICES = ("Comparison methods", "comparisonchoice-list")
ROWS_SHOWN, MOST_REGISTRATIONS = 10, 100


class ZoneYearFilter(django_filters.FilterSet):
    zone = visible_filter(Zone, to_field_name="code")
    delivery_year = DeliveryYearFilter(label="Delivery Year", widget=TextInput({"placeholder": "Any"}))


class CommitmentFilter(ZoneYearFilter):
    csp = django_filters.UUIDFilter(widget=HiddenInput)


class ResultFilter(CommitmentFilter):
    status = django_filters.ChoiceFilter(choices=CapacityResult.Status.choices, label="Status")
    is_test = YesNoFilter(label="Test")
    event = django_filters.UUIDFilter(widget=HiddenInput)


class PerformanceFilter(django_filters.FilterSet):
    result = django_filters.UUIDFilter()
    location = django_filters.UUIDFilter()


class ChoiceFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]
    event = django_filters.UUIDFilter(widget=HiddenInput)

    class Meta:
        model = ComparisonChoice
        fields = ["status", "method"]


class MegawattColumn(ScaledColumn):
    def __init__(self, **options: Any) -> None:
        super().__init__(6, **options)

    def render(self, value: int) -> str:
        return megawatts(value)


class ResultTable(Table):
    only_for = {"csp": [PJM]}

    title = tables.Column(
        verbose_name="Result",
        accessor="pk",
        linkify=lambda record: record.get_absolute_url(),
        order_by="start",
    )
    csp = tables.Column(verbose_name="CSP", order_by="csp__name")
    expected = MegawattColumn(verbose_name="Committed (MW)", accessor="current__expected_watts")
    performance = MegawattColumn(verbose_name="Performed (MW)", accessor="current__performance_watts")
    shortfall = MegawattColumn(verbose_name="Short (MW)", accessor="current__shortfall_watts")
    charge = MoneyColumn(verbose_name="Charge", accessor="current__charge_cents")
    status = StatusColumn()
    due = DueColumn()

    def render_title(self, record: CapacityResult) -> str:
        return str(record)


class Results(ListPage):
    template_name = "compliance/performance/results.html"
    model = CapacityResult
    roles = [CSP, PJM]
    table_class = ResultTable
    filterset_class = ResultFilter
    title = CAPACITY[0]
    intro = "Each event and test, against the zone's commitment."
    empty = "No results yet. One appears as a dispatch of Full or Capacity Only registrations ends."

    def get_queryset(self) -> QuerySet[CapacityResult]:
        return super().get_queryset().select_related("csp", "zone", "current").defer("current__trace")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        asked = self.filterset.form.cleaned_data.get("delivery_year") if self.filterset.is_valid() else None
        year = asked or delivery_year(self.by.today)
        years = {year, *Commitment.visible_to(self.user).order_by().values_list("delivery_year", flat=True)}
        return super().get_context_data(
            positions=positions(self.user, year),
            year=year,
            years=[(one, year_label(one)) for one in sorted(years)],
            **context,
        )


class ResultPage(DetailPage):
    template_name = "compliance/performance/result.html"
    model = CapacityResult
    parent = CAPACITY

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        result = self.object
        shown = breakdown.calculation_numbered(result, self.request.GET.get("calculation"))
        shares = breakdown.location_shares(shown)
        lacking = sorted((one for one in shares if one.row.missing_hours), key=lambda one: -one.missing_cents)
        registrations = breakdown.registration_shares(shown)
        cbl = [one.row.cbl_watts for one in shares if one.row.cbl_watts is not None]
        return super().get_context_data(
            shown=shown,
            steps=breakdown.steps_of(shown),
            shares=shares[:ROWS_SHOWN],
            location_count=len(shares),
            lacking=lacking[:ROWS_SHOWN],
            missing_cents=sum(one.missing_cents for one in shares),
            cbl_watts=sum(cbl),
            cbl_count=len(cbl),
            has_load_drops=any(one.row.method for one in shares),
            registrations=registrations[:MOST_REGISTRATIONS],
            registration_count=len(registrations),
            calculations=result.calculations.defer("trace").reverse(),
            is_stale=StaleResult.objects.filter(
                event=result.event_id, csp=result.csp_id, zone=result.zone_id, not_before__lte=self.by.now
            ).exists(),
            **context,
        )


class ShareTable(Table):
    location = tables.Column(
        accessor="row__location__name",
        verbose_name="Location",
        linkify=lambda record: record.get_absolute_url(),
    )
    account = tables.Column(accessor="row__location__account_number", verbose_name="Account number")
    registration = tables.Column(accessor="row__registration__name", verbose_name="Registration")
    method = tables.Column(accessor="row__method_title", verbose_name="Measured by")
    expected_watts = ScaledColumn(3, 3, verbose_name="Committed (kW)")
    watts = ScaledColumn(3, 3, verbose_name="Performed (kW)")
    cbl = ScaledColumn(3, 3, accessor="row__cbl_watts", verbose_name="Against the CBL (kW)", orderable=False)
    missing = tables.Column(accessor="row__missing_hours", verbose_name="Hours without data", attrs=NUMBER)
    cents = MoneyColumn(verbose_name="Part of the charge")
    missing_cents = MoneyColumn(verbose_name="Of it, missing data")


class ResultLocations(ListPage):
    model = LocationPerformance
    table_class = ShareTable
    parent = CAPACITY
    intro = "Each location's part of the commitment, and of the charge. Those that cost most come first."
    empty = "No location had to reduce."

    def get_object(self, pk: Any) -> CapacityResult:
        result: CapacityResult = get_visible(CapacityResult, self.user, pk)
        return result

    def get_title(self) -> str:
        return f"Locations: {self.object}"

    def get_queryset(self) -> Any:
        return breakdown.location_shares(
            breakdown.calculation_numbered(self.object, self.request.GET.get("calculation"))
        )


class LocationPage(Page):
    template_name = "compliance/performance/location.html"
    model = LocationPerformance
    parent = ("The result", "capacityresult-list")

    @property
    def parent_url(self) -> str:
        return str(self.object.result.get_absolute_url())

    def get_title(self) -> str:
        return str(self.object.location.name)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        row, result = self.object, self.object.result
        shown = breakdown.calculation_of(row, self.request.GET.get("calculation"))
        choices = ComparisonChoice.objects.filter(event=result.event_id, location=row.location_id)
        return super().get_context_data(
            result=result,
            shown=shown,
            share=next(one for one in breakdown.location_shares(shown) if one.row == row),
            days=breakdown.days_of(row),
            steps=[breakdown.mean_step(row)],
            choices=choices,
            **context,
        )


class CommitmentTable(Table):
    only_for = {"csp": [PJM]}

    year_label = tables.Column(
        verbose_name="Delivery Year",
        order_by="delivery_year",
        linkify=lambda record: record.get_absolute_url(),
    )
    csp = tables.Column(verbose_name="CSP", order_by="csp__name")
    zone = tables.Column(order_by="zone__code")
    auction_date = DayColumn()
    watts = ScaledColumn(6, verbose_name="Commitment (MW)")
    price_millionths = ScaledColumn(6, 2, verbose_name="Price ($/MW-day)")
    daily_cents = MoneyColumn(verbose_name="Payment a day", orderable=False)


class Commitments(ListPage):
    model = Commitment
    roles = [CSP, PJM]
    table_class = CommitmentTable
    filterset_class = CommitmentFilter
    title = COMMITMENTS[0]
    intro = "What was cleared in each auction. It is paid by the day, and billed as each month ends."
    parent = CAPACITY
    buttons = [("Enter a commitment", "commitment-add", [PJM])]
    imports = ["commitments"]
    empty = "None yet. PJM staff enter or import them after each auction."

    def get_queryset(self) -> QuerySet[Commitment]:
        return super().get_queryset().select_related("csp", "zone")


class CommitmentPage(DetailPage):
    template_name = "compliance/performance/commitment.html"
    model = Commitment
    parent = COMMITMENTS

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        commitment = self.object
        month = payments.month_named(
            commitment, MonthField.or_none(self.request.GET.get("month")), self.by.today
        )
        periods = payments.attribute(commitment, month)
        return super().get_context_data(
            month=month,
            months=payments.months_paid(commitment),
            periods=periods,
            **context,
        )


class CommitmentFormPage(FormPage):
    model = Commitment
    form_class = forms.CommitmentForm
    parent = COMMITMENTS
    intro = (
        "It holds for the whole Delivery Year. Months that were paid already are adjusted on the next bill."
    )

    def get_title(self) -> str:
        return f"Correct {self.object}" if self.object else "Enter a commitment"


class RatesTable(Table):
    year_label = tables.Column(verbose_name="Delivery Year", order_by="delivery_year")
    zone = tables.Column(order_by="zone__code")
    non_performance_millionths = ScaledColumn(6, 2, verbose_name="Non-performance rate ($/MWh)")
    yearly_limit_millionths = ScaledColumn(6, 2, verbose_name="Yearly limit ($/MW)")
    daily_test_millionths = ScaledColumn(6, 2, verbose_name="Daily test rate ($/MW-day)")


class RatesList(ListPage):
    model = ChargeRates
    table_class = RatesTable
    filterset_class = ZoneYearFilter
    roles = [CSP, PJM]
    title = RATES[0]
    intro = "What a shortfall costs, by zone and Delivery Year."
    parent = CAPACITY
    buttons = [("Enter rates", "chargerates-add", [PJM])]
    imports = ["charge-rates"]
    empty = "None yet. A shortfall cannot be priced until PJM staff enter its zone's rates."

    def get_queryset(self) -> QuerySet[ChargeRates]:
        return ChargeRates.standing()


class RatesFormPage(FormPage):
    form_class = forms.RatesForm
    title = "Enter charge rates"
    intro = "They replace any for that zone and year, whose results are then priced again."
    parent = RATES


class ChoiceTable(Table):
    location = tables.Column(linkify=lambda record: record.get_absolute_url(), order_by="location__name")
    event = tables.Column(order_by="event__start")
    method = tables.Column()
    comparable_day = DayColumn()
    station = tables.Column(verbose_name="Weather station", order_by="station__name")
    status = StatusColumn()


class Choices(ListPage):
    template_name = "compliance/performance/choices.html"
    model = ComparisonChoice
    roles = [CSP, PJM]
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

    def get_queryset(self) -> QuerySet[ComparisonChoice]:
        return super().get_queryset().select_related("location", "event", "station")

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(
            stations=WeatherStation.visible_to(self.user).select_related("csp"), **context
        )


class ChoicePage(DetailPage):
    template_name = "compliance/performance/choice.html"
    model = ComparisonChoice
    parent = CHOICES

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        location = self.object.location
        results = CapacityResult.objects.filter(
            event=self.object.event_id, csp=location.csp_id, zone=location.zone_id
        )
        return super().get_context_data(result=results.first(), **context)


class ChoiceFormPage(FormPage):
    form_class = forms.ChoiceForm
    title = "Choose a comparison method"
    intro = "It replaces the location's earlier choice for the event, and the result is worked out again."
    parent = CHOICES


class TemperatureUpload(FileFormPage):
    form_class = forms.TemperatureForm
    title = "Upload temperatures"
    intro = "Hourly outdoor temperatures for Regression Analysis: the event's day, and the 60 days before it."
    parent = CHOICES


class StationPage(SeriesPage):
    model = WeatherStation
    parent = CHOICES

    def get_series(self) -> list[StoredSeries]:
        return [temperatures_of(self.object)]
