"""Choose many cases, and queue an act on them."""

from collections.abc import Mapping, Sequence
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from core.actors import Actor
from core.jobs.services import enqueue
from core.models import BulkAct, ChosenCase, Job
from core.refusals import Conflict, Invalid, NotFound, Refusal
from core.web.forms import ActForm
from core.workflow import WORKFLOWS, Workflow
from core.workflow.bulk.batches import leave_out
from core.workflow.bulk.jobs import act_on_many

MOST_CHOSEN = 100_000
DRY_RUN_CASES = 20


def candidates(workflow: Workflow[Any], act: str, by: Actor, matching: QuerySet[Any]) -> QuerySet[Any]:
    """Keep the matching cases that are in a status from which this user may take the act."""
    found = matching.filter(status__in=workflow.sources(act, by))
    if (count := found.count()) > MOST_CHOSEN:
        raise Invalid(f"That is {count:,} cases, and one act takes up to {MOST_CHOSEN:,}. Narrow the filter.")
    return found


@transaction.atomic
def choose(
    by: Actor, workflow: Workflow[Any], act: str, versions: Mapping[UUID, int], passed_over: int = 0
) -> BulkAct:
    """Store a selection. `versions` has each case's version, as the user saw it."""
    assert by.user
    bulk = BulkAct.objects.create(
        user=by.user,
        workflow=workflow.name,
        act=act,
        chosen_at=by.now,
        size=len(versions),
        passed_over=passed_over,
    )
    # No case has a version that the column cannot hold.
    chosen = (
        ChosenCase(bulk_act_id=bulk.pk, case_id=pk, version=seen if abs(seen) < 2**62 else 0)
        for pk, seen in versions.items()
    )
    ChosenCase.objects.bulk_create(chosen, batch_size=5000)
    return bulk


@transaction.atomic
def queue_act(by: Actor, chosen: BulkAct, data: Mapping[str, Any], url: str = "") -> Job:
    """Queue the act, or return the job that it has. Refuse bad input, or if no case is ready."""
    bulk = BulkAct.objects.select_for_update().filter(pk=chosen.pk, user=by.user).first()
    if bulk is None:
        raise NotFound
    if bulk.job:
        return bulk.job
    workflow, versions = WORKFLOWS[bulk.workflow], bulk.versions()
    # A lapse that comes meanwhile waits here, and then finds the act that was asked for in time.
    workflow.lock(versions)
    groups, refusals = workflow.partition(bulk.act, versions, by, versions)
    if not groups:
        raise Conflict(f"None of those is ready for that. Of the first: {next(iter(refusals.values()))}")
    given: dict[str, list[Any]] = {}
    for row, cases in groups:
        form = row.form.from_values(data, by=by.acting_as(*row.roles), cases=cases)
        form.valid_data()
        given |= {name: _values_in(form, name) for name in form.fields if name in data}
        if not form.files:  # Storing a file cannot be undone.
            _dry_run(workflow, bulk.act, cases[:DRY_RUN_CASES], by, data, form)
    leave_out(workflow, bulk, refusals)
    bulk.keep_input(given)
    bulk.asked_at = by.now
    bulk.job = enqueue(
        by,
        act_on_many,
        f"{groups[0][0].label}: {workflow.counted(bulk.size)}",
        lane=f"acts-{by.organisation.pk}",
        url=url if 0 < len(url) <= 200 else reverse(f"{workflow.name}-list"),
        bulk_act=str(bulk.pk),
    )
    bulk.save()
    return bulk.job


def _values_in(form: Any, name: str) -> list[Any]:
    return form.files.getlist(name) or form.data.getlist(name)


def _dry_run(
    workflow: Workflow[Any], act: str, cases: Sequence[Any], by: Actor, data: Mapping[str, Any], form: ActForm
) -> None:
    """Try the act and roll it back, to refuse input that only the service can judge. The job judges cases."""
    try:
        with transaction.atomic():
            workflow.perform(act, cases, by, data)
            transaction.set_rollback(True)
    except Refusal as refusal:
        if isinstance(refusal, Invalid) and refusal.errors.keys() & form.fields.keys():
            raise
