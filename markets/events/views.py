"""List and show events and their dispatches, to members and to the public."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any, cast

from django.db.models import QuerySet
from django.utils.text import capfirst
from more_itertools import map_reduce

from core.actors import Actor
from core.models import HistoryEntry, Role
from core.web import tables
from core.web.lists import ListPage
from core.web.paging import window
from core.web.public import PublicListPage
from core.web.views import DetailPage
from markets.events import selectors
from markets.events.forms import EventDispatchFilter, EventFilter, PublicEventFilter
from markets.events.notifications import csps_not_emailed
from markets.events.services import events_being_dispatched
from markets.models import Event, EventDispatch, EventOmission, EventZone
from registrations.models import Registration
from tariff.events import clock_time
from tariff.hours import describe_hours, long_date, operating_day

CSP_AND_PJM = (Role.CSP, Role.PJM)
NOT_LSES = (*CSP_AND_PJM, Role.EDC)
DISPATCHES_ON_AN_EVENT = 25
EVENTS_ON_A_REGISTRATION = 8


class MomentColumn(tables.Column):
    attrs = tables.NO_WRAP

    def render(self, value: datetime) -> str:
        return f"{long_date(operating_day(value))}, {clock_time(value)}"

    def value(self, value: datetime) -> datetime:
        return value


def yes_or_no(value: bool) -> str:
    return "Yes" if value else "No"


def _time_and_day(moment: datetime, usual: date | None = None) -> str:
    """Format a time, with its day unless that is the `usual` one."""
    day = operating_day(moment)
    return clock_time(moment) + ("" if day == usual else f", {day.day}\xa0{day:%b}\xa0{day.year}")


class PaisColumn(tables.Column):
    def __init__(self) -> None:
        super().__init__("PAIs", "pk", orderable=False)

    def render(self, record: Event) -> str:
        if record.is_test or record.status == Event.Status.CANCELLED:
            return "—"
        codes = map_reduce(record.zones.all(), lambda zone: zone.pais_text, lambda zone: zone.zone.code)
        if len(codes) == 1:
            return capfirst(next(iter(codes)))
        return "; ".join(f"{', '.join(zones)}: {text}" for text, zones in codes.items())


class EventTable(tables.Table):
    start = MomentColumn(linkify=True)
    end = MomentColumn()
    kind = tables.Column()
    zone_codes = tables.TextColumn(", ".join, "Zones", orderable=False)
    status = tables.StatusColumn()
    dispatched = tables.ScaledColumn(
        0, verbose_name="Registrations", accessor="totals__count", only_for=NOT_LSES
    )
    expected_watts = tables.MegawattColumn("Expected MW", "totals__watts", only_for=NOT_LSES)
    unanswered = tables.Column("Yet to acknowledge", empty_values=(), orderable=False, only_for=CSP_AND_PJM)
    pais = PaisColumn()
    bonus_rate = tables.ScaledColumn(
        6, 2, verbose_name="Bonus ($/MWh)", accessor="bonus_rate_millionths", visible=False
    )
    exported_only = ("bonus_rate",)

    def render_pais(self, record: Event) -> str:
        """Sum them up in a word or two. The event's page and the export have the times."""
        if record.is_test or record.status == Event.Status.CANCELLED:
            return "—"
        said = {zone.pais for zone in record.zones.all()}
        if EventZone.Pais.UNSAID in said:
            return "Not\xa0said"
        return said.pop().capitalize() if len(said) == 1 else "Some"

    def value_pais(self, record: Event, column: PaisColumn) -> str:
        return column.render(record)

    def render_unanswered(self, record: Any) -> str:
        return ", ".join(call.csp.name for call in record.seen_calls if call.is_unanswered)


class Events(ListPage):
    template_name = "markets/events/events.html"
    model = Event
    table_class = EventTable
    filterset_class = EventFilter
    title = "Events"
    intro = "Emergencies, pre-emergencies and tests, in Eastern time. The counts are of what is yours to see."
    buttons = [
        ("Declare an event", "event-add", [Role.PJM]),
        ("Record a past one", "event-record", [Role.PJM]),
    ]
    imports = ["events"]
    empty = "PJM has declared no event yet."
    bulk_acts: dict[str, str] = {}

    def get_queryset(self) -> QuerySet[Event]:
        return selectors.events_with_totals(self.user)


