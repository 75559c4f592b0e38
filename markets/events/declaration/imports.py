"""Import and export past events by spreadsheet, for PJM and for a shadow installation's staff."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from operator import attrgetter
from typing import Any
from uuid import UUID

from django import forms
from more_itertools import map_reduce

from core.files.imports import Importer, Row
from core.files.imports.cells import Cell, Style
from core.files.tabular.stamps import Clock, parse_clock
from core.models import Zone
from core.refusals import Invalid
from core.web.forms import DayField
from markets.events.declaration.forms import ScopeForm
from markets.events.fields import NO_OFFSET, moment_of
from markets.events.pais.reading import write_pais
from markets.events.pais.services import changed_zones
from markets.events.roster.candidates import EventRequest
from markets.events.selectors import with_zones
from markets.events.services import declare_event
from markets.events.sources import MONEY_WITH_PAIS, EventMoney
from markets.models import Event
from registrations.models import Product
from registrations.spreadsheets import zone_names
from tariff.events import clock_time
from tariff.hours import ONE_DAY, operating_day
from tariff.numbers import from_millionths

NO_TIME = "Write a time of day, as 14:30 or 2:30 PM, with the day in its own column."
PRICING = {"pais", "bonus_rate"}
CORRECTABLE = {"end", "end_day", "notified_at", "notice_day", "registrations", *PRICING}
FROM_A_FILE = {"comment": "From a spreadsheet."}


class ClockField(forms.CharField):
    def clean(self, value: Any) -> Clock | None:
        text = super().clean(value)
        if text and parse_clock(text) is None:
            raise forms.ValidationError(NO_TIME)
        return parse_clock(text) if text else None


class ClockCell(Cell):
    expects = "An Eastern time of day, as 14:30"

    def read(self, text: str, style: Style) -> str:
        """Normalize a time of day, so that a row can be compared with its event."""
        if (clock := parse_clock(text.strip())) is None:
            raise ValueError(NO_TIME)
        if clock.offset_minutes != NO_OFFSET or clock.repeated:
            return text.strip()
        return f"{clock.second // 3600:02}:{clock.second % 3600 // 60:02}"


@dataclass(frozen=True)
class ZoneGroup:
    """This holds the zones of an event that have the same times, which make one row."""

    event: Event
    zones: list[Zone]
    start: datetime
    end: datetime

    def __str__(self) -> str:
        return str(self.event)

    @property
    def pais(self) -> str:
        return write_pais(row for row in self.event.zones.all() if row.zone in self.zones)


class EventRowForm(ScopeForm):
    day = DayField(help_text="On which it starts.")
    notified_at = ClockField(label="Notified", help_text="Lead times count from then.")
    start = ClockField()
    end = ClockField(help_text="One before the start is on the next day.")
    notice_day = DayField(required=False, help_text="Only if the notice came on an earlier day.")
    end_day = DayField(required=False, help_text="Only if it ran for 24 hours or more.")

    field_order = ["kind", "zones", "day", "notified_at", "start", "end"]

    def initial_from(self, instance: ZoneGroup) -> dict[str, Any]:
        event, day = instance.event, operating_day(instance.start)
        notice_day = operating_day(event.notified_at)
        is_long = instance.end - instance.start >= timedelta(hours=23)
        times = {"notified_at": event.notified_at, "start": instance.start, "end": instance.end}
        return {
            **{name: getattr(event, name) for name in ("kind", "lead_minutes", "calls_energy_only", "note")},
            **{name: clock_time(moment) for name, moment in times.items()},
            "zones": instance.zones,
            "products": list(Product.objects.filter(pk__in=event.product_ids)) if event.products else [],
            "day": day,
            "pais": instance.pais,
            "bonus_rate": event.bonus_rate_millionths or None,
            "notice_day": None if notice_day == day else notice_day,
            "end_day": operating_day(instance.end) if is_long else None,
        }

    def save(self) -> Event:
        given = self.cleaned_data
        day = given["day"]
        start = moment_of(day, given["start"], "start")
        is_overnight = given["end"].second < given["start"].second
        end = moment_of(given["end_day"] or day + is_overnight * ONE_DAY, given["end"], "end")
        notified_at = moment_of(given["notice_day"] or day, given["notified_at"], "notified_at")
        if self.instance is None:
            return declare_event(
                self.by, EventRequest(start=start, end=end, notified_at=notified_at, **self.scope())
            )
        event: Event = self.instance.event
        values: dict[str, Any] = {"zones": self.instance.zones, "end": end, "notified_at": notified_at}
        named = {registration.pk for registration in given["registrations"]}
        standing = _dispatched(self.instance)
        if added := named - standing:
            Event.workflow.perform("add", [event], self.by, {"registrations": list(added)} | FROM_A_FILE)
        values["leave_out"] = list(standing - named) if named else []
        if values["leave_out"] or (end, notified_at) != (self.instance.end, event.notified_at):
            Event.workflow.perform("correct", [event], self.by, values | FROM_A_FILE)
        pais = "" if given["pais"] == self.instance.pais else given["pais"]
        if pais or given["bonus_rate"] not in (None, event.bonus_rate_millionths):
            self._enter_pais(pais, given["bonus_rate"])
        event.refresh_from_db()
        return event

    def _enter_pais(self, pais: str, rate: int | None) -> None:
        event, zones = Event.objects.get(pk=self.instance.event.pk), self.instance.zones
        # Another row of the same event may have entered the rate already.
        if changed_zones(event, pais, zones) or rate not in (None, event.bonus_rate_millionths):
            values = {"zones": zones, "pais": pais, "bonus_rate": rate and from_millionths(rate)}
            Event.workflow.perform("pais", [event], self.by, values | FROM_A_FILE)


def _repeats_pais(part: ZoneGroup, text: str) -> bool:
    """Say whether the text only puts what is on file in other words."""
    try:
        return not changed_zones(part.event, text, part.zones)
    except Invalid:
        return False


def _dispatched(part: ZoneGroup) -> set[UUID]:
    rows = part.event.dispatches.filter(voided_at=None, registration__zone__in=part.zones)
    return set(rows.values_list("registration", flat=True))


def _money_on_file(pk: UUID) -> list[EventMoney]:
    event = Event.objects.get(pk=pk)
    return [source(event, list(event.zones.all())) for source in MONEY_WITH_PAIS]


def _describe_move(event: Event, before: EventMoney, after: EventMoney, is_remeasured: bool) -> str:
    if is_remeasured:
        return (
            f"{event} comes to {before.amounts_text}. Its times or registrations change too, so the new "
            "amounts are known only once it is measured again."
        )
    return f"{event} goes from {before.amounts_text} to {after.amounts_text}."


class EventImport(Importer):
    name, title = "events", "Past events"
    intro = (
        "One row for each event that PJM announced. "
        "A row for one on file corrects its notice, "
        "its end, its PAIs, its bonus rate or the registrations that it names."
    )
    form_class = EventRowForm
    list_url = "event-list"
    key = ("kind", "zones", "day", "start")
    headings = {"calls_energy_only": "Energy Only invited"}
    record_names = {"zones": zone_names}
    choice_names = {"lead_minutes": {"60": ["1 hour"], "120": ["2 hours"]}}
    aliases = {
        "kind": ["Type", "Event type"],
        "zones": ["Zone"],
        "day": ["Date", "Event date", "Operating day"],
        "notified_at": ["Notification", "Notification time", "Notice", "Notified at"],
        "start": ["Start time"],
        "end": ["End time", "Release time"],
        "products": ["Product"],
        "lead_minutes": ["Lead time"],
        "registrations": ["Registration"],
        "pais": ["PAI", "PAI times", "Performance Assessment Intervals"],
    }

    def cell(self, name: str, field: forms.Field) -> Cell:
        return ClockCell(field) if isinstance(field, ClockField) else super().cell(name, field)

    def stored(self) -> Iterable[ZoneGroup]:
        for event in with_zones(Event.objects.exclude(status=Event.Status.CANCELLED)):
            by_span = map_reduce(event.zones.all(), attrgetter("start", "end"), attrgetter("zone"))
            yield from (ZoneGroup(event, zones, *span) for span, zones in by_span.items())

    def prepare(self, rows: list[Row]) -> None:
        for row in rows:
            row.values["kind"] = row.values.get("kind") or Event.Kind.EMERGENCY.value
            if row.values.get("bonus_rate") is None:
                row.values.pop("bonus_rate", None)
            if row.values.get("calls_energy_only") is None or row.values["kind"] == Event.Kind.TEST:
                row.values.pop("calls_energy_only", None)

    def reconcile(self, rows: list[Row]) -> None:
        for row in rows:
            if row.instance is None:
                continue
            named = {registration.pk for registration in row.values.get("registrations") or ()}
            if named == _dispatched(row.instance):
                row.values.pop("registrations", None)
            if "pais" in row.changed and _repeats_pais(row.instance, row.values["pais"] or ""):
                del row.values["pais"]
            if not (row.values.get("bonus_rate") or row.before.get("bonus_rate")):
                row.values.pop("bonus_rate", None)
            for name in set(row.changed) - CORRECTABLE:
                row.refuse("The event on file has another value. Cancel it, and send the row again.", name)

    def write(self, rows: list[Row]) -> str | None:
        """Store the rows, and say what other PAIs or another bonus rate do to each event's money."""
        changed: dict[Event, set[str]] = {}
        for row in rows:
            if row.instance:
                changed.setdefault(row.instance.event, set()).update(row.changed)
        before = {event: _money_on_file(event.pk) for event, names in changed.items() if names & PRICING}
        super().write(rows)
        return " ".join(
            _describe_move(event, old, new, is_remeasured=bool(changed[event] - PRICING))
            for event, amounts in before.items()
            for old, new in zip(amounts, _money_on_file(event.pk), strict=True)
            if old.priced
        )
