"""Accept doubtful input in the API, and list the doubts in the answer's `warnings`."""

from typing import Any

from django.http import HttpRequest
from rest_framework.permissions import SAFE_METHODS
from rest_framework.views import APIView

from core.web.confirmation import collecting_warnings

HELP = "Only after a write: what looks like a slip in the input, which was accepted all the same."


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


def declare_warnings(result: dict[str, Any], **hook_arguments: Any) -> dict[str, Any]:
    """Add the field to the finished schema of whatever a write answers with."""
    references = {
        response.get("content", {}).get("application/json", {}).get("schema", {}).get("$ref")
        for operations in result["paths"].values()
        for method, operation in operations.items()
        if method != "get"
        for response in operation["responses"].values()
    }
    for name, component in result["components"].get("schemas", {}).items():
        if f"#/components/schemas/{name}" in references:
            field = {"type": "array", "items": {"type": "string"}, "description": HELP}
            component["properties"].setdefault("warnings", field)
    return result
