"""Write timelines for the API."""

from rest_framework import serializers


class TimelinePeriodSerializer(serializers.Serializer):
    first_day = serializers.DateField(allow_null=True, help_text="Null from the beginning.")
    last_day = serializers.DateField(allow_null=True, help_text="Null until it is changed.")
    value = serializers.CharField(help_text="As a page shows it.")
    entry = serializers.IntegerField(allow_null=True, help_text="Null where no entry holds.")


class TimelineEntrySerializer(serializers.Serializer):
    id = serializers.IntegerField(source="term.id")
    first_day = serializers.DateField(allow_null=True)
    last_day = serializers.DateField(source="term.last_day", allow_null=True)
    value = serializers.CharField()
    state = serializers.CharField(help_text="`standing`, `replaced` or `withdrawn`.")
    recorded_at = serializers.DateTimeField(source="term.recorded_at")


class TimelineSerializer(serializers.Serializer):
    name = serializers.CharField()
    title = serializers.CharField()
    periods = TimelinePeriodSerializer(many=True, help_text="What holds, oldest first.")
    entries = TimelineEntrySerializer(many=True, help_text="What was entered, newest first.")
