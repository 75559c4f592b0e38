"""Choose many cases, act on them as a job, and clear up after it."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from more_itertools import chunked

from core.actors import Actor
from core.inbox.notices import notify
from core.jobs.services import Run, enqueue, let_others_write
from core.models import BulkAct, ChosenCase, Job, News
from core.refusals import Conflict, Invalid, NotFound, Refusal
from core.web.forms import ActForm
from core.workflow import WORKFLOWS, Workflow, engine
from core.workflow.bulk.batches import carry_out, leave_out
from core.workflow.notifications import release_news

LEFT_OUT_NAMED = 10
SELECTIONS_KEPT = timedelta(days=1)
NEWS_HELD = timedelta(minutes=10)

MOST_CHOSEN = 100_000
DRY_RUN_CASES = 20


def act_on_many(run: Run, bulk_act: str) -> str:
    bulk = BulkAct.objects.get(pk=UUID(bulk_act))
    workflow = WORKFLOWS[bulk.workflow]
    waiting = workflow.in_order(bulk.versions())
    done = bulk.size - len(waiting)
    for ids in chunked(waiting, engine.MOST_AT_ONCE):
        run.progress(done / bulk.size, f"{done:,} of {workflow.counted(bulk.size)}")
        let_others_write()
        carry_out(workflow, bulk, ids, run.require_lease)
        done += len(ids)
    with transaction.atomic():
        run.require_lease()
        return _conclude(bulk.pk, run.by.now)


def _conclude(pk: UUID, now: datetime) -> str:
    """Store the outcome and send the notices, only once, inside the caller's transaction."""
    bulk = BulkAct.objects.select_for_update(no_key=True).get(pk=pk)
    assert bulk.job
    if not bulk.outcome:
        bulk.outcome, bulk.typed = _outcome(bulk), "{}"
        bulk.save()
        release_news(bulk.job.pk, now)
        if bulk.left_out.exists():
            line = (f"{bulk.job}. {bulk.outcome.splitlines()[0]}", bulk.job.get_absolute_url())
            notify(Actor(None, now), {bulk.user.organisation_id: [line]})
    return bulk.outcome


def _outcome(bulk: BulkAct) -> str:
    chosen, left = WORKFLOWS[bulk.workflow].counted(bulk.size), bulk.left_out.count()
    were = "was" if left == 1 else "were"
    done = f"Done, for {bulk.size - left:,} of {chosen}. {left:,} {were} left out."
    lines = [done if left else f"Done, for {chosen}.", *map(str, bulk.left_out[:LEFT_OUT_NAMED])]
    if left > LEFT_OUT_NAMED:
        lines.append(f"And {left - LEFT_OUT_NAMED:,} more.")
    if bulk.passed_over:
        lines.append(f"Not chosen, since they were not ready for this: {bulk.passed_over:,}.")
    return "\n".join(lines)


def clear_up_bulk_acts(by: Actor) -> None:
    """Clear up after jobs that failed or are stuck, and after selections that nobody confirmed."""
    for bulk in BulkAct.objects.filter(job__status=Job.Status.FAILED, outcome=""):
        _give_up(bulk, by.now)
    is_stuck = Q(job__status=Job.Status.QUEUED, job__created_at__lt=by.now - NEWS_HELD)
    overdue = News.objects.filter(~Q(job__status__in=Job.OPEN) | is_stuck)
    for pk in overdue.values_list("job", flat=True).distinct():
        release_news(pk, by.now)
    if (forgotten := BulkAct.objects.filter(job=None, chosen_at__lt=by.now - SELECTIONS_KEPT)).exists():
        with transaction.atomic():
            ids = list(forgotten.select_for_update().values_list("pk", flat=True))
            BulkAct.objects.filter(pk__in=ids).delete()


@transaction.atomic
def _give_up(bulk: BulkAct, now: datetime) -> None:
    failed = Job.objects.select_for_update(no_key=True).get(bulk_act=bulk)
    if BulkAct.objects.filter(pk=bulk.pk, outcome="").exists():
        why = Conflict("The job failed before it came to this.")
        leave_out(WORKFLOWS[bulk.workflow], bulk, dict.fromkeys(bulk.versions(), why))
        failed.message = f"{failed.message}\n{_conclude(bulk.pk, now)}"
        failed.save(update_fields=["message"])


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
