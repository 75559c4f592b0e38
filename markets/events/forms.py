import django_filters
from django.db.models import QuerySet
from django.forms import HiddenInput

from core.models import Zone
from core.web.filters import DayFilter, SearchFilterSet, YesNoFilter, visible_filter
from markets.models import Event, EventCall
from registrations.models import Registration


class PublicEventFilter(django_filters.FilterSet):
    zone = django_filters.ModelChoiceFilter(
        "zones__zone", queryset=Zone.objects.all(), to_field_name="code", label="Zone"
    )
    first_day = DayFilter("end", "date__gte", label="From")
    last_day = DayFilter("start", "date__lte", label="To")

    class Meta:
        model = Event
        fields = ["kind", "status"]


class EventFilter(PublicEventFilter):
    unacknowledged = YesNoFilter(method="with_open_calls", label="Awaits acknowledgement")

    def with_open_calls(self, rows: QuerySet[Event], name: str, wanted: bool) -> QuerySet[Event]:
        calls = EventCall.visible_to(self.request.user).filter(needs_answer=True, acknowledged_at=None)
        return (rows.filter if wanted else rows.exclude)(pk__in=calls.values("event"))


class PolledEventFilter(EventFilter):
    changed_since = django_filters.IsoDateTimeFilter("changed_at", "gte")


class EventDispatchFilter(SearchFilterSet):
    searches = ["registration__name", "registration__zone__code", "registration__csp__name"]
    event = visible_filter(Event, widget=HiddenInput)
    registration = visible_filter(Registration, widget=HiddenInput)
    stands = YesNoFilter("voided_at", "isnull", label="Stands")