class EventDispatchTable(tables.Table):
    registration = tables.Column(order_by="registration__name", linkify=True)
    csp = tables.Column("CSP", "registration__csp__name", only_for=(Role.PJM, Role.EDC))
    zone = tables.Column("Zone", "registration__zone__code")
    option = tables.Column("Option", "registration__option")
    start = MomentColumn(attrs={"td": {}})
    end = MomentColumn(attrs={"td": {}})
    required_hours = tables.Column("Must reduce in", empty_values=(), orderable=False)
    expected_watts = tables.ScaledColumn(3, 3, verbose_name="Expected kW")
    minimum_price_millionths = tables.ScaledColumn(6, 2, verbose_name="Price ($/MWh)", only_for=CSP_AND_PJM)
    shutdown_cents = tables.MoneyColumn("Shutdown cost", only_for=CSP_AND_PJM)
    may_set_price = tables.TextColumn(yes_or_no, "May set the LMP", only_for=CSP_AND_PJM)

    usual_day: date | None = None

    def render_start(self, value: datetime) -> str:
        return _time_and_day(value, self.usual_day)

    def value_start(self, value: datetime) -> str:
        return _time_and_day(value)

    def render_end(self, value: datetime, record: EventDispatch) -> str:
        return _time_and_day(value, operating_day(record.start))

    def render_required_hours(self, record: EventDispatch) -> str:
        if record.voided_at:
            return "No longer dispatched"
        return describe_hours(record.required_hours) or "Voluntary"

    def render_minimum_price_millionths(self, value: int, record: EventDispatch, column: Any) -> str:
        return column.render(value) if record.registration.is_paid_for_emergency_energy else "—"

    def value_minimum_price_millionths(self, value: int, column: Any) -> Decimal:
        return column.value(value)


def _with_table_columns(rows: QuerySet[EventDispatch]) -> QuerySet[EventDispatch]:
    related = ("registration__csp", "registration__zone", "registration__product")
    return rows.select_related(*related).order_by("-start", "registration__name", "pk")


class EventDispatches(ListPage):
    model = EventDispatch
    table_class = EventDispatchTable
    filterset_class = EventDispatchFilter
    title = "Dispatched registrations"
    intro = "Each registration's own times, in Eastern time."
    empty = "None of your registrations has been dispatched in an event."

    @property
    def event(self) -> Event | None:
        form = self.filterset.form
        return form.cleaned_data.get("event") if form.is_valid() else None

    @property
    def crumb(self) -> tuple[str, str] | None:
        return (str(self.event), self.event.get_absolute_url()) if self.event else super().crumb

    def get_title(self) -> str:
        return f"{self.title}: {self.event}" if self.event else self.title

    def get_table(self) -> tables.Table:
        table = cast(EventDispatchTable, super().get_table())
        table.usual_day = self.event.day if self.event else None
        return table

    def get_queryset(self) -> QuerySet[EventDispatch]:
        return _with_table_columns(super().get_queryset())


