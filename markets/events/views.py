"""The pages of events."""

from typing import Any

from core.views.base import DetailPage
from markets.models import Event


class EventPage(DetailPage):
    model = Event
    template_name = "markets/events/event.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context = super().get_context_data(**context)
        if not context["wait_is_mine"]:
            context["wait"] = None  # It would name a rival.
        return context
