from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.forms import HiddenInput
from django.urls import URLPattern, path
from more_itertools import consecutive_groups, map_reduce

from core.actors import Actor
from core.models import Role
from core.terms.kinds import TermKind, timeline_url
from core.terms.timelines import Timeline
from core.web.filters import SearchFilterSet, visible_filter
from core.web.lists import ListPage
from core.web.tables import Column, DayColumn, MoneyColumn, ScaledColumn, Table, TextColumn
from core.web.views import FormPage
from markets.events.inputs import forms, selectors
from markets.events.inputs.selectors import HOURS_ENDING
from markets.events.inputs.services import follow_inputs, roles_for
from markets.events.views import CSP_AND_PJM, MomentColumn, yes_or_no
from markets.models import Capability, EmergencyOffer, ExpectedReduction, Telemetry
from registrations.models import Location, Registration
from tariff.hours import ONE_DAY
from tariff.numbers import format_dollars, format_trimmed, from_scaled

TABS = [
    ("Expected reductions", "expected-reduction-list"),
    ("Dispatch prices", "dispatch-price-list"),
    ("Location capability", "capability-list"),
    ("Telemetry", "telemetry-list"),
]


class RegistrationTermFilter(SearchFilterSet):
    searches = ["registration__name", "registration__csp__name"]
    registration = visible_filter(Registration, widget=HiddenInput)


class LocationTermFilter(SearchFilterSet):
    searches = ["location__name", "location__account_number"]
    location = visible_filter(Location, widget=HiddenInput)


class LastDayColumn(DayColumn):
    def render(self, value: date) -> str:
        return super().render(value - ONE_DAY)

    def value(self, value: date) -> date:
        return value - ONE_DAY


class TermTable(Table):
    valid_from = DayColumn("First day")
    valid_to = LastDayColumn(verbose_name="Last day", default="Until changed")
    recorded_at = MomentColumn("Entered")
    recorded_by = Column("By", orderable=False)
    id = Column("Timeline", orderable=False, linkify=lambda record: timeline_url(record))

    def __init__(self, *args: Any, **options: Any) -> None:
        # A table does not inherit its `Meta`, so the order of the columns is given here.
        super().__init__(*args, sequence=("...", *TermTable.base_columns), **options)

    def render_id(self, record: Any) -> str:
        return "Withdrawn" if record.withdrawn_from else "View"

    def value_id(self, record: Any) -> str:
        return f"Withdrawn from {record.withdrawn_from}" if record.withdrawn_from else ""


class RegistrationTermTable(TermTable):
    registration = Column(order_by="registration__name", linkify=True)
    csp = Column("CSP", "registration__csp__name", only_for=[Role.PJM])


class ExpectedReductionTable(RegistrationTermTable):
    watts = ScaledColumn(3, verbose_name="Expected kW")
    first_hour = Column("Hours", "hours_text", order_by="first_hour")
    comment = Column(orderable=False)


class EmergencyOfferTable(RegistrationTermTable):
    minimum_price_millionths = ScaledColumn(6, 2, verbose_name="Minimum dispatch price ($/MWh)")
    shutdown_cents = MoneyColumn("Shutdown cost")


class TelemetryTable(RegistrationTermTable):
    meets_requirements = TextColumn(yes_or_no, "Meets the requirements")
    comment = Column(orderable=False)


class CapabilityTable(TermTable):
    location = Column(order_by="location__name", linkify=True)
    csp = Column("CSP", "location__csp__name", only_for=[Role.PJM])
    watts = ScaledColumn(3, verbose_name="Capability (kW)")


class TermList(ListPage):
    template_name = "markets/events/inputs.html"
    roles = CSP_AND_PJM
    has_crumb = False  # The lists are tabs beside each other.
    extra_context = {"tabs": TABS}
    filterset_class: type[SearchFilterSet] = RegistrationTermFilter
    form_class: type[forms.TermForm]
    slug = ""
    verb = ""

    def __init_subclass__(cls) -> None:
        cls.model = cls.form_class.model
        cls.buttons = [(cls.verb, f"{cls.slug}-add", cls.form_class.roles)]

    @classmethod
    def urls(cls, folder: str) -> list[URLPattern]:
        class Entry(FormPage):
            form_class, title, intro = cls.form_class, cls.verb, cls.intro

        return [
            path(f"availability/{folder}", cls.as_view(), name=f"{cls.slug}-list"),
            path(f"availability/{folder}add/", Entry.as_view(), name=f"{cls.slug}-add"),
        ]

    def get_queryset(self) -> QuerySet[Any]:
        entries = self.model.entries_among(super().get_queryset())
        return entries.select_related(f"{self.model.SUBJECT[0]}__csp", "recorded_by").order_by("-id")


class ExpectedReductions(TermList):
    form_class, table_class, slug = forms.ExpectedReductionForm, ExpectedReductionTable, "expected-reduction"
    title, verb, imports = "Expected reductions", "Enter an expected reduction", ["expected-reductions"]
    intro = (
        "What a registration would deliver if called. PJM picks resources by it. "
        "A change leaves what is planned for later."
    )
    empty = "Nothing is entered, so PJM counts on each registration's nominated or registered kW."


