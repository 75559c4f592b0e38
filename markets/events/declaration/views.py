"""Show PJM what is available, and let it declare or record an event, on one page."""

from datetime import date, datetime
from typing import Any, cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from core.models import Zone
from core.refusals import Conflict, Invalid
from core.web.forms import ServiceForm
from core.web.views import FormPage
from markets.events.declaration.availability import available_supply
from markets.events.declaration.forms import EventForm, PastEventForm
from markets.events.declaration.suggestions import PRICE_BANDS, Suggestion
from markets.events.roster.candidates import EventRequest, day_of_entry, least_minutes
from markets.events.selectors import data_due
from markets.models import Event
from tariff.events import ONE_MINUTE, describe_span, to_minute
from tariff.hours import ONE_HOUR, operating_day

# With more candidates than this, PJM takes the suggestion whole, and sees those around its cut-off.
MOST_TICK_BOXES = 300


class DeclarePage(FormPage):
    """This page declares an event only after it has shown the resources for the same request."""

    template_name = "markets/events/declare.html"
    form_class: type[EventForm] = EventForm
    title = "Declare an event"
    intro = (
        "Choose the zones and the time, look at what is available, and then declare. CSPs are told at once."
    )
    button = "Declare and tell the CSPs"
    is_past = False

    def get_form(self, *bound: Any) -> EventForm:
        form = cast(EventForm, super().get_form(*bound))
        if not self.is_past:
            form.initial.setdefault("end", self._usual_end(form))
        return form

    def _usual_end(self, form: EventForm) -> datetime:
        """Return the first full hour that leaves the longest lead time a request's minimum length."""
        earliest = self.by.now + (max(form.lead_times) + least_minutes(self.by.now)) * ONE_MINUTE
        return to_minute(earliest + ONE_HOUR).replace(minute=0)

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form(request.POST)
        if not form.is_valid():
            return self.show(form, Invalid.status)
        wants_to = "declare" in request.POST
        if not (wants_to and request.POST.get("seen") == form.fingerprint):
            if wants_to:
                messages.warning(request, "Nothing is declared yet: you changed the request. Look again.")
            return self.show(form)
        try:
            if "by_ticks" in request.POST:
                form.take_ticks()
            event = form.commit()
        except (Invalid, Conflict) as refusal:
            return self.show(form, refusal.status, refusal)
        messages.success(request, "It is recorded." if event.is_recorded else "It is declared.")
        return redirect(event)

    def show(self, form: ServiceForm, status: int = 200, refusal: Exception | None = None) -> HttpResponse:
        form, context = cast(EventForm, form), {}
        if form.is_valid():
            try:
                context = self._answer(form, keeps_ticks=refusal is not None)
            except (Invalid, Conflict) as fault:
                refusal, status = fault, fault.status
        if refusal:
            form.show(refusal)
        if not context and not self.is_past:
            context = {"suggestion": self._everywhere(form)}
        context = self.get_context_data(form=form, bands=PRICE_BANDS, **context)
        return self.render_to_response(context, status=status)

    def _answer(self, form: EventForm, keeps_ticks: bool) -> dict[str, Any]:
        """Build the context that lists the suggested registrations."""
        suggestion = form.suggestion
        by_ticks = 0 < len(suggestion.options) <= MOST_TICK_BOXES
        first = 0 if by_ticks else max(0, len(suggestion.suggested) - MOST_TICK_BOXES // 2)
        ticked = {registration.pk for registration in form.cleaned_data["registrations"]}
        listed = [
            (
                place,
                candidate,
                candidate.dispatch.registration_id in ticked
                if keeps_ticks and by_ticks
                else candidate.is_suggested,
            )
            for place, candidate in enumerate(suggestion.options[first : first + MOST_TICK_BOXES], first + 1)
        ]
        span = describe_span(form.request.start, form.request.end)
        shown = {"listed": listed, "by_ticks": by_ticks, "seen": form.fingerprint, "span": span}
        return {"suggestion": suggestion, "data_due": self._data_due(form.request)} | shown

    def _data_due(self, request: EventRequest) -> date | None:
        if not request.is_past:
            return None
        return data_due(operating_day(request.start), day_of_entry(self.by), "emergency_submission_days")

    def _everywhere(self, form: EventForm) -> Suggestion:
        """Sum what is available for an emergency in every zone from now, before a zone is chosen."""
        request = EventRequest(
            Event.Kind.EMERGENCY, list(Zone.objects.all()), self.by.now, self._usual_end(form)
        )
        return available_supply(request.as_of(self.by.now))


class RecordPage(DeclarePage):
    form_class = PastEventForm
    title = "Record a past event"
    intro = "For an event that was announced outside Negawatt. It is settled and measured like any other."
    button = "Record the event"
    is_past = True
