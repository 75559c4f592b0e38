"""Derive the OpenAPI schema's request bodies from the pages' forms, and serve the schema."""

from typing import Any, ClassVar

from django import forms
from django.http import HttpResponse
from drf_spectacular.authentication import SessionScheme
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework import serializers
from rest_framework.request import Request

from core.web.forms import ScaledField


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = "core.api.requests.TokenAuthentication"
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        hint = "`Token ` and then a token from your account page or from `negawatt token USER`."
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": hint}


class CookieScheme(SessionScheme):
    target_class = "core.api.requests.SessionAuthentication"


def describe_forms(
    name: str, *form_classes: type[forms.Form], **more: serializers.Field
) -> type[serializers.Serializer]:
    """Build one request body for all the forms. Where roles have their own choices, list them all."""
    form_classes = tuple(dict.fromkeys(form_classes))
    alike: dict[str, list[forms.Field]] = {}
    for form_class in form_classes:
        for field_name, field in form_class.base_fields.items():
            alike.setdefault(field_name, []).append(field)
    fields = {
        field_name: _describe(
            same, len(same) == len(form_classes) and all(f.required and f.initial is None for f in same)
        )
        for field_name, same in alike.items()
    }
    return type(f"{name}Serializer", (serializers.Serializer,), fields | more)


def _describe(same: list[Any], required: bool) -> serializers.Field:
    field = same[0]
    unit = f"In {field.unit}. " if getattr(field, "unit", "") else ""
    options: dict[str, Any] = {"required": required, "help_text": f"{unit}{field.help_text}".strip() or None}
    if isinstance(field, forms.ModelChoiceField):
        key = serializers.CharField if field.to_field_name else serializers.UUIDField
        many = isinstance(field, forms.ModelMultipleChoiceField)
        return serializers.ListField(child=key(), **options) if many else key(**options)
    if isinstance(field, forms.ChoiceField):
        choices = list({key: label for alike in same for key, label in alike.choices if key != ""}.items())
        if isinstance(field, forms.MultipleChoiceField):
            return serializers.MultipleChoiceField(choices=choices, **options)
        return serializers.ChoiceField(choices=choices, **options)
    if isinstance(field, ScaledField | forms.DecimalField):
        return serializers.DecimalField(None, field.decimal_places, **options)
    for form_kind, api_kind in (
        (forms.BooleanField, serializers.BooleanField),
        (forms.FloatField, serializers.FloatField),
        (forms.IntegerField, serializers.IntegerField),
        (forms.DateTimeField, serializers.DateTimeField),
        (forms.DateField, serializers.DateField),
        (forms.FileField, serializers.FileField),
    ):
        if isinstance(field, form_kind):
            return api_kind(**options)
    options["max_length"] = getattr(field, "max_length", None)
    return serializers.CharField(**options)


class SchemaView(SpectacularAPIView):
    """This view writes each format once in a process, since that takes seconds and anybody may ask."""

    written: ClassVar[dict[str, bytes]] = {}

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        renderer = request.accepted_renderer
        if renderer.format not in self.written:
            schema = self.generator_class().get_schema(request=None, public=True)
            self.written[renderer.format] = renderer.render(schema, renderer_context={})
        headers = {"Content-Disposition": f'inline; filename="Negawatt API.{renderer.format}"'}
        content_type = f"{renderer.media_type}; charset=utf-8"
        return HttpResponse(self.written[renderer.format], content_type, headers=headers)
