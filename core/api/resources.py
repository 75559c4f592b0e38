"""Give the view sets that every app's API builds on. Doubtful input is accepted, with `warnings`."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.actors import SYSTEM
from core.api.actions import get_action, list_action, post_action
from core.api.queries import ApiViewSet, body_of
from core.api.schema import describe_forms
from core.api.serializers import HistorySerializer, JobSerializer
from core.db.bulk import among
from core.models import Case, HistoryEntry
from core.web.confirmation import collecting_warnings
from core.web.forms import InputForm, ServiceForm
from core.web.views import download
from core.workflow.bulk.api import (
    MANY,
    Selection,
    needs_job,
    queue_for,
    refuse_unmeant_reversals,
    refuse_unused_filters,
)
from core.workflow.shadow import RECORDING_SILENCE

HELP = "Only after a write: what looks like a slip in the input, which was accepted all the same."

UUID_PATTERN = "[0-9a-fA-F-]{32,36}"
FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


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


def unpaged(results: Any, status: int = 200) -> Response:
    """Answer a write with a whole list. A GET takes `page` and `page_size`, so it must be paged."""
    return Response({"results": results, "next": None}, status)


class VersionForm(InputForm):
    version = forms.IntegerField(required=False, min_value=0, max_value=2**31 - 1)


class ComputedList(ApiViewSet):
    # This lists rows that come from no one table. A docstring would describe its subclasses in the schema.

    filter_backends = ()

    def get_rows(self) -> Any:
        raise NotImplementedError

    def list(self, request: Request) -> Response:
        return self.paged(self.get_rows())


class Resource(WarningsMixin, mixins.RetrieveModelMixin, mixins.ListModelMixin, ApiViewSet):
    """List and show the records that you may see."""

    model: Any  # That of its serializer.
    related: tuple[str, ...] = ()
    prefetched: tuple[Any, ...] = ()
    listed_of_related: tuple[str, ...] = ()  # If given, a list reads no other column of the related rows.
    create_form: type[ServiceForm] | None = None  # Adds POST.
    edit_form: type[ServiceForm] | None = None  # Adds PATCH.
    lookup_value_regex = UUID_PATTERN

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if serializer := vars(cls).get("serializer_class"):
            cls.model = serializer.Meta.model
        name = cls.__name__.removesuffix("Resource")
        for method, form, status in (
            ("create", cls.create_form, 201),
            ("partial_update", cls.edit_form, 200),
        ):
            if form and method not in vars(cls):
                request = describe_forms(f"{name}{'Input' if method == 'create' else 'Edit'}", form)
                described = extend_schema(request=request, responses={status: cls.serializer_class})
                setattr(cls, method, described(_saving_view(method, form, status)))

    def get_queryset(self) -> QuerySet[Any]:
        rows = self.model.visible_to(self.by.user).prefetch_related(*self.prefetched)
        return rows.select_related(*self.related) if self.related else rows

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.listed_of_related and self.action == "list":
            own_fields = (field.name for field in self.model._meta.concrete_fields)
            queryset = queryset.only(*own_fields, *self.listed_of_related)
        return super().filter_queryset(queryset)

    def restate(self, rows: Sequence[Any]) -> None:
        """Put in place, on rows about to be shown, the values that this user is to see."""

    def get_serializer(self, *args: Any, **options: Any) -> Any:
        if args:
            self.restate(args[0] if options.get("many") else args[:1])
        return super().get_serializer(*args, **options)

    def get_serializer_context(self) -> dict[str, Any]:
        describing = getattr(self, "swagger_fake_view", False)
        return dict(super().get_serializer_context()) | {"by": None if describing else self.by}

    def save(self, form_class: type[ServiceForm], instance: Any = None) -> Any:
        if isinstance(instance, Case):
            self.by.require(*form_class.roles)  # The wrong role is refused before a bad version.
            instance.version = self.seen_version() or instance.version
        return super().save(form_class, instance)

    def seen_version(self) -> int | None:
        return self.read_body(VersionForm)["version"]

    def show(self, row: Any, status: int = 200) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=row.pk)).data, status)


def _saving_view(name: str, form_class: type[ServiceForm], status: int) -> Callable[..., Response]:
    def view(self: Resource, request: Request, pk: str | None = None) -> Response:
        return self.show(self.save(form_class, self.get_object() if pk else None), status)

    view.__name__ = name
    return view


class HistoryMixin:
    # This has no docstring, since the schema would show it as each route's description.

    @list_action(HistorySerializer)
    def history(self: Any) -> Any:
        return HistoryEntry.as_read_by(self.get_object(), self.by.user)


class FileMixin:
    # This has no docstring, since the schema would show it as each route's description.
    @get_action(FILE)
    def file(self: Any) -> Any:
        row = self.get_object()
        return download(row.file, row.file_name)


class CaseResource(HistoryMixin, Resource):
    """List cases with their `history/`. Take an act on one at `{id}/{act}/`, or on many at `{act}/`."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        rows = [row for row in cls.model.workflow.transitions if set(row.roles) != {SYSTEM}]
        for act in dict.fromkeys(row.act for row in rows):
            _add_act(cls, act, [row for row in rows if row.act == act])
        _add_act(cls, RECORDING_SILENCE.act, [RECORDING_SILENCE])

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().select_related(*self.model.workflow.related)