class EventPage(DetailPage):
    model = Event
    template_name = "markets/events/event.html"

    def get_object(self, pk: Any) -> Event:
        return selectors.with_calls(self.user).get(pk=super().get_object(pk).pk)

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context, event = super().get_context_data(**context), self.object
        if not context["wait_is_mine"]:
            context["wait"] = None  # It would name a rival.
        of_csp, of_zone = selectors.totals_by_csp_and_zone(self.user, event)
        event.dispatched = sum(totals["count"] for totals in of_csp.values())
        event.expected_watts = sum(totals["watts"] for totals in of_csp.values()) if of_csp else None
        calls = sorted(event.seen_calls, key=lambda call: not call.is_unanswered)
        subjects = [event.pk, *(call.pk for call in calls)]
        rows = _with_table_columns(selectors.visible_dispatches(self.user).filter(event=event))
        undecided = EventOmission.visible_to(self.user).filter(event=event, is_decided=False)
        flagged = undecided.select_related("registration").order_by("registration__name")
        return context | {
            "undecided": [omission.registration for omission in flagged[:DISPATCHES_ON_AN_EVENT]],
            "is_being_dispatched": not of_csp and events_being_dispatched().filter(pk=event.pk).exists(),
            "undecided_count": undecided.count(),
            "history": HistoryEntry.objects.filter(subject_id__in=subjects).select_related(
                "user", "organisation"
            ),
            "zones": self._zone_rows(event, of_zone),
            "calls": [(call, of_csp.get(call.csp_id)) for call in calls],
            "unanswered": [call.csp.name for call in calls if call.is_unanswered],
            "not_emailed": csps_not_emailed(event, calls) if self.by.role == Role.PJM else [],
            "dispatches": [
                (
                    row,
                    _time_and_day(row.start, event.day),
                    _time_and_day(row.end, event.day),
                    describe_hours(row.hours),
                    describe_hours(row.required_hours),
                )
                for row in window(rows.order_by("start", "registration__name"), 0, DISPATCHES_ON_AN_EVENT)
            ],
        }

    def _zone_rows(self, event: Event, totals: dict[Any, Any]) -> list[dict[str, Any]]:
        """List the zones. Those without the viewer's registrations come last, grouped by their times."""
        zones = sorted(event.zones.all(), key=lambda row: row.zone_id not in totals)
        groups = map_reduce(
            zones,
            lambda row: (
                row.zone_id if row.zone_id in totals else None,
                row.start,
                row.end,
                row.is_released,
                row.pais_text,
            ),
            lambda row: row.zone.code,
        )
        return [
            {
                "codes": ", ".join(codes),
                "start": _time_and_day(start, event.day),
                "end": _time_and_day(end, event.day),
                "is_released": is_released,
                "pais": capfirst(pais).split(", "),
                "totals": totals.get(zone),
            }
            for (zone, start, end, is_released, pais), codes in groups.items()
        ]


class PublicEventTable(tables.Table):
    kind = tables.Column()
    status = tables.StatusColumn()
    zones = tables.Column("Zones and their times", order_by="start", attrs={"th": {"class": "w-25"}})
    notified_at = MomentColumn("Announced")
    scope = tables.Column("Called", orderable=False)
    note = tables.Column(orderable=False)
    pais = PaisColumn()
    bonus_rate = tables.ScaledColumn(6, 2, verbose_name="Bonus ($/MWh)", accessor="bonus_rate_millionths")

    def render_zones(self, record: Event) -> str:
        codes_by_span = map_reduce(
            record.zones.all(), lambda zone: zone.times_text, lambda zone: zone.zone.code
        )
        return "; ".join(f"{', '.join(codes)}: {span}" for span, codes in codes_by_span.items())


class PublicEvents(PublicListPage):
    model = Event
    table_class = PublicEventTable
    filterset_class = PublicEventFilter
    title = "Emergency events"
    intro = "PJM's requests to reduce load, and its tests, in Eastern time."
    empty = "PJM has declared no event yet."

    def get_queryset(self) -> QuerySet[Event]:
        return selectors.with_zones(Event.objects.all())


def live_events_panel(by: Actor, _: None) -> dict[str, object] | None:
    live = selectors.events_with_totals(by.user).filter(status=Event.Status.DECLARED, end__gt=by.now)
    shown = [
        (event, sum(call.is_unanswered for call in event.seen_calls))
        for event in list[Any](live)
        if event.totals
    ]
    return {"events": shown} if shown else None


def registration_events_panel(by: Actor, registration: Registration) -> dict[str, object] | None:
    rows = (
        selectors.visible_dispatches(by.user)
        .filter(registration=registration)
        .select_related("event")
        .order_by("-start")
    )
    listed = list(rows[:EVENTS_ON_A_REGISTRATION])
    return {"dispatches": listed} if listed else None
