"""Write the API's output. Input goes through the same forms as the pages."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.models import Case, HistoryEntry, Job
from tariff.hours import Hour
from tariff.numbers import from_scaled


@extend_schema_field({"type": "string", "format": "decimal"})
class Scaled(serializers.ReadOnlyField):
    """This field writes a stored integer as an exact decimal string."""

    def __init__(self, places: int, **options: Any) -> None:
        self.places = places
        super().__init__(**options)

    def to_representation(self, value: int) -> str:
        return f"{from_scaled(value, self.places):f}"


class Computed(serializers.ReadOnlyField):
    """This field gives a function's value for the row. `shape` is its type, or the field that writes it."""

    def __init__(self, shape: Any, value_of: Callable[..., Any], **options: Any) -> None:
        self.shape, self.value_of = shape, value_of
        super().__init__(**options)
        extend_schema_field(shape)(self)  # type: ignore[type-var]

    def get_attribute(self, instance: Any) -> Any:
        return self.value_of(instance)

    def to_representation(self, value: Any) -> Any:
        return self.shape.to_representation(value) if isinstance(self.shape, serializers.Field) else value


class ForReader(Computed):
    """This field's function also takes the user who reads the row."""

    def get_attribute(self, instance: Any) -> Any:
        return self.value_of(instance, self.context["by"].user)


class OutputSerializer(serializers.ModelSerializer):
    """Fields that are only for the CSP and PJM are left out for EDCs and LSEs."""

    first_fields: Sequence[str] = ()  # A base class's fields, which come before `Meta.fields`.

    def get_field_names(self, declared_fields: Any, info: Any) -> list[str]:
        """Add, at the end, each declared field that `Meta.fields` gives no place."""
        return list(dict.fromkeys([*self.first_fields, *self.Meta.fields, *declared_fields]))

    def get_fields(self) -> dict[str, serializers.Field]:
        fields = super().get_fields()
        by = self.context.get("by")
        for name in getattr(self.Meta, "offer_fields", ()):
            fields[name].help_text = f"{fields[name].help_text or ''} Only for the CSP and PJM.".strip()
            if by is None:
                # The schema is being written. It requires every field that is read-only.
                fields[name].read_only = fields[name].required = False
            elif not by.user.sees_offers:
                del fields[name]
        return fields


class CaseSerializer(OutputSerializer):
    first_fields = ["id", "reference", "title", "status", "state", "due", "actions", "version", "created_at"]

    reference = serializers.CharField(read_only=True)
    title = serializers.CharField(source="__str__", read_only=True)
    state = Computed(str, lambda case: case.workflow.sentence(case), help_text="The status in a sentence.")
    actions = serializers.SerializerMethodField(help_text="What this user may do now.")

    def get_actions(self, case: Case) -> list[str]:
        return [row.act for row in case.workflow.actions(case, self.context["by"])]


class HistorySerializer(OutputSerializer):
    user = serializers.CharField(read_only=True, allow_null=True)
    organisation = serializers.CharField(read_only=True, allow_null=True)

    class Meta:
        model = HistoryEntry
        fields = [
            *("at", "user", "organisation", "stands_for", "act", "from_status", "to_status", "text"),
            *("reason", "comment"),
        ]


class JobSerializer(OutputSerializer):
    percent = serializers.IntegerField(source="progress.percent")
    message = serializers.CharField(
        source="progress.message", help_text="The step under way, the outcome, or why it failed."
    )

    class Meta:
        model = Job
        fields = ["id", "title", "status", "percent", "message", "url", "created_at", "finished_at"]


class HourSerializer(serializers.Serializer):
    """This is one hour of an operating day. Autumn's repeated HE2 is told apart by `start`."""

    hour_ending = serializers.IntegerField(source="hour.ending")
    start = serializers.DateTimeField(source="hour.start")

    def of_columns(self, hours: Sequence[Hour], columns: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
        """Serialize by column, which is quicker. `columns` are keyed by source, and may lack some."""
        rows = [_hour_named(hour).copy() for hour in hours]
        for name, source, write in self._columns:
            if source in columns:
                for row, value in zip(rows, columns[source], strict=True):
                    row[name] = None if value is None else write(value)
        return rows

    @cached_property
    def _columns(self) -> list[tuple[str, str, Callable[[Any], Any]]]:
        return [(name, str(field.source), field.to_representation) for name, field in self.fields.items()]


@lru_cache(maxsize=4096)
def _hour_named(hour: Hour) -> dict[str, Any]:
    return _PLAIN_HOUR.to_representation({"hour": hour})


_PLAIN_HOUR = HourSerializer()