class EmergencyOffers(TermList):
    form_class, table_class, slug = forms.EmergencyOfferForm, EmergencyOfferTable, "dispatch-price"
    title, verb, imports = "Dispatch prices", "Change a dispatch price", ["dispatch-prices"]
    intro = (
        "An event's payment is made whole up to these. One that is declared already keeps the earlier ones."
    )
    empty = "Nothing is changed, so each registration's own price and shutdown cost hold."


class Capabilities(TermList):
    form_class, table_class, slug = forms.CapabilityForm, CapabilityTable, "capability"
    filterset_class = LocationTermFilter
    title, verb, imports = "Location capability", "Enter a capability", ["capabilities"]
    intro = (
        "It prorates an hour that is dispatched both economically and in an emergency, where the two "
        "registrations have different locations. An emergency that has begun keeps the earlier one."
    )
    empty = "Nothing is entered, so each location's own “load it can reduce” holds."


class Telemetries(TermList):
    form_class, table_class, slug = forms.TelemetryForm, TelemetryTable, "telemetry"
    title, verb, imports = "Telemetry", "Enter telemetry", ["telemetry"]
    intro = (
        "An Energy Only dispatch price can set the real-time LMP only with telemetry. It changes no payment."
    )
    empty = "Nothing is entered, so no Energy Only registration's price can set the LMP."


def registration_inputs_panel(by: Actor, registration: Registration) -> dict[str, object] | None:
    dispatchable = selectors.dispatchable_from(Registration.objects.filter(pk=registration.pk), by.today)
    if registration.is_economic or not (by.has_role(*CSP_AND_PJM) and dispatchable):
        return None
    return {
        "expectations": list(selectors.expectations_on(dispatchable, by.today)),
        "offer": next(selectors.offers_on(dispatchable, by.today), None),
        "telemetry": next(selectors.telemetry_on(dispatchable, by.today), None),
    }


def capability_panel(by: Actor, location: Location) -> dict[str, object] | None:
    if not (
        by.has_role(*CSP_AND_PJM)
        and selectors.dispatchable_from(location.registrations.all(), by.today).exists()
    ):
        return None
    return {"capability": next(selectors.capability_on(Location.objects.filter(pk=location.pk), by.today))}


def _kilowatts(watts: int) -> str:
    return f"{format_trimmed(from_scaled(watts, 3))} kW"


class InputKind(TermKind):
    def first_withdrawable_day(self, by: Actor) -> date | None:
        """Return today, so that past events stand, unless inputs may be backdated."""
        return None if by.policy.accepts_backdated_inputs else by.today

    def report(self, by: Actor, withdrawal: Any) -> None:
        follow_inputs(by, [withdrawal])


class ExpectedReductionKind(InputKind):
    slug, model, label = "expected-reduction", ExpectedReduction, "Expected reduction"
    roles, parent = roles_for(model), ("Expected reductions", "expected-reduction-list")

    def describe(self, entry: ExpectedReduction) -> str:
        hours = "" if entry.hours_text == "All day" else f" in {entry.hours_text}"
        return f"{_kilowatts(entry.watts)}{hours}" + (f" ({entry.comment})" if entry.comment else "")

    def default(self, entry: ExpectedReduction) -> str:
        return "Its nominated or registered kW"

    def timelines(self, by: Actor, entry: ExpectedReduction) -> list[Timeline]:
        """Return a timeline for each set of hours that have the same entries."""
        rows = list(self.rows_beside(entry))
        hours_by_entries = map_reduce(
            HOURS_ENDING, lambda hour: tuple(row for row in rows if row.has_hour(hour))
        )
        timelines = []
        for entries, hours in hours_by_entries.items():
            runs = (list(run) for run in consecutive_groups(hours))
            title = ", ".join(
                ExpectedReduction(first_hour=run[0], last_hour=run[-1]).hours_text for run in runs
            )
            timelines.append(self.timeline(by, entry, f"he{hours[0]}", title, entries))
        return timelines


class EmergencyOfferKind(InputKind):
    slug, model, label = "dispatch-price", EmergencyOffer, "Dispatch price"
    roles, parent = roles_for(model), ("Dispatch prices", "dispatch-price-list")

    def describe(self, entry: Any) -> str:
        price = format_trimmed(from_scaled(entry.minimum_price_millionths or 0, 6), 2)
        return f"${price}/MWh, and {format_dollars(entry.shutdown_cents or 0)} to shut down"

    def default(self, entry: EmergencyOffer) -> str:
        return f"{self.describe(entry.registration)}, as registered"


class TelemetryKind(InputKind):
    slug, model, label = "telemetry", Telemetry, "Telemetry"
    roles, parent = roles_for(model), ("Telemetry", "telemetry-list")

    def describe(self, entry: Telemetry) -> str:
        return "Meets the requirements" if entry.meets_requirements else "Does not meet the requirements"

    def default(self, entry: Telemetry) -> str:
        return "None"


class CapabilityKind(InputKind):
    slug, model, label = "capability", Capability, "Capability"
    roles, parent = roles_for(model), ("Location capability", "capability-list")

    def describe(self, entry: Capability) -> str:
        return _kilowatts(entry.watts)

    def default(self, entry: Capability) -> str:
        return "The load that it was approved to reduce"
