"""Carry out a queued bulk act for some of its cases, on behalf of its job or of a passing deadline."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db import transaction
from more_itertools import chunked

from core.actors import Actor
from core.db.bulk import among
from core.jobs.garbage import garbage_collection_paused
from core.models import BulkAct, ChosenCase, Job
from core.refusals import Refusal
from core.workflow import Workflow
from core.workflow.notifications import gathering_news

NAMED_AT_ONCE = 2000


def carry_out_earlier_acts(
    workflow: Workflow[Any], ids: Collection[UUID], before: datetime, **signal: Any
) -> None:
    """Carry out the acts that were asked for before a deadline, however long their jobs have waited."""
    asked = BulkAct.objects.filter(workflow=workflow.name, asked_at__lt=before, job__status__in=Job.OPEN)
    for bulk in asked.order_by("asked_at"):
        if waiting := list(bulk.waiting.filter(case_id__in=among(ids)).values_list("case_id", flat=True)):
            carry_out(workflow, bulk, workflow.in_order(waiting))


def carry_out(
    workflow: Workflow[Any], bulk: BulkAct, ids: Sequence[UUID], guard: Callable[[], None] = lambda: None
) -> None:
    """Act on each case or leave it out. A service refuses a set whole, so halving finds the refused ones.

    `guard` begins each transaction.
    """
    assert bulk.asked_at
    by, data, sets = Actor(bulk.user, bulk.asked_at), bulk.kept_input(), [list(ids)]
    while sets:
        with garbage_collection_paused(), transaction.atomic(), gathering_news(bulk.job_id):
            guard()
            workflow.lock(batch := sets.pop())
            rows = bulk.waiting.filter(case_id__in=among(batch))
            if not (versions := dict(rows.values_list("case_id", "version"))):
                continue
            try:
                workflow.perform(bulk.act, list(versions), by, data, versions)
            except Refusal as refusal:
                refused = _refused(workflow, bulk.act, by, versions, refusal)
                leave_out(workflow, bulk, refused)
                rest = [pk for pk in batch if pk in versions and pk not in refused]
                half = 0 if refused else len(rest) // 2
                sets += filter(None, [rest[half:], rest[:half]])
            else:
                rows.delete()


def _refused(
    workflow: Workflow[Any], act: str, by: Actor, versions: Mapping[UUID, int], refusal: Refusal
) -> Mapping[UUID, Refusal]:
    """Find the cases that are known to be refused, without asking the service again."""
    if len(versions) == 1:
        return dict.fromkeys(versions, refusal)
    try:
        return workflow.partition(act, versions, by, versions)[1]
    except Refusal as for_all:
        return dict.fromkeys(versions, for_all)


def leave_out(workflow: Workflow[Any], bulk: BulkAct, refusals: Mapping[UUID, Refusal]) -> None:
    """Store why cases were refused. One that the user can no longer see is named by its reference alone."""
    seen = workflow.model.visible_to(bulk.user).select_related(*workflow.related)
    for ids in chunked(refusals, NAMED_AT_ONCE):
        cases = {case.pk: case for case in seen.filter(pk__in=among(ids))}
        rows = list(bulk.waiting.filter(case_id__in=among(ids)))
        for row in rows:
            row.refusal = str(refusals[row.case_id]) or "It was refused."
            if case := cases.get(row.case_id):
                row.title, row.url = str(case)[:400], case.get_absolute_url()
            else:
                row.title = workflow.model(id=row.case_id).reference
        ChosenCase.objects.bulk_update(rows, ["title", "url", "refusal"], batch_size=200)
