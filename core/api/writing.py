"""Writing an answer, where the library takes longer over a page of rows than the database does."""

from collections.abc import Callable, Mapping
from datetime import datetime
from functools import cached_property
from operator import attrgetter, itemgetter
from types import MethodType
from typing import Any

import orjson
from django.core.exceptions import ObjectDoesNotExist
from django.utils import timezone
from rest_framework import renderers, serializers
from rest_framework.fields import SkipField
from rest_framework.relations import PKOnlyObject

Step = Callable[[Any], Any]
# Stands for a value that is left to the library to find, such as one that is missing.
UNUSUAL = object()
# Starts the name of the attribute in which a list keeps a row's nested rows.
LISTED = "listed_"


class RowSerializer(serializers.Serializer):
    """Gives what the library would, but settles how to read and write each field once, not for each row."""

    def to_representation(self, instance: Any) -> dict[str, Any]:
        shown = {}
        steps = self._steps_for_mappings if isinstance(instance, Mapping) else self._steps_for_objects
        for name, field, read, write in steps:
            try:
                value = read(instance)
            except (AttributeError, KeyError, ObjectDoesNotExist):
                value = UNUSUAL
            if type(value) is MethodType:
                value = value()
            elif value is UNUSUAL or callable(value):
                try:
                    value, write = field.get_attribute(instance), field.to_representation
                except SkipField:
                    continue
                if isinstance(value, PKOnlyObject) and value.pk is None:
                    value = None
            shown[name] = None if value is None else write(value)
        return shown

    @cached_property
    def _steps_for_objects(self) -> list[tuple[Any, Any, Step, Step]]:
        model = getattr(getattr(self, "Meta", None), "model", None)
        keys = {one.name: one.attname for one in model._meta.concrete_fields} if model else {}
        return [
            (field.field_name, field, attrgetter(keys[field.source]), _same)
            if _is_plain_key(field) and field.source in keys
            else (field.field_name, field, _reader(field, attrgetter), _writer(field))
            for field in self._readable_fields
        ]

    @cached_property
    def _steps_for_mappings(self) -> list[tuple[Any, Any, Step, Step]]:
        return [(one.field_name, one, _reader(one, _entry), _writer(one)) for one in self._readable_fields]


def _same(value: Any) -> Any:
    return value


def _is_plain_key(field: Any) -> bool:
    return type(field) is serializers.PrimaryKeyRelatedField and field.pk_field is None


def _reader(field: Any, getter: Callable[[str], Step]) -> Step:
    if type(field).get_attribute is not serializers.Field.get_attribute:
        return lambda row: UNUSUAL
    read = _same if field.source == "*" else getter(field.source)
    if isinstance(field, serializers.ListSerializer):
        listed = LISTED + str(field.source)
        return lambda row: getattr(row, listed) if hasattr(row, listed) else read(row)
    return read


def _entry(source: str) -> Step:
    key, _, rest = source.partition(".")
    further = attrgetter(rest)
    return (lambda row: further(row[key])) if rest else itemgetter(key)


def _writer(field: Any) -> Step:
    if type(field) is serializers.SerializerMethodField:
        return getattr(field.parent, field.method_name)
    if type(field) is serializers.DateTimeField and not {"format", "timezone"} & vars(field).keys():
        zone = timezone.get_default_timezone()  # No request has a zone of its own.

        def moment(value: Any) -> Any:
            is_aware = type(value) is datetime and value.tzinfo
            return value.astimezone(zone).isoformat() if is_aware else field.to_representation(value)

        return moment
    return field.to_representation


class JSONRenderer(renderers.JSONRenderer):
    def render(self, data: Any, accepted_media_type: Any = None, renderer_context: Any = None) -> bytes:
        if data is not None and self.get_indent(accepted_media_type, renderer_context or {}) is None:
            options = orjson.OPT_PASSTHROUGH_DATETIME | orjson.OPT_PASSTHROUGH_DATACLASS
            try:
                return orjson.dumps(data, self.encoder_class().default, options)
            except orjson.JSONEncodeError:
                pass  # Such as a key that is a number.
        return super().render(data, accepted_media_type, renderer_context)
