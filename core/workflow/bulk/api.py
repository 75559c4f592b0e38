"""Take an API request that names many cases, and answer with a job."""

from collections.abc import Collection, Mapping
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from rest_framework import serializers
from rest_framework.response import Response

from core.api.serializers import JobSerializer
from core.db.bulk import among
from core.models import Job
from core.refusals import Conflict, Invalid, NotFound
from core.workflow.bulk.services import MOST_CHOSEN, candidates, choose, queue_act

MOST_IDS_ANSWERED = 10_000
MANY = (
    f"With up to {MOST_IDS_ANSWERED:,} `ids`: on all of the cases, or on none. With more, with `all` or with "
    "`background`: 202 and a job, which leaves out and names those that it cannot act on."
)


class Selection(serializers.Serializer):
    ids = serializers.ListField(
        child=serializers.UUIDField(), min_length=1, max_length=MOST_CHOSEN, required=False
    )
    all = serializers.BooleanField(
        required=False, help_text="In place of `ids`: all that match the list's filters, given in the URL."
    )
    versions = serializers.DictField(
        child=serializers.IntegerField(), required=False, help_text="By id, the versions that you saw."
    )
    background = serializers.BooleanField(required=False, help_text="Make it a job, however few they are.")
    reverse = serializers.BooleanField(
        required=False,
        help_text="Act only on cases whose earlier decision this overturns. Without it, on none of those.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if bool(attrs.get("ids")) == bool(attrs.get("all")):
            why = "Give these or `all`, not both." if attrs.get("all") else "This field is required."
            raise Invalid(why, "ids")
        try:
            return attrs | {"versions": {UUID(pk): seen for pk, seen in attrs.get("versions", {}).items()}}
        except ValueError:
            raise Invalid("Each key must be a case's id.", "versions") from None


def needs_job(asked: Mapping[str, Any]) -> bool:
    return bool(asked.get("all") or asked.get("background")) or len(asked["ids"]) > MOST_IDS_ANSWERED


def refuse_unused_filters(view: Any, asked: Mapping[str, Any]) -> None:
    """Refuse `ids` that do not match the filters in the URL, where a script sends both."""
    if view.request.query_params and not asked.get("all"):
        named = view.model.visible_to(view.by.user).filter(pk__in=among(asked["ids"]))
        if case := named.exclude(pk__in=view.filter_queryset(view.get_queryset()).values("pk")).first():
            raise Conflict(f"{case}: It does not match the filters in the URL.")


def refuse_unmeant_reversals(view: Any, act: str, asked: Mapping[str, Any]) -> None:
    """Refuse `ids` that overturn an earlier decision without `reverse`, or that do not with it."""
    reversing = view.model.workflow.reversing_sources(act, view.by)
    if asked.get("all") or not (reversing or asked.get("reverse")):
        return
    named = view.model.visible_to(view.by.user).filter(pk__in=among(asked["ids"]))
    if asked.get("reverse"):
        if case := named.exclude(status__in=reversing).first():
            raise Conflict(f"{case}: It has no decision for this act to reverse.")
    elif case := named.filter(status__in=reversing).first():
        raise Conflict(
            f"{case}: That would reverse an earlier decision. Send such cases apart, with `reverse`."
        )


def queue_for(
    view: Any, act: str, asked: Mapping[str, Any], body: Mapping[str, Any], inputs: Collection[str]
) -> Response:
    """Queue the act, taking a case with no given version as it is now. `inputs` are its forms' fields."""
    workflow, by, passed_over = view.model.workflow, view.by, 0
    workflow.partition(act, (), by)  # Refuses the wrong role.
    if asked.get("all"):
        matching = _matching(view, body.keys() - {*inputs, *Selection().fields})
        ready = candidates(workflow, act, by, matching)
        reversing = Q(status__in=workflow.reversing_sources(act, by))
        versions = _versions(ready.filter(reversing if asked.get("reverse") else ~reversing))
        if not versions:
            raise Conflict("Nothing that matches is ready for that.")
        passed_over = max(0, matching.count() - len(versions))
    else:
        versions = _versions(view.model.visible_to(by.user).filter(pk__in=among(asked["ids"])))
        if len(versions) != len(set(asked["ids"])):
            raise NotFound
    versions = {pk: asked["versions"].get(pk, version) for pk, version in versions.items()}
    with transaction.atomic():
        return accepted(queue_act(by, choose(by, workflow, act, versions, passed_over), body))


def accepted(job: Job) -> Response:
    headers = {"Location": reverse("api-jobs-detail", args=[job.pk])}
    return Response(JobSerializer(job).data, 202, headers=headers)


def _versions(cases: QuerySet[Any]) -> dict[UUID, int]:
    return dict(cases.prefetch_related(None).values_list("pk", "version"))


def _matching(view: Any, unread: Collection[str]) -> QuerySet[Any]:
    """Apply the URL's filters. Refuse any in the body, since ignoring one would act on everything."""
    errors = {
        name: ["The act takes no such field. Filters go in the URL."]
        for name in unread
        if name != "csrfmiddlewaretoken"
    }
    if errors:
        raise Invalid(errors=errors)
    return view.filter_queryset(view.get_queryset())
