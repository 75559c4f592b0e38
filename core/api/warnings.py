"""The API accepts doubtful input, and lists the doubts in its answer's `warnings`."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from django.http import HttpRequest
from rest_framework import serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.views import APIView

from core.confirmation import collecting_warnings
from core.forms import InputForm

HELP = "What looks like a slip in the input, which was accepted all the same."


class WarningsMixin(APIView):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if request.method in SAFE_METHODS:
            return super().dispatch(request, *args, **kwargs)
        with collecting_warnings() as by_form:
            response: Any = super().dispatch(request, *args, **kwargs)
        if by_form and response.status_code < 300 and isinstance(getattr(response, "data", None), dict):
            texts = dict.fromkeys(warning.text for warnings in by_form for warning in warnings)
            response.data["warnings"] = [*response.data.get("warnings", ()), *texts]
        return response


def with_warnings(serializer: Any, form_classes: Iterable[type[InputForm]]) -> Any:
    """Give the schema of an answer, which has `warnings` if one of the forms can warn."""
    return _extended(serializer) if any(form_class.can_warn() for form_class in form_classes) else serializer


@cache
def _extended(serializer: Any) -> Any:
    warnings = serializers.ListField(child=serializers.CharField(), help_text=HELP)
    members: dict[str, Any] = {"warnings": warnings}
    if meta := getattr(serializer, "Meta", None):
        members["Meta"] = type("Meta", (meta,), {"fields": [*dict.fromkeys([*meta.fields, "warnings"])]})
    return type(f"{serializer.__name__.removesuffix('Serializer')}WithWarnings", (serializer,), members)
