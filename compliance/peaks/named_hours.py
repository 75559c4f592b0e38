"""The form and the serializer of a day's hours, for Peak Shaving calls and bonus performance."""

from typing import Any

from django import forms
from rest_framework import serializers

from compliance.models.peaks import NamedHours
from core.api.serializers import OutputSerializer
from core.web.forms import DayField, ServiceForm
from tariff.hours import hours_named


class NamedHoursForm(ServiceForm):
    day = DayField(label="Operating day")
    hours = forms.CharField(max_length=200, label="Hours ending", help_text="As in 15-18, or 12-13, 17.")

    def initial_from(self, instance: NamedHours) -> dict[str, Any]:
        typed = instance.hours_text.replace("HE", "").replace("*", "").replace("–", "-")
        return super().initial_from(instance) | {"hours": typed}

    def clean(self) -> None:
        values = self.cleaned_data
        if {"day", "hours"} <= values.keys():
            try:
                values["hours"] = hours_named(values["hours"], values["day"])
            except ValueError as error:
                self.add_error("hours", str(error))


class NamedHoursSerializer(OutputSerializer):
    FIELDS = ["id", "day", "hours", "recorded_at"]

    hours = serializers.CharField(source="hours_text", help_text="Hours ending, as in HE15–18.")
