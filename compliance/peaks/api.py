from rest_framework import serializers

from core.api.serializers import OutputSerializer


class NamedHoursSerializer(OutputSerializer):
    first_fields = ["id", "day", "hours", "recorded_at"]

    hours = serializers.CharField(source="hours_text", help_text="Hours ending, as in HE15–18.")
