from core.api.resources import Resource
from core.api.serializers import OutputSerializer
from registrations.enrollment.filters import RecordedEventDayFilter
from registrations.models import RecordedEventDay


class RecordedEventDaySerializer(OutputSerializer):
    class Meta:
        model = RecordedEventDay
        fields = ["id", "location", "day", "recorded_at"]


class RecordedEventDayResource(Resource):
    """Event days from before the installation. PJM sends them to `imports/`, as the kind `event-days`."""

    model = RecordedEventDay
    serializer_class = RecordedEventDaySerializer
    filterset_class = RecordedEventDayFilter
