from core.api.resources import Resource
from core.api.serializers import OutputSerializer
from registrations.enrollment.forms import RecordedEventDayFilter
from registrations.models import RecordedEventDay


class RecordedEventDaySerializer(OutputSerializer):
    class Meta:
        model = RecordedEventDay
        fields = ["id", "location", "day", "recorded_at"]


class RecordedEventDayResource(Resource):
    """These are event days from before the installation. PJM sends them to `imports/` as `event-days`."""

    serializer_class = RecordedEventDaySerializer
    filterset_class = RecordedEventDayFilter