def _described(row: Any) -> str:
    """Say who may take the act, and with which reasons: the request's schema pools those of every role."""
    roles = "/".join(role.upper() for role in row.roles if role != SYSTEM)
    reason = row.form.base_fields.get("reason")
    reasons = ", ".join(f"`{key}`" for key, _ in getattr(reason, "choices", ()) if key)
    return f"{roles}: {row.hint or f'{row.label}.'}{f' Reasons: {reasons}.' if reasons else ''}"


def _add_act(resource: type[CaseResource], act: str, rows: list[Any]) -> None:
    """Give the resource its two routes for an act: one for a single case, and one for many."""
    workflow = resource.model.workflow
    name = resource.__name__.removesuffix("Resource") + act.title().replace("_", "")
    form_classes = [row.form for row in rows]
    description = "\n\n".join(dict.fromkeys(map(_described, rows)))

    def act_on_one(self: CaseResource) -> Response:
        case = self.get_object()
        workflow.check(act, [case.pk], self.by)
        seen = self.seen_version()
        versions = None if seen is None else {case.pk: seen}
        workflow.perform(act, [case], self.by, body_of(self.request), versions)
        return self.show(case)

    def act_on_many(self: CaseResource) -> Response:
        self.by.require(*{role for row in rows for role in row.roles})
        body = body_of(self.request)
        selection = Selection(data=body)
        selection.is_valid(raise_exception=True)
        asked = selection.validated_data
        refuse_unused_filters(self, asked)
        refuse_unmeant_reversals(self, act, asked)
        if needs_job(asked):
            return queue_for(
                self, act, asked, body, {name for form in form_classes for name in form.base_fields}
            )
        ids = asked["ids"]
        workflow.perform(act, ids, self.by, body, asked["versions"])
        acted = self.get_serializer(self.get_queryset().filter(pk__in=among(ids)), many=True)
        return unpaged(acted.data)

    version = serializers.IntegerField(
        required=False, help_text="The version that you saw: 409 if it is stale."
    )
    many_body = describe_forms(f"{name}Many", *form_classes, **Selection().get_fields())
    shown: Any = resource.serializer_class
    routes = (
        (act_on_one, f"act_{act}", True, describe_forms(name, *form_classes, version=version), shown),
        (act_on_many, f"bulk_{act}", False, many_body, shown(many=True)),
    )
    for view, method, detail, request, response in routes:
        view.__name__ = method
        route = post_action(
            request,
            {200: response} | ({} if detail else {202: JobSerializer}),
            detail=detail,
            url_path=act,
            filters=not detail,
            operation_id=f"{workflow.name}_{act}{'' if detail else '_many'}",
            description=description if detail else f"{MANY} {description}",
        )
        setattr(resource, method, route(view))
