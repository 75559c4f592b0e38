from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from hashlib import sha256
from typing import Any

from django import forms

from core.models import Role
from core.refusals import Invalid
from core.web.forms import ScaledField, ServiceForm, VisibleMultipleChoiceField, checkbox
from markets.events.declaration.suggestions import Suggestion, suggest
from markets.events.fields import MomentField, zones_field
from markets.events.inputs.selectors import EMERGENCY_PROGRAMS
from markets.events.pais.forms import bonus_rate_field, bonus_rate_slip, pais_field
from markets.events.pais.services import zones_of_request
from markets.events.roster.candidates import EventRequest, registered_lead_times
from markets.events.services import check_times, declare_event, refuse_idle_test, refuse_repeat
from markets.models import Event
from registrations.enrollment.forms import LEAD_TIMES
from registrations.models import Product, Registration
from tariff.events import ONE_MINUTE
from tariff.parameters import DEFAULTS


class LeadTimesField(forms.TypedMultipleChoiceField):
    widget = forms.CheckboxSelectMultiple


class ScopeForm(ServiceForm):
    """This form holds the fields that say which registrations an event calls."""

    roles = [Role.PJM]

    kind = forms.ChoiceField(
        choices=Event.Kind.choices,
        initial=Event.Kind.EMERGENCY.value,
        widget=forms.RadioSelect,
        help_text="A pre-emergency calls only that program. A test calls no Energy Only.",
    )
    zones = zones_field()
    products = VisibleMultipleChoiceField(
        Product, to_field_name="name", required=False, help_text="None means all."
    )
    lead_minutes = LeadTimesField(
        coerce=int,
        choices=[
            (minutes, f"{minutes} minutes") for minutes in (DEFAULTS.whole(name) for name in LEAD_TIMES)
        ],
        required=False,
        label="Lead times",
        help_text="None means all.",
    )
    calls_energy_only = checkbox("Invite Energy Only too", initial=True)
    registrations = VisibleMultipleChoiceField(
        Registration,
        EMERGENCY_PROGRAMS,
        required=False,
        help_text="Only these. None means all that fit, now or later.",
    )
    note = forms.CharField(max_length=400, required=False, help_text="It is posted publicly.")
    pais = pais_field("Left empty, they can be entered later.")
    bonus_rate = bonus_rate_field("Left empty, it is 0 until it is entered.")

    def prepare(self) -> None:
        self.lead_times: list[int] = sorted(
            {*filter(None, registered_lead_times()), *(self.by.parameters.whole(name) for name in LEAD_TIMES)}
        )
        self.fields["lead_minutes"].choices = [(minutes, f"{minutes} minutes") for minutes in self.lead_times]  # type: ignore[attr-defined]

    def find_warnings(self) -> Iterable[tuple[str, str | None]]:
        yield "bonus_rate", bonus_rate_slip(self.by, self.cleaned_data["bonus_rate"])

    def scope(self) -> dict[str, Any]:
        given = self.cleaned_data
        lists = {name: list(given[name]) for name in ("zones", "products", "lead_minutes")}
        chosen = {"registrations": list(given["registrations"]) or None}
        plain = {name: given[name] for name in ("kind", "calls_energy_only", "note", "pais")}
        return lists | chosen | plain | {"bonus_rate": given["bonus_rate"] or 0}


class EventForm(ScopeForm):
    start = MomentField(required=False, help_text="Left empty, it is as soon as the lead times allow.")
    end = MomentField(help_text="Eastern time. You can extend or release it later.")
    notified_at = MomentField(
        required=False, label="CSPs were told at", help_text="Only to record what was announced earlier."
    )
    mw_needed = ScaledField(
        "MW",
        required=False,
        min_value=Decimal("0.001"),
        max_value=100_000,
        label="Needed",
        help_text="Left empty, all that fit are called.",
    )

    @cached_property
    def request(self) -> EventRequest:
        given = self.cleaned_data
        notified_at = given["notified_at"] or self.by.now
        start = given["start"] or notified_at + min(given["lead_minutes"] or self.lead_times) * ONE_MINUTE
        return EventRequest(start=start, end=given["end"], notified_at=notified_at, **self.scope()).as_of(
            self.by.now
        )

    @cached_property
    def suggestion(self) -> Suggestion:
        check_times(self.by, self.request.notice, self.request.start, self.request.end)
        refuse_repeat(self.request)
        zones_of_request(self.request)
        suggestion = suggest(self.request, self.cleaned_data["mw_needed"])
        refuse_idle_test(self.request.kind, (candidate.dispatch for candidate in suggestion.options))
        return suggestion

    @property
    def fingerprint(self) -> str:
        """Return a digest of the fields that a suggestion depends on."""
        besides = ("registrations", "note", "pais", "bonus_rate")
        asked = [self[name].data or "" for name in self.fields if name not in besides]
        return sha256(repr(asked).encode(errors="replace")).hexdigest()[:16]

    def take_ticks(self) -> None:
        """Apply the page's ticks. With every box ticked and no MW figure, PJM has called whole zones."""
        ticked = {registration.pk for registration in self.cleaned_data["registrations"]}
        if not ticked:
            raise Invalid("Tick at least one registration.")
        listed = {candidate.dispatch.registration_id for candidate in self.suggestion.options}
        if ticked == listed and not self.cleaned_data["mw_needed"]:
            self.request = replace(self.request, registrations=None)

    def save(self) -> Event:
        request = self.request
        if request.registrations is None and self.cleaned_data["mw_needed"]:
            if not self.suggestion.suggested:
                raise Invalid("No MW are available for this request.", "mw_needed")
            chosen = [candidate.dispatch.registration for candidate in self.suggestion.suggested]
            request = replace(request, registrations=chosen)
        return declare_event(self.by, request)


class PastEventForm(EventForm):
    start = MomentField(help_text="Eastern time.")
    end = MomentField()
    notified_at = MomentField(label="CSPs were told at", help_text="Lead times count from then.")
